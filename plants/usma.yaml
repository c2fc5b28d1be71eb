# Pipes from Edin (2015), Table 4.1; the unit from his Table 4.3 and Appendix A.
format: 1
name: Usma
description: >-
  A small plant in Norway with a six-jet Pelton turbine at the end of 5.5 km of buried pipe. It was built without
  a tank, closes in 150 s, and cannot govern an isolated grid. Edin (2015) asks what it would take.
assumptions:
  - The site is the one that Edin chooses, 147 m from the unit. The ground there is taken as 3 m above the invert.
  - The needles close in 10 s, as in his studies of air vessels, and open in 10 s. As built they close in 150 s.
  - Edin's pipe levels are taken as inverts, and the reservoir stays at 503 m.
  - The servo lag of 0.1 s and the constant-power load are those that reproduce his gain margins.
  - The tailwater stands 2 m below the runner.
variants: [sst, throttled, 2cst, dst, acst, inclined, air-vessel, wider-conduit, flywheel, bypass, dump-load]
criteria: statnett_2012
load_model: constant_power
annual_energy_gwh: 38
limits: {design_pressure_factor: 1.119}  # Edin's 320 m, divided by the static pressure head of 286 m
built:
  description: No surge tank. The needles close in 150 s, and the plant cannot govern an isolated grid.
  source: Edin (2015), §4.1 and Table 4.2
  variant: none
  closing_time_s: 150
  opening_time_s: 250
  assumptions:
    - The needles are taken to open in the governor's ramp time of 250 s, and to move at an even rate.
waterway:
  - {reservoir: intake, level_m: 503}
  - {conduit: GRP PN6, length_m: 3372, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 420, invert_m: [499, 470]}
  - {conduit: GRP PN10, length_m: 972, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 440, invert_m: [470, 440]}
  - {conduit: GRP PN16, length_m: 300, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 500, invert_m: [440, 380]}
  - {conduit: GRP PN20, length_m: 252, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 530, invert_m: [380, 340]}
  - {conduit: upper iron, length_m: 335, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 1018, invert_m: [340, 268]}
  - {conduit: middle iron, length_m: 122, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 1044, invert_m: [268, 238]}
  - {tank_site: upstream, ground_level_m: 241}
  - {conduit: lower iron, length_m: 147, diameter_m: 1.4, darcy: 0.01, wave_speed_m_s: 1067, invert_m: [238, 217]}
  - unit: G1
    type: pelton
    discharge_m3s: 4.11
    power_mw: 9.98
    elevation_m: 217
    speed_rpm: 500
    starting_time_s: 3.3
    closing_time_s: 10
    opening_time_s: 10
    governor: {servo_lag_s: 0.1}
  - {reservoir: tailwater, level_m: 215}
