# The values of `error_code` in PlanRoute and CheckPath. The `message` beside it names the fix.

uint16 NONE=0
uint16 INTERNAL=1            # a fault in the planner; its log has the traceback
uint16 CANCELLED=2           # by the caller, by ~/cancel, by a newer goal_pose, or by a shutdown
uint16 TIMEOUT=3             # the search ended undecided, so a route may exist

# The node cannot plan now.
uint16 NOT_READY=10          # there is no layout yet, or a change of settings is half made
uint16 START_UNKNOWN=11      # there is no start yet, or odometry is stale or refused
uint16 ORIGIN_MISMATCH=12    # the origin disagrees with the autopilot's

# The request is wrong.
uint16 INVALID_START=20      # its frame or its numbers
uint16 INVALID_GOAL=21       # its frame, its numbers or its altitude
uint16 TOO_MANY_STOPS=22
uint16 INVALID_OVERRIDE=23
uint16 INVALID_PATH=24
uint16 INVALID_MISSION=25    # the parts do not fit together, such as too heavy a parcel

# An end cannot be used.
uint16 START_OUTSIDE_MAP=30
uint16 GOAL_OUTSIDE_MAP=31
uint16 START_BLOCKED=32      # by a zone, an obstacle, or steep or unknown ground
uint16 GOAL_BLOCKED=33

# No route keeps a limit, or the path that was checked breaks it.
uint16 OUTAGE_LIMIT=40
uint16 BATTERY_LIMIT=41
uint16 BLOCKED=42            # by zones, obstacles, terrain or wind
uint16 CLEARANCE_LIMIT=43
uint16 CEILING_LIMIT=44
uint16 RETURN_LIMIT=45       # contingency.action is return, and some return is unsafe
uint16 MISSION_FAULT=46      # the autopilot would not fly a checked mission to its end
uint16 GROUND_RISK_LIMIT=47  # the footprint holds too many people, or unknown ground
uint16 WIND_LIMIT=48
