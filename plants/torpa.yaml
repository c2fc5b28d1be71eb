# Levels from Sandvåg (2016), Table 4.1; the waterway from his Table C.2 and the pressure tunnel from Table C.4.
format: 1
name: Torpa
description: >-
  A high-head plant in the Dokka scheme, Norway, with long tunnels on both sides. It was built with an air cushion.
  The open tanks are studied on Sandvåg's (2016) concept of a level headrace and a pressure shaft.
assumptions:
  - One unit stands for the two that were built.
  - >-
    The tanks are designed for the nominal discharge of 35 m³/s, as in Sandvåg's study. The rated 150 MW needs
    40 m³/s, for which they are too small.
  - The reservoir stays at 708 m, since no drawdown level is published. A lower level would enlarge every tank.
  - The closing law is assumed. It keeps the pace of Sandvåg's 10 s down to 30 % opening, and takes 6 s for the rest.
  - Both routes have unlined tunnels with a Darcy factor of 0.07.
  - The tailrace tank's floor and top, and the inverts below the unit, are plausible values.
criteria: nordic_fcr
waterway:
  - {reservoir: intake, level_m: 708, loss_s2_m5: 0.000005}
  - {conduit: headrace, length_m: 9320, diameter_m: 6.7, darcy: 0.07, invert_m: 670}
  - tank_site: upstream
  - {conduit: pressure shaft, length_m: 452, diameter_m: 6, darcy: 0.04, invert_m: [670, 256]}
  - {conduit: pressure tunnel, length_m: 200, diameter_m: 5, darcy: 0.04, invert_m: 256}
  - {conduit: penstock, length_m: 30, diameter_m: 2.5, darcy: 0.015, invert_m: 256}
  - &unit
    unit: G1
    type: francis
    discharge_m3s: 35
    elevation_m: 256
    speed_rpm: 375
    starting_time_s: 6
    closing_law: [[0, 1], [7, 0.3], [13, 0]]
    opening_time_s: 10
    runner: {inlet_radius_m: 1.708, outlet_radius_m: 1.019}
    governor: {gain: 3, integral_time_s: 8, droop: 0.06}
  - &draft {conduit: draft tunnel, length_m: 200, diameter_m: 6.7, darcy: 0.07, invert_m: [252, 251.5]}
  - &tailrace_tank
    tank_site: downstream
    existing: {type: open, profile: [[258.2, 855], [280, 855]]}
  - &tailrace {conduit: tailrace, length_m: 9950, diameter_m: 6.7, darcy: 0.07, invert_m: 251.5}
  - &tailwater {reservoir: tailwater, level_m: 265, loss_s2_m5: 0.000005}
routes:
  air_cushion:
    - {reservoir: intake, level_m: 708, loss_s2_m5: 0.000005}
    - {conduit: pressure tunnel, length_m: 9120, diameter_m: 6.7, darcy: 0.07, invert_m: [670, 278]}
    - tank_site: upstream
    - {conduit: lower tunnel, length_m: 280, diameter_m: 6.7, darcy: 0.04, invert_m: [278, 259]}
    - {conduit: penstock, length_m: 70, diameter_m: 3, darcy: 0.015, invert_m: [259, 256]}
    - *unit
    - *draft
    - *tailrace_tank
    - *tailrace
    - *tailwater
