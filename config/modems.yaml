# The invented town, with a modem on each of two invented networks. They share two masts.
origin: {lat: 47.3977, lon: 8.5456}
modems:
  alpha: {layout: {file: town_masts.csv}}
  beta: {layout: {file: town_masts_beta.csv}}
radio:
  switch_s: 0        # both carry the link at once
  load: 1            # busy networks and a demanding link, so that neither holds alone
  threshold_db: -8
zones: {file: town_zones.geojson}
terrain: {flat: true}
vehicle: {mass_kg: 5, rotors: 4, rotor_diameter_m: 0.45, hover_w: 560, max_airspeed_mps: 18}
battery: {capacity_wh: 300}
mission:
  start: {x: 0, y: 200}
  goal: {x: 2500, y: 1250}
  altitude_m: 110
