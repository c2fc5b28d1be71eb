# Example plant with the variant Simple shaft, as sized.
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
      type: open
      profile: [[561.61, 139], [629.1, 139]]
      riser: true
      slope_deg: 90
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
