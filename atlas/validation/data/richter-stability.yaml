# Richter (2020), Table 3-1. Of his 144.7 m, the tunnel takes 20.33 m and the unit gets 123.4 m. He does not say
# where the other 0.97 m go; here they raise the tailwater. The inverts are placeholders.
format: 1
name: Richter's stability example
waterway:
  - {reservoir: intake, level_m: 144.7}
  - {conduit: headrace, length_m: 12300, diameter_m: 5.1, strickler: 85, invert_m: 0}
  - tank_site: upstream
  - {unit: G1, type: francis, discharge_m3s: 83, elevation_m: 0, closing_time_s: 10}
  - {reservoir: tailwater, level_m: 0.97}
