# Kvinen with the variant Differential tank, as sized.
# It passes every limit.
format: 1
name: Kvinen
description: "A plant of medium head in the Sira-Kvina scheme, Norway, with a long tunnel and a tank on each side of the unit. The two tanks swing with similar periods, so formulas for one tank are unsafe here."
assumptions:
  - "This is Leknes's (2016) simplified plant, without its creek intakes. It does not describe what was built."
  - "The levels follow from his tank level of 828 m at 90 % load and the gross head of 116 m. No drawdown is published."
  - "All inverts, the unit's elevation and the ground levels are plausible values."
  - "The steel-lined conduits are circular, and the unit is one Francis turbine that closes in 10 s and opens in 20 s."
  - "The pressure shaft is designed for 1.3 times the static head, as that closure's water hammer alone exceeds 1.15."
waterway:
  - reservoir: intake
    level_m: 831.3
  - conduit: headrace
    length_m: 4611
    area_m2: 48
    shape: d_shaped
    strickler: 35
    invert_m: [815, 795]
  - tank_site: upstream
    ground_level_m: 880
    existing:
      type: differential
      riser: [[802.34, 11.4], [850.5, 11.4]]
      chamber: [[802.34, 90], [850.5, 90]]
      weir:
        crest_m: 847.9
        length_m: 11.968986
      throttle:
        inflow_s2_m5: 0.008669252825096981
        outflow_s2_m5: 0.0021757463315904874
  - conduit: pressure shaft
    length_m: 317
    area_m2: 13.2
    strickler: 80
    invert_m: [795, 703]
  - unit: G1
    type: francis
    discharge_m3s: 77
    elevation_m: 705
    closing_time_s: 10
    opening_time_s: 20
    governor:
      gain: 1.1
      integral_time_s: 4
  - conduit: draft tube
    length_m: 36
    area_m2: 28
    strickler: 80
    invert_m: [697, 690]
  - tank_site: downstream
    ground_level_m: 860
    existing:
      type: open
      profile: [[697.34, 305], [740.9, 305]]
      riser: true
      slope_deg: 90
  - conduit: tailrace
    length_m: 6200
    area_m2: 48
    shape: d_shaped
    strickler: 35
    invert_m: [690, 704]
  - reservoir: tailwater
    level_m: 715.3
limits:
  design_pressure_factor: 1.3
