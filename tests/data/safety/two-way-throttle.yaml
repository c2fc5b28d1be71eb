format: 1
name: A throttle at its limit in both directions
waterway:
  - {reservoir: intake, highest_m: 224, lowest_m: 219.5}
  - {conduit: headrace, length_m: 7600, area_m2: 67.46, shape: d_shaped, strickler: 30.7, invert_m: [206.8, 180.4]}
  - tank_site: upstream
    existing:
      type: differential
      riser: [[189.11, 10.5], [235.5, 10.5]]
      chamber: [[189.11, 469], [235.5, 469]]
      weir: {crest_m: 232.3, length_m: 11.487}
      throttle: {inflow_s2_m5: 0.0010875, outflow_s2_m5: 0.00081915}
  - {conduit: shaft, length_m: 119, area_m2: 27.23, strickler: 85, invert_m: [180.4, 96]}
  - unit: G1
    type: francis
    discharge_m3s: 119
    elevation_m: 96
    closing_law: [[0, 1], [3.57, 0.3], [9.7, 0]]
    opening_time_s: 9.18
    governor: {gain: 3.1, integral_time_s: 4}
  - {conduit: tailrace, length_m: 127, area_m2: 67.46, shape: d_shaped, strickler: 30.7, invert_m: 88.3}
  - {reservoir: tailwater, level_m: 100}
