# Leknes (2016), Table 3. He takes R = 0.265·√A for every conduit. Levels are assumed, but not the gross head.
format: 1
name: Kvinen, as Leknes simplifies it
limits: {friction_margin: 0}
waterway:
  - {reservoir: intake, level_m: 831.3}
  - {conduit: headrace, length_m: 4611, area_m2: 48, shape: d_shaped, strickler: 35, invert_m: 780}
  - tank_site: upstream
  - {conduit: pressure shaft, length_m: 317, area_m2: 13.2, shape: d_shaped, strickler: 80, invert_m: [780, 690]}
  - {unit: G1, type: francis, discharge_m3s: 77, elevation_m: 690, closing_time_s: 10}
  - {conduit: draft tube, length_m: 36, area_m2: 28, shape: d_shaped, strickler: 80, invert_m: 690}
  - tank_site: downstream
  - {conduit: tailrace, length_m: 6200, area_m2: 48, shape: d_shaped, strickler: 35, invert_m: 690}
  - {reservoir: tailwater, level_m: 715.3}
