# Levels from Sandvåg (2016), Table 4.1; the waterway from his Table C.6.
format: 1
name: Åna-Sira
description: >-
  A low-head plant with a very large discharge, the last of the Sira-Kvina scheme in Norway. It was built with a
  throttled chamber. This is Sandvåg's (2016) concept, with wider conduits than those built.
assumptions:
  - One unit stands for the three that were built.
  - The reservoir stays at 48 m, since no drawdown level is published. A lower level would enlarge every tank.
  - The outlet lies fully under the tailwater, with its invert at −20 m; the published levels there are schematic.
  - The closing law is assumed. The guide vanes close to 30 % in 7 s, at the speed of Sandvåg's 10 s closure, and fully in 6 s more.
  - The intake loses 1.5 velocity heads and the outlet 1.0. Sandvåg's losses of 0.7 m equal 6.4 velocity heads, and would give a smaller tank.
criteria: nordic_fcr
built:
  description: One chamber of 15 × 89.5 m, 16 to 19 m high, joined to the tunnel by a concrete throttle.
  volume_m3: 23000
  source: Sandvåg (2016), §4.2
  variant: throttled
  span_m: 15
  tank:
    type: open
    profile: [[38, 1342.5], [55.1, 1342.5]]
    throttle: {inflow_cv_m5_s2: 15000, outflow_cv_m5_s2: 15000}
  assumptions:
    - Its levels are not published. The floor is taken at the tunnel's crown, and the top 17.1 m higher, which gives its volume.
    - The throttle is symmetric, but its loss is not published. It is taken as Sandvåg's strong throttle, 4.7 m at full load, in a slab over the tunnel.
    - It stands on this file's tunnel of 254 m². The built tunnel has 160 m², and so more friction to damp the mass oscillation.
waterway:
  - {reservoir: intake, level_m: 48, zeta: 1.5, zeta_area_m2: 254}
  - {conduit: headrace, length_m: 1450, diameter_m: 18, darcy: 0.07, invert_m: 20}
  - tank_site: upstream
  - {conduit: pressure shaft, length_m: 21, diameter_m: 16, darcy: 0.04, invert_m: [20, -1]}
  - {conduit: pressure tunnel, length_m: 50, diameter_m: 15, darcy: 0.04, invert_m: -1}
  - {conduit: penstock, length_m: 50, diameter_m: 15, darcy: 0.015, invert_m: -1}
  - unit: G1
    type: francis
    discharge_m3s: 375
    power_mw: 150
    elevation_m: -1
    speed_rpm: 50
    starting_time_s: 6
    closing_law: [[0, 1], [7, 0.3], [13, 0]]
    opening_time_s: 10
    runner: {inlet_radius_m: 4.098, outlet_radius_m: 4.323}
    governor: {droop: 0.06}  # the gains are tuned: the published Kp = 4.5 and Ti = 8 s leave too little margin in this model
  - {conduit: outlet, length_m: 100, diameter_m: 18, darcy: 0.07, invert_m: -20}
  - {reservoir: tailwater, level_m: 0, zeta: 1, zeta_area_m2: 254}
