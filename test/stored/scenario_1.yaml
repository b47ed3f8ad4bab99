coverage: {file: map_1.npz}
mission:
  start: {x: 0, y: 200}
  goal: {x: 2500, y: 1250}
  altitude_m: 110
  round_trip: true
limits: {outage_ratio: 0.1}
