# The sample town in the paper's ideal world, where a plan is quick and exact.
fidelity: ideal
origin: {lat: 47.3977, lon: 8.5456}   # near the home of PX4's simulator, so that exports fly there
layout: {file: ../../config/town_masts.csv}
zones: {file: ../../config/town_zones.geojson}
radio: {threshold_db: -3}
mission:
  start: {x: 0, y: 200}
  goal: {x: 2500, y: 1250}
  altitude_m: 110
limits: {outage_ratio: 0.05, outage_s: 8}
