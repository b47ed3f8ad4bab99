"""How hard the planner looks. None of these decides whether a route is accepted."""

from typing import Literal

from ..mission.height_profile import Side

# How a waypoint moves: across or along the path, or along the segment before or after it.
Direction = Literal["sideways", "along", "before", "after"]
Moves = tuple[tuple[float, Direction], ...]

# The loop.
ROUNDS = 4  # of anything that is tried again with what the last try missed by
SPLITS = 8  # routes sought between a leg's thriftiest and its cheapest
OUTAGE_PRICES = (0.0, 0.6, 2.0, 5.0, 15.0, 50.0, 200.0)  # of a metre expected, in metres flown
PEOPLE_EASED = (
    0.3,
    0.1,
    0.03,
)  # of their weight, where the battery cannot pay for the whole detour
PEOPLE_SHUNNED = 20.0  # their weight, for the alternative that passes the fewest
STEEPEST = 12  # no risk falls faster than this power of the expected outage
DOUBT = 0.03  # of the expected rates: a detour must save this share of their cost, and more

# The grid.
SEARCH_SHARE = 0.8  # of the time left; the rest is for finishing the route found
# Times what the search believed: above these a path is repaired, and the map searched again.
REPAIR_ABOVE = 1.03, 1.15
PROPOSAL_LABELS = 1_500_000  # of a search that proves nothing
STRIP_TILES = 4000  # evaluated in a round, so a short route gets a wide strip
NEAR_MISS = 0.25  # of a limit: within it a path is smoothed, and within thrice tiles are halved
FINEST = 5.0, 800_000  # the side of halved tiles in metres, and their number

# The shape.
WAYPOINT_M = 8.0  # a waypoint has to save this much flight to be worth its turn
SKIPS = (1, 2, 3, 4, 6, 9)  # the waypoints that a short cut can span
SHIFTS: Moves = ((1.0, "sideways"), (1.0, "along"), (0.5, "sideways"), (0.2, "sideways"))  # tiles
# In metres. Sliding moves a corner, but not the crossing of the hole beside it.
SLIDES: Moves = (
    *((40.0, "before"), (40.0, "after"), (20.0, "sideways")),
    *((15.0, "before"), (15.0, "after"), (5.0, "sideways")),
)
EDGE_SCATTER = 0.6  # of a sampled hole's edge, in samples; smoothing aims inside by it
STAIRS = 3.0, 20, 8  # a stair's length in tiles; those of a staircase; those under an autopilot
# How hard a height profile keeps to the altitude, and on which side, until one keeps the link.
PROFILES: tuple[tuple[float, Side], ...] = (
    *((1.0, "either"), (8.0, "either")),
    *((1.0, "below"), (8.0, "below"), (8.0, "above")),
)
