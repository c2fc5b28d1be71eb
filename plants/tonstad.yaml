# An equivalent model from Gomsrud (2015): reservoirs from Table 1.1, tunnels from §1.2, creek shares from Table 3.2,
# tanks from Table 3.3 and Appendix C.1, units from Appendix C.2 and C.3, the retrofit from §3.6, §3.7 and Appendix E.
format: 1
name: Tonstad
description: >-
  A 960 MW plant in Sirdal, Norway, on a waterway that was built for 640 MW. Two reservoirs and five creek intakes
  feed three chamber tanks and five units. Deep downsurges limit its output, and Gomsrud (2015) proposed a throttle
  in each tank. Richter (2020) proposed one further lower chamber for all three.
  This is an equivalent model, since much of the waterway is not published.
assumptions:
  - >-
    The creek shafts are not published. Here they have 5 m² each, are evenly spaced, and bring 5 m³/s in all. They
    decide whether a lower chamber is enough alone, so survey them before any shaft is widened.
  - >-
    The units are loaded at the pace of their set-point ramps, in 154 and 200 s. The plant's predictive control, which
    holds back a loading that would draw the tanks too far down, is not published and is left out.
  - >-
    One value is calibrated: the headrace's Strickler number, to a steady tank level of 470 m at 663 MW with both
    reservoirs at 482 m and dry creeks.
  - The two branch tunnels have 60 m² each, and all tunnels are D-shaped. Inverts and wave speeds are plausible values.
  - The headrace is laid so low at Førevann that the tanks limit the downsurge, as at the plant, and not that creek.
  - Both gates are open and have no loss of their own.
  - The tanks' levels rest on an inferred datum of 442.5 m. The lower chambers reach down to the tunnel's crown.
  - The cross tunnel between tanks 1 and 2 counts as area and carries no flow.
  - >-
    Penstocks, draft tubes, the units' level and the tailrace are plausible values, laid deep enough for the minimum
    tailwater level. One tailrace tank stands for three.
  - >-
    The closing laws are assumed. Units 1 to 4 close at the pace of their 12 s servo stroke down to 30 % opening, and
    G5 at that of 16 s; a slow last stage follows. The efficiency is 0.94.
  - The bypass valves of units 1 to 4 are left out.
  - The retrofit's yearly benefit is the operator's judgement for Gomsrud's throttles, which lift the downsurge by 9.6 m.
variants: [existing, sst, throttled, 2cst, dst, acst]
criteria: nordic_fcr
waterway:
  - {reservoir: Ousdal, highest_m: 497.6, lowest_m: 482}
  - gate: Ousdal
  - {conduit: Ousdal 1, length_m: 4000, area_m2: 60, shape: d_shaped, strickler: &calibrated 32.46, invert_m: [465, 452]}
  - {creek: Midtstølsvann, inflow_m3s: 0.42, shaft_area_m2: 5, intake_level_m: 540}
  - {conduit: Ousdal 2, length_m: 4000, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [452, 449]}
  - {creek: Lilandså, inflow_m3s: 1.28, shaft_area_m2: 5, intake_level_m: 540}
  - {conduit: Ousdal 3, length_m: 4000, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [449, 446]}
  - {creek: Rostøltjern, inflow_m3s: 0.435, shaft_area_m2: 5, intake_level_m: 540}
  - {conduit: Ousdal 4, length_m: 4000, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [446, 443]}
  - junction: Josdal
  - {conduit: headrace 1, length_m: 4000, area_m2: 100, shape: d_shaped, strickler: *calibrated, invert_m: [443, 436.5]}
  - {creek: Førevann, inflow_m3s: 2.05, shaft_area_m2: 5, intake_level_m: 540}
  - {conduit: headrace 2, length_m: 1400, area_m2: 100, shape: d_shaped, strickler: *calibrated, invert_m: [436.5, 436]}
  - junction: split
  - {conduit: inlet 1, length_m: 100, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [436, 441.7]}
  - tank_site: tank 1
    existing: &twin
      type: open
      profile: [[450, 285], [457, 285], [460, 35], [494.5, 35], [494.55, 75], [498.6, 75], [498.65, 35], [516, 35],
                [516.8, 595], [525, 595]]
  - {conduit: rock trap 1, length_m: 200, area_m2: 120, shape: d_shaped, strickler: *calibrated, invert_m: 438.3}
  - {conduit: penstock 1, length_m: 600, diameter_m: 4.8, darcy: 0.012, invert_m: [438.3, 38]}
  - junction: units 1 and 2
  - {unit: G1, type: francis, discharge_m3s: 42.5, elevation_m: 40, power_mw: 164.8, speed_rpm: 375, starting_time_s: 6,
     closing_law: &law [[0, 1], [8.4, 0.3], [24, 0]], opening_time_s: 154,
     runner: &small {inlet_radius_m: 1.8253, outlet_radius_m: 1.0186},
     governor: &island {gain: 1, integral_time_s: 5, droop: 0.06}}
  - {conduit: draft tube 1, length_m: 30, area_m2: 20, darcy: 0.015, invert_m: 27}
  - junction: outlet
  - tank_site: tailrace tank
    existing: {type: open, profile: [[37.6, 900], [65, 900]]}
  - {conduit: tailrace, length_m: 600, area_m2: 100, shape: d_shaped, strickler: 33, invert_m: 27}
  - {reservoir: Sirdalsvann, highest_m: 49.5, lowest_m: 47.5}
branches:
  - - {reservoir: Homstøl, highest_m: 497.6, lowest_m: 471}
    - gate: Homstøl
    - {conduit: Homstøl 1, length_m: 3750, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [456, 448]}
    - {creek: Josdal, inflow_m3s: 0.815, shaft_area_m2: 5, intake_level_m: 540}
    - {conduit: Homstøl 2, length_m: 3750, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [448, 443]}
    - junction: Josdal
  - - junction: units 1 and 2
    - {unit: G2, type: francis, discharge_m3s: 42.5, elevation_m: 40, power_mw: 164.8, speed_rpm: 375,
       starting_time_s: 6, closing_law: *law, opening_time_s: 154, runner: *small, governor: *island}
    - {conduit: draft tube 2, length_m: 30, area_m2: 20, darcy: 0.015, invert_m: 27}
    - junction: outlet
  - - junction: split
    - {conduit: inlet 2, length_m: 100, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [436, 441.7]}
    - {tank_site: tank 2, existing: *twin}
    - {conduit: rock trap 2, length_m: 200, area_m2: 120, shape: d_shaped, strickler: *calibrated, invert_m: 438.3}
    - {conduit: penstock 2, length_m: 600, diameter_m: 4.8, darcy: 0.012, invert_m: [438.3, 38]}
    - junction: units 3 and 4
    - {unit: G3, type: francis, discharge_m3s: 42.5, elevation_m: 40, power_mw: 164.8, speed_rpm: 375,
       starting_time_s: 6, closing_law: *law, opening_time_s: 154, runner: *small, governor: *island}
    - {conduit: draft tube 3, length_m: 30, area_m2: 20, darcy: 0.015, invert_m: 27}
    - junction: outlet
  - - junction: units 3 and 4
    - {unit: G4, type: francis, discharge_m3s: 42.5, elevation_m: 40, power_mw: 164.8, speed_rpm: 375,
       starting_time_s: 6, closing_law: *law, opening_time_s: 154, runner: *small, governor: *island}
    - {conduit: draft tube 4, length_m: 30, area_m2: 20, darcy: 0.015, invert_m: 27}
    - junction: outlet
  - - junction: split
    - {conduit: inlet 3, length_m: 100, area_m2: 60, shape: d_shaped, strickler: *calibrated, invert_m: [436, 441.7]}
    - tank_site: tank 3
      existing:
        type: open
        profile: [[450, 505], [459, 505], [462, 37.5], [516.1, 37.5], [516.8, 1270], [525, 1270]]
    - {conduit: rock trap 3, length_m: 200, area_m2: 120, shape: d_shaped, strickler: *calibrated, invert_m: 438.3}
    - {conduit: penstock 3, length_m: 600, diameter_m: 4.8, darcy: 0.012, invert_m: [438.3, 38]}
    - {unit: G5, type: francis, discharge_m3s: 80, elevation_m: 40, power_mw: 310.4, speed_rpm: 300,
       starting_time_s: 6.94, closing_law: [[0, 1], [11.2, 0.3], [27, 0]], opening_time_s: 200,
       runner: {inlet_radius_m: 2.2817, outlet_radius_m: 1.2733},
       governor: {gain: 1, integral_time_s: 10, droop: 0.06}}
    - {conduit: draft tube 5, length_m: 30, area_m2: 38, darcy: 0.015, invert_m: 27}
    - junction: outlet
retrofit:
  throttles:  # Gomsrud's cones; the throats follow from their lengths in Tables 4.2 to 4.5
    tank 1: {level_m: 463, max_cone_diameter_m: 3.2, throat_diameter_m: 1.45}
    tank 2: {level_m: 463, max_cone_diameter_m: 3.2, throat_diameter_m: 1.45}
    tank 3: {level_m: 466.5, max_cone_diameter_m: 4, cone_angle_deg: 70, throat_diameter_m: 1.47}
  least_steady_level_m: 462  # the rule that Gomsrud proposes; it is the bottom of tank 3's shaft
  reservoir_levels_m: [482, 486, 490, 497.6]
  creek_inflows_m3s: [0, 50]
  economics:
    currency: NOK
    throttle_cost: {steel cone: 303750, civil works: 495000, formwork and concrete: 262500, work in a shaft: 378750}
    markups: {engineering: 0.25, owner's cost: 0.1, contingency: 1}
    escalation: 0.174  # from 2010 to 2015
    outage_cost: 7000000
    annual_benefit: 2500000  # the operator's judgement
    discount_rate: 0.07
    life_years: 40
