# An invented plant for the Python examples. It has the basic design basis, so that they run in seconds.
# Leave that line out for a design that you mean to build.
format: 1
name: Birch Creek
design_basis: basic
waterway:
  - {reservoir: intake, highest_m: 320, lowest_m: 315}
  - {conduit: headrace, length_m: 1800, diameter_m: 3.2, strickler: 75, invert_m: [305, 290]}
  - {tank_site: upstream, ground_level_m: 360}
  - {conduit: penstock, length_m: 240, diameter_m: 2.4, strickler: 90, invert_m: [290, 118]}
  - {unit: G1, type: francis, discharge_m3s: 16, elevation_m: 119, closing_time_s: 10, opening_time_s: 20}
  - {reservoir: tailwater, level_m: 122}
