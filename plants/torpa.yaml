# Levels from Sandvåg (2016), Table 4.1; the waterway from his Table C.2.
format: 1
name: Torpa
description: >-
  A high-head plant in the Dokka scheme, Norway, with long tunnels on both sides. It was built with an air cushion.
  The open tanks are studied on Sandvåg's (2016) concept of a level headrace and a pressure shaft.
assumptions:
  - One unit stands for the two that were built.
  - The tanks are designed for 40 m³/s, which the rated 150 MW needs. Sandvåg's study has the nominal 35 m³/s.
  - The reservoir stays at 708 m, since no drawdown level is published. A lower level would enlarge every tank.
  - The closing law is assumed. The guide vanes close to 30 % in 7 s, at the speed of Sandvåg's 10 s closure, and fully in 6 s more.
  - The tunnels are unlined, with a Darcy factor of 0.07.
  - The tailrace tank's floor and top, and the inverts below the unit, are plausible values.
criteria: nordic_fcr
built:
  description: >-
    An air cushion at 4.4 MPa in a ring of tunnel, with a water curtain. Its pressure head is twice its rock cover, which
    is thus about 220 m. Our rule counts only the rock's weight, and asks for more.
  volume_m3: 17400
  source: Sandvåg (2016), §4.2.1; Richter (2020), Table 6-1, which gives 14 000 m³
  variant: acst
  span_m: 10.3
  tank: {type: air_cushion, water_area_m2: 1690, air_volume_m3: 12000, water_level_m: 270.9}
  assumptions:
    - The air volume is taken as 12 000 m³ at full load, the middle of the published 11 100 to 12 900 m³.
    - The ring has a mean section of 94.4 m². It is taken as a straight cavern, 10.3 m wide and high, with the published volume.
    - Its levels and its connection are not published. It stands on the crown of the pressure tunnel that we derive for air cushions, with no throttle.
    - Its design pressure is not published, and is taken as ours.
waterway:
  - {reservoir: intake, level_m: 708, loss_s2_m5: 0.000005}
  - {conduit: headrace, length_m: 9320, diameter_m: 6.7, darcy: 0.07, invert_m: 670}
  - tank_site: upstream
  - {conduit: pressure shaft, length_m: 452, diameter_m: 6, darcy: 0.04, invert_m: [670, 256]}
  - {conduit: pressure tunnel, length_m: 200, diameter_m: 5, darcy: 0.04, invert_m: 256}
  - {conduit: penstock, length_m: 30, diameter_m: 2.5, darcy: 0.015, invert_m: 256}
  - unit: G1
    type: francis
    discharge_m3s: 40
    elevation_m: 256
    speed_rpm: 375
    starting_time_s: 6
    closing_law: [[0, 1], [7, 0.3], [13, 0]]
    opening_time_s: 10
    runner: {inlet_radius_m: 1.708, outlet_radius_m: 1.019}
    governor: {gain: 3, integral_time_s: 8, droop: 0.06}
  - {conduit: draft tunnel, length_m: 200, diameter_m: 6.7, darcy: 0.07, invert_m: [252, 251.5]}
  - tank_site: downstream
    existing: {type: open, profile: [[258.2, 855], [280, 855]]}
  - {conduit: tailrace, length_m: 9950, diameter_m: 6.7, darcy: 0.07, invert_m: 251.5}
  - {reservoir: tailwater, level_m: 265, loss_s2_m5: 0.000005}
