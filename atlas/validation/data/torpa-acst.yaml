# Sandvåg (2016), Table C.4.
format: 1
name: Torpa, published air cushion
waterway:
  - {reservoir: intake, level_m: 706.1, loss_s2_m5: 0.000005}
  - {conduit: pressure tunnel, length_m: 9120, diameter_m: 6.7, darcy: 0.04, invert_m: [670, 278]}
  - tank_site: upstream
    existing:
      type: air_cushion
      water_area_m2: 1500
      air_volume_m3: 17000
      water_level_m: 292.5
      throttle: {inflow_s2_m5: 0.000005, outflow_s2_m5: 0.000005}
  - {conduit: lower tunnel, length_m: 280, diameter_m: 6.7, darcy: 0.04, invert_m: [278, 259]}
  - {conduit: penstock, length_m: 70, diameter_m: 3, darcy: 0.015, invert_m: [259, 256]}
  - unit: G1
    type: francis
    discharge_m3s: 35
    power_mw: 150
    elevation_m: 256
    speed_rpm: 375
    starting_time_s: 6
    closing_time_s: 10
    opening_time_s: 10
    runner: {inlet_radius_m: 1.708, outlet_radius_m: 1.019}
    governor: {gain: 3, integral_time_s: 8, droop: 0.06}
  - {conduit: draft tunnel, length_m: 200, diameter_m: 6.7, darcy: 0.07, invert_m: [256, 251.5]}
  - tank_site: downstream
    existing: {type: open, profile: [[258.2, 855], [280, 855]]}
  - {conduit: tailrace, length_m: 9950, diameter_m: 6.7, darcy: 0.07, invert_m: 251.5}
  - {reservoir: tailwater, level_m: 265, loss_s2_m5: 0.000005}
