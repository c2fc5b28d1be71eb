# Torpa with the variant Two-chamber differential tank, as sized.
# It passes every limit.
format: 1
name: Torpa
description: "A high-head plant in the Dokka scheme, Norway, with long tunnels on both sides. It was built with an air cushion. The open tanks are studied on Sandvåg's (2016) concept of a level headrace and a pressure shaft."
assumptions:
  - One unit stands for the two that were built.
  - "The reservoir stays at 708 m, since no drawdown level is published. A lower level would enlarge every tank."
  - Both routes have unlined tunnels with a Darcy factor of 0.07.
  - "The tailrace tank's floor and top, and the inverts below the unit, are plausible values."
waterway:
  - reservoir: intake
    level_m: 708
    loss_s2_m5: 0.000005
  - conduit: headrace
    length_m: 9320
    diameter_m: 6.7
    darcy: 0.07
    invert_m: 670
  - tank_site: upstream
    existing:
      type: open
      profile: [[676.7, 28.1], [715.8, 28.1]]
      riser: true
      basin:
        floor_m: 708
        area_m2: 64.6
        weir:
          crest_m: 713.9
          length_m: 10.6
        slot_width_m: 0.3591543361882058
      throttle:
        inflow_s2_m5: 0.06628571428571428
        outflow_s2_m5: 0.01657142857142857
        level_m: 680.7
  - conduit: pressure shaft
    length_m: 452
    diameter_m: 6
    darcy: 0.04
    invert_m: [670, 256]
  - conduit: pressure tunnel
    length_m: 200
    diameter_m: 5
    darcy: 0.04
    invert_m: 256
  - conduit: penstock
    length_m: 30
    diameter_m: 2.5
    darcy: 0.015
    invert_m: 256
  - unit: G1
    type: francis
    discharge_m3s: 35
    elevation_m: 256
    closing_time_s: 10
    opening_time_s: 10
    speed_rpm: 375
    starting_time_s: 6
    runner:
      inlet_radius_m: 1.708
      outlet_radius_m: 1.019
    governor:
      gain: 3
      integral_time_s: 8
      droop: 0.06
  - conduit: draft tunnel
    length_m: 200
    diameter_m: 6.7
    darcy: 0.07
    invert_m: [252, 251.5]
  - tank_site: downstream
    existing:
      type: open
      profile: [[258.2, 855], [280, 855]]
  - conduit: tailrace
    length_m: 9950
    diameter_m: 6.7
    darcy: 0.07
    invert_m: 251.5
  - reservoir: tailwater
    level_m: 265
    loss_s2_m5: 0.000005
