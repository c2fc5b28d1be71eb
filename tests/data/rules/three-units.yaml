# An invented plant whose three units share one tank. Its mass oscillation is quick, and so are its tests.
name: Three units
waterway:
  - {reservoir: upper, highest_m: 612, lowest_m: 604}
  - {conduit: headrace, length_m: 1200, diameter_m: 5, strickler: 45, invert_m: [580, 576]}
  - {tank_site: upstream, ground_level_m: 680}
  - {conduit: shaft, length_m: 360, diameter_m: 5, strickler: 85, invert_m: [576, 300]}
  - junction: manifold
  - {unit: G, count: 3, type: francis, discharge_m3s: 18, elevation_m: 300, closing_time_s: 16, opening_time_s: 16}
  - junction: collector
  - {reservoir: lower, highest_m: 316, lowest_m: 308}
limits: {design_pressure_factor: 1.4}
