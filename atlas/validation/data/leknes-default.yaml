# Leknes (2016), Table 1 and §3.1, with the same conduits on both sides. Inverts are placeholders.
format: 1
name: Leknes's default plant
waterway:
  - {reservoir: intake, level_m: 400}
  - {conduit: headrace, length_m: 10000, area_m2: 40, shape: d_shaped, strickler: 35, invert_m: 300}
  - tank_site: upstream
  - {conduit: pressure shaft, length_m: 400, area_m2: 20, shape: d_shaped, strickler: 80, invert_m: [300, -30]}
  - {unit: G1, type: francis, discharge_m3s: 50, elevation_m: -30, closing_time_s: 10}
  - {conduit: draft tube, length_m: 400, area_m2: 20, shape: d_shaped, strickler: 80, invert_m: -30}
  - tank_site: downstream
  - {conduit: tailrace, length_m: 10000, area_m2: 40, shape: d_shaped, strickler: 35, invert_m: -30}
  - {reservoir: tailwater, level_m: 0}
