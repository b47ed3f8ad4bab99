# The figures of a whole route, as in the planner's JSON. One that is unknown is NaN, or -1 for a count.

float64 length_m
float64 duration_s         # of the cruise
float64 flight_s           # with take-off, hover and landing
float64 cost
float64 energy_kj
float64 battery_used
float64 landing_charge
int32 handoffs
int32 reconnects
float64 outage_m
float64 outage_ratio
float64 longest_outage_s
float64 min_clearance_m
float64 max_height_m
float64 chance             # that a flight keeps the limits on the link
float64 chance_at_full_load
float64 evidence           # the share of the route that lies near flight logs
float64 outage_ratio_p95   # over simulated flights, of which the figures above are medians
float64 mean_density_km2   # the people under the aircraft, by time
float64 max_density_km2    # the most in its footprint
int32 ground_risk_class    # the final one of SORA
