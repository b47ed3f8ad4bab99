"""The fences of a QGroundControl .plan, read as zones."""

from ...runtime.arrays import Floats
from ..text.crs import lon_lat
from ..text.features import POINT, POLYGON, shape, within
from ..text.json_file import expect
from .builder import Builder
from .heights import EVERY_HEIGHT


def read(geofence: object, builder: Builder) -> None:
    fence = expect(geofence or {}, dict, "geoFence")
    if fence.get("polygon"):  # version 1 had one inclusion polygon
        fence = {"polygons": [{"inclusion": True, "polygon": fence["polygon"]}]}
    for kind in ("polygon", "circle"):
        for count, entry in enumerate(expect(fence.get(f"{kind}s") or [], list, f"{kind}s"), 1):
            inclusion = expect(entry, dict, f"fence {kind} {count}").get("inclusion") is True
            with within(name := f"{'inclusion ' * inclusion}fence {kind} {count}"):
                if kind == "polygon":
                    ring = _placed(POLYGON, entry.get("polygon"))
                    builder.polygons(name, [[ring]], EVERY_HEIGHT, inclusion=inclusion)
                else:
                    circle = expect(entry.get("circle"), dict, "its circle")
                    centre, radius_m = _placed(POINT, [circle.get("center")]), circle.get("radius")
                    builder.circle(name, centre[0], radius_m, EVERY_HEIGHT, inclusion=inclusion)


def _placed(kind: str, places: object) -> Floats:
    """They are latitude first."""
    return lon_lat(shape(kind, [places], {}).rings[0][:, 1::-1], None)
