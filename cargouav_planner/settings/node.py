"""The parameters that only the ROS node has."""

from dataclasses import dataclass

from .rules import FileName, Names, Number, Switch, Text, setting


@dataclass(frozen=True)
class Options:
    scenario: str | None = setting(
        None, FileName(), "A scenario file, which other parameters override."
    )
    frame_id: str = setting("map", Text(), "The frame of all inputs and outputs: x east, y north.")
    frame_aliases: tuple[str, ...] = setting((), Names(), "Other names of that same frame.")
    ground_z_m: float = setting(0.0, Number(-1e4, 1e4), "The ground's z in that frame.")
    state_timeout_s: float = setting(2.0, Number(1e-3, 1e6), "Older odometry fails a plan.")
    link_timeout_s: float = setting(
        3.0, Number(1e-3, 1e6), "After this long with no `link`, the model runs the outage clock."
    )
    plan_on_goal: bool = setting(False, Switch(), "Plan as soon as a goal arrives.")
    auto_replan: bool = setting(False, Switch(), "Plan anew when the route no longer holds.")
    join_s: float = setting(
        5.0, Number(1, 60), "A route made in the air leaves the autopilot this long to take it."
    )
    state_file: str | None = setting(None, FileName(), "Where a flight's state outlives a restart.")
    link_log: str | None = setting(
        None,
        FileName(),
        "A CSV file that keeps the modem's samples, for later flights to learn from.",
    )
    await_origin: bool = setting(
        False, Switch(), "Wait for origin.lat and origin.lon, which autopilot_bridge sets."
    )
