# The state of the published route. Only HOLDS and ARRIVED say that all is well.

uint8 NO_ROUTE=0
uint8 HOLDS=1
uint8 WARNING=2   # such as an aircraft that is off the route, or odometry that has stopped
uint8 BROKEN=3    # what remains breaks a limit
uint8 ARRIVED=4

std_msgs/Header header
uint8 state
string message                 # why it does not hold, or else what comes next
bool flyable                   # false for a study, which lacks an aircraft, a battery or a ground
float64 left_m                 # of the current leg; NaN with no route
float64 left_s
float64 chance                 # that the rest keeps the limits on the link; NaN if unknown
float64 outage_under_way_s
RouteEvent[<=1] next_handoff   # empty if there is none; distance and time count from the aircraft
RouteEvent[<=1] next_outage
string route_id                # as on ~/mission
bool diversion                 # it leads home or to a landing site, since none to the goal holds
string flying_route_id         # the route that the autopilot holds, as its bridge reports it
