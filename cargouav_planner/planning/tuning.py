"""The constants of the planner's heuristics, stage by stage.

They decide how hard the planner looks, and never whether a route is accepted.
"""

from dataclasses import dataclass
from typing import Literal

from ..mission.height_profile import Side

# How a waypoint moves: across or along the path, or along the segment before or after it.
Direction = Literal["sideways", "along", "before", "after"]


@dataclass(frozen=True)
class Tuning:
    # Solving.
    search_share: float = 0.8  # of the time left; the rest is for finishing the route found

    # Repair. Thresholds compare a path's evaluated cost with what the search believed.
    repair_rounds: int = 6
    repair_threshold: float = 1.03  # above it, the steps along the route are evaluated
    search_again_threshold: float = 1.15  # above it, the whole map is searched once more
    proposal_labels: int = 1_500_000  # of a search after the first, or on smaller tiles
    strip_tiles: int = 4000  # evaluated in a round, so a short route gets a wide strip
    runner_up_share: float = 0.8  # a route with this share of the outage gets a strip too
    strip_gap: float = 0.003  # a proof within strips would say nothing of the whole map
    strip_aims: int = 5  # searches of the strips, each aimed further inside the limit it missed

    # Tacking.
    turns_across: int = 21  # places for the turn, along each side of the area

    # Smoothing.
    waypoint_m: float = 8.0  # a waypoint has to save this much flight to be worth its turn
    waypoint_price_shares: tuple[float, ...] = (1.0, 0.2, 0.01)  # tried until a path is affordable
    shortcut_skips: tuple[int, ...] = (1, 2, 3, 4, 6, 9)
    # Each pass moves waypoints by a share of a tile.
    shifts: tuple[tuple[float, Direction], ...] = (
        (1.0, "sideways"),
        (1.0, "along"),
        (0.5, "sideways"),
        (0.2, "sideways"),
    )
    nudges_m: tuple[float, ...] = (
        16.0,
        8.0,
        4.0,
        2.0,
        1.0,
    )  # the shifts of unpadding and polishing
    thinning: bool = True  # afterwards, single waypoints go where they can
    smoothing_gap: float = 0.001
    edge_scatter: float = 0.6  # of a sampled hole's edge, in samples; smoothing aims inside by it

    # Unpadding.
    stair_tiles: float = 3.0  # a segment shorter than this is a stair
    stairs: int = 20  # a path with more is a staircase,
    stairs_share: float = 0.2  # if they make up this share of its length
    flown_stairs: int = 8  # the same where each stair costs an autopilot seconds
    taut_leeway: float = 1.02  # times the least ratio, to be spent on fewer waypoints

    # Polishing, for a route that only just misses the battery.
    polish_rounds: int = 3
    polish_waypoint_m: float = 0.2

    # Cornering, under an autopilot's motion. Sliding moves a corner, but not the hole's crossing.
    slides: tuple[tuple[float, Direction], ...] = (
        *((40.0, "before"), (40.0, "after"), (20.0, "sideways")),
        *((15.0, "before"), (15.0, "after"), (5.0, "sideways")),
    )
    corner_skips: tuple[int, ...] = (1, 2, 3)
    corner_rounds: int = 4  # plans, each aimed further inside the limits by what the corners took
    corner_margin_s: float = 0.3  # at least by this much

    # Following the terrain.
    terrain_rounds: int = 4  # plans, each aimed further inside the limits by what the slopes took
    terrain_room: float = 0.9  # and then at this share of that ratio
    hilly_m: float = 20.0  # from the lowest ground to the highest
    hilly_shifts: tuple[tuple[float, Direction], ...] = ((1.0, "sideways"), (1.0, "along"))
    advice_rounds: int = 3
    # How hard a profile keeps to the altitude, and on which side, until one keeps the link.
    profiles: tuple[tuple[float, Side], ...] = (
        *((1.0, "either"), (8.0, "either")),
        *((1.0, "below"), (8.0, "below"), (8.0, "above")),
    )

    # Diagnosis. A miss of 1 is a quarter over the limit, plus two tiles of outage.
    diagnosis_rounds: int = 3
    rescue_miss: float = 1.0  # up to this, smoothing tries to bring a path within the limits

    # Refinement.
    refine_miss: float = 3.0  # up to this, the tiles are halved
    refine_patience: float = 3.0  # times what the last halving gained on the longest outage
    finest_step_m: float = 5.0
    most_finer_tiles: int = 800_000

    # Confidence. A metre of expected outage is priced as so many metres of flight.
    exposure_prices: tuple[float, ...] = (1.0, 3.0, 6.0, 12.0, 25.0, 60.0, 200.0)
    exposure_tiles: int = 10_000
    # The first price to try, where the cheapest route's chance is above `hopeful` and where not.
    first_prices: tuple[float, float] = (3.0, 60.0)
    hopeful: float = 0.25
    # Such a cost changes gently from place to place, so fewer passes settle a candidate.
    exposed_shifts: tuple[tuple[float, Direction], ...] = ((1.0, "sideways"), (1.0, "along"))
    exposed_slides: tuple[tuple[float, Direction], ...] = ((20.0, "sideways"),)

    # The whole mission.
    battery_binds: float = 1.5  # it may, unless it holds this many times any route considered
    frugal_miss: float = 0.08  # this share over the battery, the least-energy stage refines
    battery_splits: int = 8  # of the spare energy between legs, where a gap is allowed
    alternatives: int = 5
