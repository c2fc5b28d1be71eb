# An invented plant, with the tank as a contractor has drawn it.
format: 1
name: Alder Falls
waterway:
  - {reservoir: intake, highest_m: 412, lowest_m: 406}
  - {conduit: headrace, length_m: 2400, diameter_m: 4.2, shape: horseshoe, manning_n: 0.014, invert_m: [390, 374]}
  - tank_site: surge shaft
    ground_level_m: 460
    gate_slot: {area_m2: 5, open_area_m2: 1}
    proposed: true
    existing:
      type: open
      diameter_m: 10
      floor_m: 378.2
      top_m: 428
      riser: true
      throttle: {diameter_m: 2.2, discharge_coefficient: 0.62}
  - {conduit: penstock, length_m: 260, diameter_m: 3.2, manning_n: 0.011, invert_m: [374, 196]}
  - {unit: G1, type: francis, discharge_m3s: 36, elevation_m: 198, closing_time_s: 9, opening_time_s: 30,
     speed_rpm: 333.3, gd2_t_m2: 1800}
  - {reservoir: tailwater, level_m: 202}
design_basis: company-basis.yaml
variants: [existing]
