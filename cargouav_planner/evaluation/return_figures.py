"""What a result says of the procedure on a lost link."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Return:
    """One return, by the point of the route at which it begins."""

    value: float | None  # of the figure that it is the worst for; None over unknown ground
    name: str | None = None  # of the zone or obstacle that it meets
    x: float
    y: float
    z: float
    distance_m: float
    leg: str
    site: str  # where it lands: "home", or a landing site
    site_x: float
    site_y: float
    return_z: float  # at which it flies


@dataclass(frozen=True, kw_only=True)
class Contingency:
    """The action on a lost link, and the worst straight return for each figure.

    `unsafe` names the fields that break a limit. None stands only in results of 0.2.0.
    """

    action: str | None = None  # return or continue
    return_m: float | None = None
    speed_mps: float | None = None
    rally_points: int | None = None  # the landing sites that some return goes to
    unsafe: list[str] = field(default_factory=list)
    divert_m: Return
    longest_outage_s: Return
    battery_used: Return
    airspeed_mps: Return
    min_clearance_m: Return | None = None  # these two only over terrain, or with stated limits
    max_height_m: Return | None = None
    # The first return to meet each. Its value is the metres of the route whose returns do.
    zones: list[Return] = field(default_factory=list)
    obstacles: list[Return] = field(default_factory=list)
    people: list[Return] = field(default_factory=list)  # the same, for limits.ground_risk_class
