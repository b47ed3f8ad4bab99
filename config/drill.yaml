# The town as a drill for the simulation: its network is known exactly, and has holes. So a
# simulated flight meets just what was predicted, and a mast that fails forces another route.
origin: {lat: 47.3977, lon: 8.5456}   # near the home of PX4's simulator, so that exports fly there
layout: {file: town_masts.csv}
zones: {file: town_zones.geojson}
terrain: {flat: true}
vehicle: {mass_kg: 5, rotors: 4, rotor_diameter_m: 0.45, hover_w: 560, max_airspeed_mps: 18}
battery: {capacity_wh: 300}
radio: {pattern: array, environment: uma, load: 1, threshold_db: -4.5}
uncertainty: {shadowing_db: 0, tilt_deg: 0, azimuth_deg: 0, position_m: 0}
mission:
  start: {x: 0, y: 200}
  goal: {x: 2500, y: 1250}
  altitude_m: 110
limits: {outage_ratio: 0.05, outage_s: 15}
