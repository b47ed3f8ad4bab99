# Invented hills, where it is cheaper to go round the summit than over it. Needs the terrain extra.
origin: {lat: 47.3977, lon: 8.5456}
terrain: {file: hills.tif, clearance_m: 30, ceiling_m: 120}
layout: {file: hills_masts.csv}
obstacles: {file: hills_obstacles.geojson}
vehicle: {mass_kg: 5, rotors: 4, rotor_diameter_m: 0.45, hover_w: 560, max_airspeed_mps: 18}
battery: {capacity_wh: 300}
mission:
  start: {x: 0, y: 200}
  goal: {x: 3100, y: 450}
  altitude_m: 80
limits: {outage_ratio: 0.05, outage_s: 12, confidence: 0.9}
