# Example plant with the variant Two-chamber tank, as sized.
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
      profile: [[565.2, 598.3], [570.1, 598.3], [570.1, 20.3], [641.7, 20.3], [641.7, 139.3], [650, 139.3]]
      riser: true
      connection:
        length_m: 3.59
        area_m2: 20.3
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
