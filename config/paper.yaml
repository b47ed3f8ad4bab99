# The set-up of Cherif et al.: ten random masts on 2 x 2 km, crossed from corner to corner.
fidelity: ideal
area: {step_m: 20, x_min_m: 0, y_min_m: 0, x_max_m: 2000, y_max_m: 2000}
layout: {file: paper_masts.csv}
radio:
  environment: uma
  cells: site
  # The paper describes three sectors but gives its formulas for one. With three, about nine
  # tenths of the map are holes at 0 dB.
  sectors_per_site: 1
  azimuth_deg: 90
  height_m: 25
  downtilt_deg: 10
  power_dbm: 43
  carrier_mhz: 2000
  threshold_db: 0
  noise: false
vehicle: {model: zeng_20n, speed_mps: 30, vertical: paper}
battery: {capacity_wh: 694.444, reserve_wh: 0}   # 2500 kJ
mission:
  start: {x: 10, y: 10}
  goal: {x: 1990, y: 1990}
  altitude_m: 200
limits: {outage_ratio: 0.2}
weights: {energy: 1, handoff: 1, reconnect: 0}
search: {max_gap: 0}
