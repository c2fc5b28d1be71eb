# Sandvåg (2016), Table C.5.
format: 1
name: Åna-Sira, published simple shaft
waterway:
  - {reservoir: intake, level_m: 46.85, loss_s2_m5: 0.000005}
  - {conduit: headrace, length_m: 1450, diameter_m: 18, darcy: 0.07, invert_m: 20}
  - tank_site: upstream
    existing:
      type: open
      profile: [[38, 3318], [55, 3318]]
      throttle: {inflow_s2_m5: 0.000005, outflow_s2_m5: 0.000005}
  - {conduit: pressure shaft, length_m: 21, diameter_m: 16, darcy: 0.04, invert_m: [20, -1]}
  - {conduit: pressure tunnel, length_m: 50, diameter_m: 15, darcy: 0.04, invert_m: -1}
  - unit: G1
    type: francis
    discharge_m3s: 375
    power_mw: 150
    elevation_m: -1
    speed_rpm: 50
    starting_time_s: 6
    closing_time_s: 10
    opening_time_s: 10
    runner: {inlet_radius_m: 4.098, outlet_radius_m: 4.323}
    governor: {gain: 4.5, integral_time_s: 8, droop: 0.06}
  - {conduit: outlet, length_m: 100, diameter_m: 18, darcy: 0.07, invert_m: [-1, -9.5]}
  - {reservoir: tailwater, level_m: 0, loss_s2_m5: 0.000005}
