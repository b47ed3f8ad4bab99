# What the modem measures. Publish it on `link`, at least once a second.

std_msgs/Header header
bool connected      # whether commands can reach the aircraft
float32 sinr_db     # NaN if unknown
float32 rsrp_dbm    # NaN if unknown
string cell         # the serving cell; empty if unknown
