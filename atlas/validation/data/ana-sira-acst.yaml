# Sandvåg (2016), Table C.8, whose last two conduits are garbled in print; their order is inferred.
format: 1
name: Åna-Sira, published air cushion
waterway:
  - {reservoir: intake, level_m: 49.18, loss_s2_m5: 0.000005}
  - {conduit: pressure tunnel, length_m: 1450, diameter_m: 15, darcy: 0.07, invert_m: [24, 3]}
  - tank_site: upstream
    existing:
      type: air_cushion
      water_area_m2: 15000
      air_volume_m3: 90000
      water_level_m: 33
      throttle: {inflow_s2_m5: 0.000005, outflow_s2_m5: 0.000005}
  - {conduit: lower tunnel, length_m: 60, diameter_m: 14, darcy: 0.04, invert_m: [3, 1]}
  - {conduit: penstock, length_m: 20, diameter_m: 13, darcy: 0.015, invert_m: [1, -1]}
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
  - {conduit: outlet, length_m: 120, diameter_m: 13, darcy: 0.015, invert_m: [-1, -9.5]}
  - {reservoir: tailwater, level_m: 0, loss_s2_m5: 0.000005}
