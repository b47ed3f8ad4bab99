"""A file that was read, and whether it is still as it was then."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SourceFile:
    """Hashing gigabytes would delay every plan, so only a report does it."""

    role: str  # the setting that names it, or what it is
    path: Path
    stamp: tuple[int, int] | None  # its size and time; None if it is not there

    @classmethod
    def now(cls, role: str, path: Path) -> "SourceFile":
        try:
            status = path.stat()
        except OSError:
            return cls(role, path.absolute(), None)
        return cls(role, path.absolute(), (status.st_size, status.st_mtime_ns))

    @property
    def has_changed(self) -> bool:
        return self != self.now(self.role, self.path)
