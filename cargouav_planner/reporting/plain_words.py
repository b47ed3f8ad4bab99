"""A message for someone who has never seen a scenario: with no setting's name, and in degrees."""

import re

from ..formats.text.units import without_unit
from ..mission.world import World
from ..settings.tree import FIELDS
from .places import place_text

_WORDS = {
    "area.step_m": "the size of the search's tiles",
    "battery.capacity_wh": "the battery's capacity in Wh",
    "battery.reserve_wh": "its reserve",
    "contingency.action": "the action on a lost link",
    "contingency.max_divert_m": "the greatest distance to a landing",
    "contingency.return_m": "the height of a return",
    "contingency.sites": "the landing sites",
    "export.link_timeout_s": "the link's timeout in seconds",
    "layout.file": "the list of towers",
    "limits.confidence": "the required chance",
    "limits.ground_risk_class": "the limit on the class",
    "limits.outage_ratio": "the allowed share without a link",
    "limits.outage_s": "the allowed outage in seconds",
    "measurements.files": "the flight logs",
    "mission.altitude_m": "the cruise height",
    "mission.goal": "the planned goal",
    "mission.home": "the planned home",
    "mission.start": "the planned start",
    "mission.stops": "the stops",
    "obstacles.margin_m": "the safety margin",
    "population.file": "population grid",
    "population.gaps": "the grid's gaps",
    "sora.air_risk": "the air risk class",
    "terrain.ceiling_m": "the ceiling",
    "terrain.clearance_m": "the least clearance",
    "terrain.file": "the elevation model",
    "vehicle.drop_s": "the wait at a stop",
    "vehicle.max_airspeed_mps": "the aircraft's top speed",
    "vehicle.max_wind_mps": "the aircraft's limit",
    "vehicle.speed_mps": "the cruise speed",
    "zones.margin_m": "the safety margin",
}
_KEY = "|".join(map(re.escape, sorted({*FIELDS, *_WORDS}, key=len, reverse=True)))
_PARTS = re.compile(
    r"(?P<quoted>(?<!\w)'[^']*'(?!\w)|\"[^\"]*\")"  # a user's own name, which stays as it is
    rf"|(?P<aside> \((?:{_KEY}|fidelity)(?![\w])[^()]*\))"
    rf"|(?P<other>another )?(?P<key>{_KEY})(?!\w)"
    r"|\((?P<x>-?\d+), (?P<y>-?\d+)\)"
)


def plainly(world: World, text: str) -> str:
    def reworded(part: re.Match[str]) -> str:
        if (key := part["key"]) is not None:
            words = _WORDS.get(key) or "the " + re.sub("[._]", " ", without_unit(key))
            return f"another {words.removeprefix('the ')}" if part["other"] else words
        if part["x"] is not None:
            return f"({place_text(world, (float(part['x']), float(part['y'])))})"
        return part["quoted"] or ""

    plain = _PARTS.sub(reworded, text)
    return plain[:1].upper() + plain[1:] if _PARTS.match(text) else plain
