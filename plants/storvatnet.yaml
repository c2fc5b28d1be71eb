# Pipes from Edin (2015), Table 4.5; the unit from his Table 4.6.
format: 1
name: Storvatnet
description: >-
  A licensed plant of 1.4 MW in Norway, with 21 m of head and 670 m of pipe. Its water inertia time is over
  10 s, so it needs a tank or another remedy to govern an isolated grid.
assumptions:
  - A Francis turbine stands for the Kaplan, as in Edin (2015), with his starting time of 13 s. Small units usually have 1 to 2 s.
  - The site is at the top of the steep pipe, 70 m from the unit, and the last 15 m of pipe are the draft tube.
  - Edin's pipe levels are taken as the axis, and both water levels are constant.
  - The pipe lies at the surface, with the ground at its crown. So an open tank is a tower.
  - The unit opens in the 10 s that he gives for closing, and the isolated load takes constant power.
  - One metre of water over the crown is enough for so small a pipe.
  - The pipe may carry 50 m of pressure head, the figure that he designs his vessel for.
criteria: statnett_2012
load_model: constant_power
annual_energy_gwh: 6.2
limits:
  design_pressure_factor: 2.08  # Edin's 50 m, divided by the static pressure head of 24 m
  submergence_m: 1
waterway:
  - {reservoir: intake, level_m: 111}
  - {conduit: upper pipe, length_m: 600, diameter_m: 1.8, darcy: 0.01, wave_speed_m_s: 500, invert_m: [106.6, 104.1]}
  - {tank_site: upstream, ground_level_m: 106}
  - {conduit: steep pipe, length_m: 70, diameter_m: 1.8, darcy: 0.01, wave_speed_m_s: 500, invert_m: [104.1, 86.1]}
  - unit: G1
    type: francis
    discharge_m3s: 8
    power_mw: 1.4
    elevation_m: 87
    speed_rpm: 500
    starting_time_s: 13
    closing_time_s: 10
    opening_time_s: 10
    runner: {inlet_radius_m: 0.27, outlet_radius_m: 0.285}
  - {conduit: draft tube, length_m: 15, diameter_m: 1.8, darcy: 0.01, wave_speed_m_s: 500, invert_m: 86.1}
  - {reservoir: tailwater, level_m: 90}
