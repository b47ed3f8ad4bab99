"""The fences of a QGroundControl .plan, read as zones."""

from typing import Any

from ..text.json_file import expect
from .builder import Builder
from .heights import EVERY_HEIGHT


def read(plan: dict[str, Any], builder: Builder) -> None:
    fence = expect(plan.get("geoFence") or {}, dict, "geoFence")
    if fence.get("polygon"):  # version 1 had one inclusion polygon
        fence = {"polygons": [{"inclusion": True, "polygon": fence["polygon"]}]}
    for kind in ("polygon", "circle"):
        for count, entry in enumerate(
            expect(fence.get(f"{kind}s") or [], list, f"{kind}s"), start=1
        ):
            inclusion = expect(entry, dict, f"fence {kind} {count}").get("inclusion") is True
            name = f"{'inclusion ' * inclusion}fence {kind} {count}"
            if kind == "polygon":
                ring = [_swapped(point, name) for point in expect(entry.get("polygon"), list, name)]
                builder.polygons(name, [[ring]], EVERY_HEIGHT, inclusion=inclusion)
            else:
                circle = expect(entry.get("circle"), dict, name)
                centre = _swapped(circle.get("center"), name)
                builder.circle(
                    name, centre, circle.get("radius"), EVERY_HEIGHT, inclusion=inclusion
                )


def _swapped(point: object, name: str) -> list[Any]:
    return expect(point, list, f"a point of {name}")[1::-1]
