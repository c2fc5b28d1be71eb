# A differential tank that holds every whole stroke, and overflows after a load acceptance from half load.
format: 1
name: Plant 18
waterway:
  - reservoir: intake
    highest_m: 211
    lowest_m: 208.8
  - conduit: intake tunnel
    length_m: 31.3
    area_m2: 27.72
    shape: d_shaped
    strickler: 36.9
    invert_m: [199.2, 199.2]
  - tank_site: gate shaft
    existing:
      type: open
      profile: [[204.8, 13.9], [243, 13.9]]
  - conduit: headrace
    length_m: 1098.7
    area_m2: 27.72
    shape: d_shaped
    strickler: 36.9
    invert_m: [199.2, 180.5]
  - tank_site: upstream
    ground_level_m: 220
    existing:
      type: differential
      riser: [[186.08, 4.91], [220, 4.91]]
      chamber: [[186.08, 46.9], [220, 46.9]]
      weir:
        crest_m: 217.2
        length_m: 7.854991
      throttle:
        inflow_s2_m5: 0.25992985454610196
        outflow_s2_m5: 0.13032099556694976
    study: true
  - conduit: shaft
    length_m: 134
    area_m2: 15.14
    strickler: 85
    invert_m: [180.5, 96]
  - unit: G1
    type: francis
    discharge_m3s: 47.4
    elevation_m: 96
    closing_time_s: 11.4
    opening_time_s: 23.94
    governor:
      gain: 3.5
      integral_time_s: 4
  - conduit: tailrace
    length_m: 134
    area_m2: 27.72
    shape: d_shaped
    strickler: 36.9
    invert_m: 91.4
  - reservoir: tailwater
    level_m: 100
