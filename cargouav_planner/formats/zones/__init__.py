"""No-fly zones. The format is told from the content, since several share the .json extension."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...world.projection import LocalProjection
from ...world.zone_index import ZoneIndex
from ..hazards import HazardRule
from ..heights import Ground
from ..text.crs import Crs
from ..text.features import Feature, geojson_features, within
from ..text.files import about, read_text
from ..text.json_file import parse_json, read_json
from ..text.kinds import Kind, kind_of
from ..text.opening import read_features
from . import fences, openair
from .builder import Builder
from .ed269 import as_ed318
from .features import add_feature


def read_zones(
    sources: Sequence[Path | str],
    crs: str | None,
    ground: Ground,
    rule: HazardRule,
    label: str = "zones=",
) -> tuple[ZoneIndex, list[str]]:
    """From files, or GeoJSON as text, which `label` names. The warnings are about a source."""
    stated, outlines, warnings = None if crs is None else Crs(crs, "zones.crs"), [], []
    crs_used = stated is None
    for source in sources:
        with about(source if isinstance(source, Path) else label):
            if ground.frame is None:
                raise InputError(
                    "zones are in lat/lon, but the scenario has no origin: set origin."
                )
            builder = Builder(ground, rule)
            for feature in _features(source, builder):
                with within(feature):
                    crs_used |= add_feature(builder, feature, stated)
            warnings += builder.finish(source.name if isinstance(source, Path) else label)
        outlines += builder.outlines
    if not crs_used:
        warnings.append("zones.crs is not used: the zones state their system, or are in degrees.")
    return ZoneIndex(outlines, ground.frame), warnings


def _features(source: Path | str, builder: Builder) -> list[Feature]:
    """OpenAir and a mission's fences have none, and go straight to the builder."""
    if isinstance(source, str):
        document = parse_json(source)
    elif (kind := kind_of(source)) is Kind.JSON:
        document = read_json(source)
    elif kind in (Kind.GIS, Kind.XML):
        return read_features(source, kind)
    else:
        openair.read(read_text(source), builder)
        return []
    if isinstance(document, dict) and document.keys() & {"fileType", "geoFence"}:
        fences.read(document.get("geoFence"), builder)
        return []
    return geojson_features(as_ed318(document))


def read_fences(geofence: object, frame: LocalProjection) -> ZoneIndex:
    """The fences of a mission, from its `geoFence`."""
    fences.read(geofence, builder := Builder(Ground(frame), HazardRule(frame)))
    return ZoneIndex(builder.outlines, frame)
