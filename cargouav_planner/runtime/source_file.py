"""A file that was read, and whether it is still as it was then."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

_CHUNK_BYTES, _HASHED_BYTES = 1 << 20, 1 << 22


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


def sha256_of(path: Path) -> str | None:
    """None for what is not a plain file, or cannot be read."""
    digest = hashlib.sha256()
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                digest.update(chunk)
    except OSError:
        return None
    return digest.hexdigest()


def fingerprint(path: Path, description: str = "") -> str:
    """Return a quick hash. A large file is known by its beginning, its size and its date."""
    status = path.stat()
    rest = (status.st_size, status.st_mtime_ns) if status.st_size > _HASHED_BYTES else None
    with path.open("rb") as file:
        return hashlib.sha256(
            file.read(_HASHED_BYTES) + f"{description}{rest}".encode()
        ).hexdigest()


def is_same_file(one: Path, other: Path) -> bool:
    """Also through a link, or on a disk that ignores case."""
    try:
        return one.samefile(other)
    except OSError:
        return False
