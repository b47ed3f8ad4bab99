"""Opens elevation files with GDAL, which must read nothing but plain local rasters."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...runtime.extras import imported
from ..text.files import open_archive

# None of these can name another source, as a VRT or a WMS description does.
_DRIVERS = ("GTiff", "SRTMHGT", "AAIGrid", "DTED", "USGSDEM")
_TILE_NAME = re.compile(r"[NS]\d\d[EW]\d{3}", re.IGNORECASE)
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ELEVATION = "a GeoTIFF, an SRTM tile named like N43E007.hgt, an ASCII grid, DTED or a USGS DEM"
_MAX_ARCHIVE_BYTES = 2 * 10**9


def library() -> Any:
    return imported("rasterio", "terrain", "terrain.file")


def sources_in(path: Path) -> list[str]:
    """GDAL's name for each raster in a file: an archive may hold several tiles."""
    if not path.stat().st_size or not path.is_file():
        raise InputError("it is empty, or not a file: name each elevation file.")
    name = path.name.lower()
    if name.endswith(".zip"):
        return [f"/vsizip/{path.absolute()}/{member}" for member in _packed_tiles(path)]
    if name.endswith(".gz"):
        raise InputError("an elevation file is not read from .gz: unpack it.")
    if name.endswith(".hgt"):
        _check_tile(path.name, path.stat().st_size)
    _check_side_files(path)
    return [str(path.absolute())]


def offline(source: str) -> Any:
    """The context for every call of GDAL."""
    alone = source.lower().endswith(".hgt")  # a tile needs no side files
    return library().Env(
        CPL_VSIL_CURL_ALLOWED_FILENAME="none",
        GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR" if alone else "FALSE",
        GTIFF_REPORT_COMPD_CS="YES",  # for the vertical unit
    )


def open_dataset(source: str, wanted: str = _ELEVATION) -> Any:
    rasterio = library()
    for driver in _DRIVERS:
        try:
            with offline(source), warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                dataset = rasterio.open(source, driver=driver)
                linked = dataset.tags(ns="OVERVIEWS")
        except rasterio.errors.RasterioIOError:
            continue
        if linked:
            dataset.close()
            raise InputError("it links to overviews kept elsewhere: save it as a plain GeoTIFF.")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            dataset.close()
            raise InputError(
                "it does not state where its pixels lie: export it as a GeoTIFF again."
            )
        return dataset
    raise InputError(
        f"it is damaged, or is not {wanted}: get it again, or convert it with gdal_translate. "
        "In place of a VRT, list its files."
    )


def open_raster(path: Path, wanted: str = "a raster") -> Any:
    path.stat()  # names a file that is missing
    _check_side_files(path)
    return open_dataset(str(path.absolute()), wanted)


def _packed_tiles(path: Path) -> list[str]:
    with open_archive(path, _MAX_ARCHIVE_BYTES) as archive:
        tiles = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith(".hgt") and "__MACOSX" not in member.filename
        ]
        if not tiles:
            raise InputError("the archive holds no .hgt tile: unpack it, and name its files.")
        for member in tiles:
            _check_tile(Path(member.filename).name, member.file_size)
        if archive.testzip() is not None:  # GDAL reads parts, and so never meets the checksum
            raise InputError("the archive is damaged: get it again.")
    return [member.filename for member in tiles]


def _check_tile(name: str, size_bytes: int) -> None:
    if not _TILE_NAME.match(name):
        raise InputError(
            f"only its name tells where an .hgt tile lies, and {name!r} does not: "
            "name it after its south-west corner again, like N43E007.hgt."
        )
    if size_bytes not in (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601):
        raise InputError(
            f"{name} has {size_bytes:,} bytes, or about {math.isqrt(size_bytes // 2)} samples a "
            "side, where a tile has 1201 or 3601: it may be cut off, so get it again."
        )


def _check_side_files(path: Path) -> None:
    """GDAL opens the overviews and the mask beside a file with any driver."""
    for side in path.parent.iterdir():
        name = side.name.lower()
        is_side = name.startswith(f"{path.name.lower()}.") and name.endswith((".ovr", ".msk"))
        if is_side:
            with side.open("rb") as file:
                if file.read(4) not in _TIFF_MARKS:
                    raise InputError(f"{side.name} beside it is not a TIFF: remove that.")
