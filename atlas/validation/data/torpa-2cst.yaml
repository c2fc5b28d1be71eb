# Sandvåg (2016), Table C.2. The table ends at 710 m; its top area is continued to 720 m.
format: 1
name: Torpa, published two-chamber tank
waterway:
  - {reservoir: intake, level_m: 706.1, loss_s2_m5: 0.000005}
  - {conduit: headrace, length_m: 9320, diameter_m: 6.7, darcy: 0.07, invert_m: 670}
  - tank_site: upstream
    existing:
      type: open
      profile: [[676.7, 10], [691, 10], [692, 200], [696, 200], [697, 10], [705, 10], [706, 200], [720, 200]]
      throttle: {inflow_s2_m5: 0.000005, outflow_s2_m5: 0.000005}
  - {conduit: pressure shaft, length_m: 452, diameter_m: 6, darcy: 0.04, invert_m: [670, 256]}
  - {conduit: pressure tunnel, length_m: 200, diameter_m: 5, darcy: 0.04, invert_m: 256}
  - {conduit: penstock, length_m: 30, diameter_m: 2.5, darcy: 0.015, invert_m: 256}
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
