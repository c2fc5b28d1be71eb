# Edin (2015), Tables 4.1 and 4.3, at the rated flow of his simulations.
# A site is named by its distance from the unit. The servo lag is assumed; he gives none.
format: 1
name: Usma, as Edin simulates it
criteria: statnett_2012
load_model: constant_power
waterway:
  - {reservoir: intake, level_m: 503}
  - {conduit: PN6, length_m: 3372, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 420, invert_m: [499, 470]}
  - {conduit: PN10, length_m: 972, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 440, invert_m: [470, 440]}
  - {conduit: PN16, length_m: 300, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 500, invert_m: [440, 380]}
  - {conduit: PN20 upper, length_m: 46, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 530, invert_m: [380, 372.7]}
  - tank_site: 810 m
  - {conduit: PN20 lower, length_m: 206, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 530, invert_m: [372.7, 340]}
  - tank_site: 604 m
  - {conduit: K9 upper, length_m: 335, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 1018, invert_m: [340, 268]}
  - tank_site: 269 m
  - {conduit: K10, length_m: 122, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 1044, invert_m: [268, 238]}
  - tank_site: 147 m
  - {conduit: K9 lower, length_m: 147, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 1067, invert_m: [238, 217]}
  - unit: G1
    type: pelton
    discharge_m3s: 4.11
    elevation_m: 217
    starting_time_s: 3.3
    closing_time_s: 10
    governor: {servo_lag_s: 0.1}
  - {reservoir: tailwater, level_m: 217}
