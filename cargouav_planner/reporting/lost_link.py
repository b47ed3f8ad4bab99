"""Words for the procedure on a lost link: the summary's line, and a few figures."""

from ..plan.verdicts import clears
from ..result import Contingency
from ..runtime.digits import rounded_up

_FIGURES = ("divert_m", "longest_outage_s", "battery_used", "min_clearance_m")
COLUMNS = ("return_unsafe", *(f"return_{name}" for name in _FIGURES), "contingency_action")


def columns(found: Contingency | None) -> dict[str, float | str | None]:
    """For a batch's table and the node's diagnostics."""
    if found is None:
        return dict.fromkeys(COLUMNS)
    values = [(worst := getattr(found, name)) and worst.value for name in _FIGURES]
    return dict(zip(COLUMNS, [" ".join(found.unsafe), *values, found.action], strict=True))


def sentence(found: Contingency) -> str:
    if found.action == "continue":
        return "On a lost link, the aircraft finishes the mission along its route."
    low = found.min_clearance_m
    ground = "" if low is None or low.value is None else f", {clears(low.value)}"
    used = rounded_up(found.battery_used.value or 0, 2)
    return (
        "On a lost link, the aircraft returns in a straight line. That is at most "
        f"{(found.divert_m.value or 0) / 1000:.2f} km{ground}, "
        f"and lands with up to {used:.0%} of the battery used."
    )
