"""The SHA-256 of the files that a report vouches for, as they are on disk."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ..formats.text.files import plain_name
from ..mission.world import World
from ..result import Result
from ..runtime.source_file import sha256_of

_ROLES = {
    ".plan": "mission",
    ".waypoints": "mission",
    ".params": "parameters",
    ".param": "parameters",
    ".json": "result",
}


@dataclass(frozen=True)
class Hashed:
    role: str
    name: str
    sha256: str | None  # only of bytes that are this flight's
    remark: str = ""  # in its place
    doubt: str = ""  # a warning

    @property
    def is_flown(self) -> bool:
        return self.sha256 is not None and self.role in ("mission", "checked route")


def of_inputs(world: World, result: Result) -> list[Hashed]:
    hashed = []
    for file in world.files:
        name, sha256 = plain_name(file.path.name), sha256_of(file.path)
        if file.path.exists() and not file.path.is_file():  # a pipe, or a folder
            hashed.append(Hashed(file.role, name, None, "not a plain file"))
        elif sha256 is None or file.has_changed:
            doubt = f"{name} has changed or gone since it was read: load it and plan again."
            hashed.append(Hashed(file.role, name, None, "changed since it was read", doubt))
        else:
            hashed.append(Hashed(file.role, name, sha256))
    if checked := result.inputs.get("checked_file"):  # as it was when it was judged
        remark = "" if checked["sha256"] else "not a plain file"
        hashed.append(Hashed("checked route", checked["name"], checked["sha256"], remark))
    return hashed


def of_output(path: Path, own: bytes | None) -> Hashed:
    """`own` is what the result writes there. An older file must not be signed for."""
    role, name = _ROLES.get(path.suffix.lower(), "route"), plain_name(path.name)
    if (sha256 := sha256_of(path)) is None:
        doubt = f"{name} is not there, so the report has no hash of it: save it first."
        return Hashed(role, name, None, "not written", "" if own is None else doubt)
    if own is None or sha256 != hashlib.sha256(own).hexdigest():
        doubt = f"{name} is not the file that this result writes: do not fly it."
        return Hashed(role, name, None, "not of this flight", doubt)
    return Hashed(role, name, sha256)
