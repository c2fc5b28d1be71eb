format: 1
name: Alpine storage (invented)
description: >-
  An invented plant of high head, whose seasonal reservoir is drawn down by 90 m. A tank must span that range, so this is
  the kind of plant that chambers were made for.
assumptions:
  - The plant is invented. Every figure is a plausible value, and none describes a real site.
  - The tunnel is lined with concrete, and the rock is taken as fair.
variants: [sst, throttled, 2cst, dst, acst, throttled-2cst, 2cdst]
construction: {rock: fair}
waterway:
  - {reservoir: storage, highest_m: 1900, lowest_m: 1810}
  - {conduit: headrace, length_m: 9000, diameter_m: 3.8, strickler: 80, invert_m: [1798, 1765]}
  - {tank_site: upstream, ground_level_m: 1970}
  - {conduit: pressure shaft, length_m: 950, diameter_m: 3, strickler: 100, invert_m: [1765, 1100]}
  - {conduit: penstock, length_m: 60, diameter_m: 2.4, strickler: 100, invert_m: 1100}
  - {unit: G1, type: pelton, discharge_m3s: 32, elevation_m: 1101, closing_time_s: 30, opening_time_s: 30}
  - {reservoir: tailwater, level_m: 1096}
