# A place in WGS 84. The node needs an origin for it. All zeros mean "not given".

float64 latitude
float64 longitude
float64 altitude   # in a result: metres above sea level, or NaN if unknown. Not used in a request
