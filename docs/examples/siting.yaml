# An invented plant whose tank may move, and whose stroke times are still open.
format: 1
name: Siting example
variants: [sst, throttled]
waterway:
  - {reservoir: intake, highest_m: 612, lowest_m: 595}
  - conduit: headrace
    length_m: 7400
    area_m2: 28
    shape: d_shaped
    strickler: 33
    invert_m: [580, 556]
    ground_m: [[0, 620], [1500, 780], [5000, 820], [6200, 760], [6600, 690], [6850, 612], [7100, 665], [7400, 720]]
  - {tank_site: upstream, ground_level_m: 720}
  - conduit: pressure shaft
    length_m: 460
    diameter_m: 3.8
    strickler: 85
    invert_m: [556, 268]
    ground_m: [[0, 720], [150, 660], [460, 400]]
    design_pressure_m: 420   # a steel lining
  - {unit: G1, type: francis, discharge_m3s: 48, elevation_m: 268, closing_law: [[0, 1], [7, 0.3], [13, 0]], opening_time_s: 20}
  - {conduit: tailrace, length_m: 150, area_m2: 30, shape: d_shaped, strickler: 33, invert_m: [262, 264]}
  - {reservoir: tailwater, level_m: 274}
optimise:
  chainage_m: [6400, 7550]
  closing_time_s: [9, 24]
  opening_time_s: [10, 160]
