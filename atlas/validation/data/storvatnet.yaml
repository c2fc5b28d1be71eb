# Edin (2015), Tables 4.5 and 4.6 and §4.3.1. The vessel's place, and P-3 as the tailrace, are assumed.
format: 1
name: Storvatnet, with Edin's vessel
criteria: statnett_2012
load_model: constant_power
waterway:
  - {reservoir: intake, level_m: 111}
  - {conduit: P-1, length_m: 600, diameter_m: 1.8, darcy: 0.01, wave_speed_m_s: 500, invert_m: [107.5, 105]}
  - tank_site: upstream
    existing: {type: air_cushion, water_area_m2: 17.3, air_volume_m3: 145, water_level_m: 106, floor_m: 105}
  - {conduit: P-2, length_m: 70, diameter_m: 1.8, darcy: 0.01, wave_speed_m_s: 500, invert_m: [105, 87]}
  - {unit: G1, type: francis, discharge_m3s: 8, elevation_m: 87, starting_time_s: 13, closing_time_s: 10}
  - {conduit: P-3, length_m: 15, diameter_m: 1.8, darcy: 0.01, wave_speed_m_s: 500, invert_m: 87}
  - {reservoir: tailwater, level_m: 90}
