"""The settings of what the autopilot does when the link is lost."""

from dataclasses import dataclass

from .rules import Choice, FileName, Number, setting


@dataclass(frozen=True)
class ContingencySettings:
    action: str = setting(
        "auto",
        Choice(("auto", "return", "continue")),
        "Return straight, or finish the mission. auto returns if every return is safe.",
    )
    sites: str | None = setting(
        None, FileName(), "Landing sites besides home: a table of names and positions."
    )
    max_divert_m: float | None = setting(
        None, Number(1, 1e6), "Keep the route within this distance of home or a landing site."
    )
    return_m: float | None = setting(
        None,
        Number(1.5, 300),
        "The least height of a return, over the place where it lands; else the cruise altitude.",
    )
