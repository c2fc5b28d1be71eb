# An invented plant. Its tunnel is short and smooth, so that Svee's area lies well below Thoma's.
format: 1
name: One tank
waterway:
  - {reservoir: intake, level_m: 200}
  - {conduit: headrace, length_m: 1500, area_m2: 20, strickler: 85, invert_m: 0}
  - tank_site: upstream
    existing: {type: open, profile: [[6, 50], [300, 50]]}
  - {unit: G1, type: francis, discharge_m3s: 40, elevation_m: 0, closing_time_s: 10}
  - {reservoir: tailwater, level_m: 0}
