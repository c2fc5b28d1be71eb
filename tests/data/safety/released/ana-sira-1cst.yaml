# Åna-Sira with the variant One-chamber tank, as sized.
# It passes every limit.
format: 1
name: Åna-Sira
description: "A low-head plant with a very large discharge, the last of the Sira-Kvina scheme in Norway. It was built with a throttled chamber. This is Sandvåg's (2016) concept, with wider conduits than those built."
assumptions:
  - One unit stands for the three that were built.
  - "The reservoir stays at 48 m, since no drawdown level is published. A lower level would enlarge every tank."
  - "The outlet lies fully under the tailwater, with its invert at −20 m; the published levels there are schematic."
  - Both routes have the same outlet.
waterway:
  - reservoir: intake
    level_m: 48
    loss_s2_m5: 0.000005
  - conduit: headrace
    length_m: 1450
    diameter_m: 18
    darcy: 0.07
    invert_m: 20
  - tank_site: upstream
    existing:
      type: open
      profile: [[40.9, 1460], [56.1, 1460]]
      riser: true
      throttle:
        inflow_s2_m5: 0.000017422222222222222
        outflow_s2_m5: 0.000046080000000000006
      connection:
        length_m: 2.9
        area_m2: 125
  - conduit: pressure shaft
    length_m: 21
    diameter_m: 16
    darcy: 0.04
    invert_m: [20, -1]
  - conduit: pressure tunnel
    length_m: 50
    diameter_m: 15
    darcy: 0.04
    invert_m: -1
  - conduit: penstock
    length_m: 50
    diameter_m: 15
    darcy: 0.015
    invert_m: -1
  - unit: G1
    type: francis
    discharge_m3s: 375
    elevation_m: -1
    closing_time_s: 10
    opening_time_s: 10
    power_mw: 150
    speed_rpm: 50
    starting_time_s: 6
    runner:
      inlet_radius_m: 4.098
      outlet_radius_m: 4.323
    governor:
      gain: 2.2
      integral_time_s: 4
      droop: 0.06
  - conduit: outlet
    length_m: 100
    diameter_m: 18
    darcy: 0.07
    invert_m: -20
  - reservoir: tailwater
    level_m: 0
    loss_s2_m5: 0.000005
