# A place where the aircraft lands.

geometry_msgs/PoseStamped pose  # z is the cruise altitude; 0 means mission.altitude_m
string name                     # for messages; may be empty
float64 drop_kg -1.0            # the parcel that is left here; -1 means mission.payload_kg
float64 hover_s -1.0            # -1 means mission.hover_s
GeoPoint point                  # in place of the pose
float64 pickup_kg               # loaded here, and kept to the end
float64 pad_m                   # the height of its pad above the ground, as on a roof
