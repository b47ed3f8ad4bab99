# A tour over the shipped hills, as release 0.2.0 took it.
fidelity: field
origin: {lat: 47.3977, lon: 8.5456}
terrain: {file: ../../config/hills.tif}
layout: {file: ../../config/hills_masts.csv}
obstacles: {file: ../../config/hills_obstacles.geojson}
contingency: {sites: sites_2.csv, return_m: 90}
radio: {environment: rma, threshold_db: -7}
uncertainty: {draws: 100}
vehicle: {model: dji_m100, speed_mps: [10, 12]}
battery: {capacity_wh: 200, reserve_wh: 30}
mission:
  start: {x: 0, y: 200}
  stops: [{name: Farm, x: 600, y: 300, drop_kg: 0.3}, {name: Inn, x: 1100, y: 100, drop_kg: 0.2}]
  round_trip: true
  altitude_m: 80
limits: {outage_ratio: 0.1, outage_s: 20, confidence: null}
export: {autopilot: ardupilot, link_timeout_s: 25}
