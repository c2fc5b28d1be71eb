# Example plant with the variant Twin shafts, as sized.
# It passes every limit.
format: 1
name: Example plant
waterway:
  - reservoir: intake
    highest_m: 612
    lowest_m: 595
  - conduit: headrace
    length_m: 7400
    area_m2: 28
    shape: d_shaped
    strickler: 33
    invert_m: [580, 556]
  - tank_site: upstream
    ground_level_m: 650
    existing:
      type: differential
      riser: [[561.61, 16.3], [629.6, 16.3]]
      chamber: [[561.61, 65.2], [629.6, 65.2]]
      throttle:
        inflow_s2_m5: 0.011935763888888888
        outflow_s2_m5: 0.00837673611111111
  - conduit: pressure shaft
    length_m: 460
    diameter_m: 3.8
    strickler: 85
    invert_m: [556, 268]
  - unit: G1
    type: francis
    discharge_m3s: 48
    elevation_m: 268
    closing_time_s: 10
    opening_time_s: 20
    governor:
      gain: 3
      integral_time_s: 4
  - conduit: tailrace
    length_m: 150
    area_m2: 30
    shape: d_shaped
    strickler: 33
    invert_m: [262, 264]
  - reservoir: tailwater
    level_m: 274
