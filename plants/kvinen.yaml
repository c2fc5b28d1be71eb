# Conduits, head and discharge from Leknes (2016), Table 3.
format: 1
name: Kvinen
description: >-
  A plant of medium head in the Sira-Kvina scheme, Norway, with a long tunnel and a tank on each side of the unit.
  The two tanks oscillate together, so formulas for one tank are unsafe here.
assumptions:
  - This is Leknes's (2016) simplified plant, without its creek intakes. It does not describe what was built.
  - The levels follow from his tank level of 828 m at 90 % load and the gross head of 116 m. No drawdown is published.
  - All inverts, the unit's elevation and the ground levels are plausible values.
  - The steel-lined conduits are circular, and the unit is one Francis turbine that opens in 20 s.
  - The closing law is assumed, with 7 s down to 30 % opening and a slow last stage of 6 s.
  - The pressure shaft is designed for 1.3 times the static head, as that closure's water hammer alone exceeds 1.15.
limits: {design_pressure_factor: 1.3}
criteria: nordic_fcr
waterway:
  - {reservoir: intake, level_m: 831.3}
  - {conduit: headrace, length_m: 4611, area_m2: 48, shape: d_shaped, strickler: 35, invert_m: [815, 795]}
  - {tank_site: upstream, ground_level_m: 880}
  - {conduit: pressure shaft, length_m: 317, area_m2: 13.2, strickler: 80, invert_m: [795, 703]}
  - {unit: G1, type: francis, discharge_m3s: 77, elevation_m: 705, closing_law: [[0, 1], [7, 0.3], [13, 0]],
     opening_time_s: 20}
  - {conduit: draft tube, length_m: 36, area_m2: 28, strickler: 80, invert_m: [697, 690]}
  - {tank_site: downstream, ground_level_m: 860}
  - {conduit: tailrace, length_m: 6200, area_m2: 48, shape: d_shaped, strickler: 35, invert_m: [690, 704]}
  - {reservoir: tailwater, level_m: 715.3}
