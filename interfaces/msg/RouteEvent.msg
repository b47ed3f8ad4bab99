# A handoff, or an outage from its first metre to its last.

string HANDOFF=handoff
string OUTAGE=outage

string kind
float64 x            # where it begins, in the frame of the path
float64 y
float64 distance_m   # until it begins
float64 time_s
float64 duration_s
string from_cell     # empty where there is none
string to_cell
float64 probability  # that a flight has one here
