# Example plant with the variant Long chambers with a shower head, as sized.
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
      profile: [[563.6, 93.8], [632.8, 93.8]]
      riser: true
      galleries:
        - role: lower
          invert_m: 563.6
          length_m: 32.7
          area_m2: 30.1
          shape: d_shaped
          slope: 0.01
          layout: dead_end
        - role: upper
          invert_m: 628.5
          length_m: 20
          area_m2: 14.3
          shape: d_shaped
          slope: 0.015
          layout: dead_end
          shower_head:
            hole_diameter_m: 0.1
      connection:
        length_m: 1.99
        area_m2: 93.8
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
