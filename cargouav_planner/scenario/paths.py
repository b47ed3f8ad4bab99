"""Makes the file names among the settings absolute."""

import os
from collections.abc import Callable
from pathlib import Path

from ..runtime.source_file import SourceFile
from ..settings.modems import split_key
from ..settings.tree import Flat

FILE_KEYS = (
    "layout.file",
    "coverage.file",
    "zones.file",
    "obstacles.file",
    "contingency.sites",
    "measurements.files",
    "measurements.layout",
    "terrain.file",
    "population.file",
    "report.base_map",
)


def beside(stated: Flat, directory: Path) -> Flat:
    return _renamed(stated, lambda given: directory / given)


def located(stated: Flat, directory: Path) -> Flat:
    """An override that is not beside the scenario may have been typed in the working directory."""

    def found(given: Path) -> Path:
        only_here = os.path.exists(given) and not os.path.exists(directory / given)  # noqa: PTH110
        return given if only_here else directory / given

    return _renamed(stated, found)


def files_named(stated: Flat, held: tuple[SourceFile, ...]) -> tuple[SourceFile, ...]:
    """Each as it was when it was first named, since its content may be kept from then."""
    known = {(file.role, file.path): file for file in held}
    files = [file for file in held if not _names_files(file.role)]
    for key in dict.fromkeys([*FILE_KEYS, *filter(_names_files, stated)]):
        names = stated.get(key, ())
        for path in map(Path, [names] if isinstance(names, str) else names):
            for part in (path, *_shapefile_parts(path)):
                files.append(known.get((key, part)) or SourceFile.now(key, part))
    return tuple(files)


def _names_files(key: str) -> bool:
    return split_key(key)[1] in FILE_KEYS


def _shapefile_parts(path: Path) -> list[Path]:
    if path.suffix.lower() != ".shp":
        return []
    endings = (".dbf", ".prj") if path.suffix.islower() else (".DBF", ".PRJ")
    return list(filter(os.path.exists, map(path.with_suffix, endings)))


def _renamed(stated: Flat, place: Callable[[Path], Path]) -> Flat:
    def absolute(name: str) -> str:
        return str(place(Path(os.path.expanduser(name))).absolute())  # noqa: PTH111 (never raises)

    def each(names: str | tuple[str, ...]) -> str | tuple[str, ...]:
        return absolute(names) if isinstance(names, str) else tuple(map(absolute, names))

    return {**stated, **{key: each(stated[key]) for key in filter(_names_files, stated)}}
