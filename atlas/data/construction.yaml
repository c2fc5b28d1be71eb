# A value without a source is our rule of thumb. A plant overrides any of them under `construction`.
greatest_shaft_diameter_m: 25
greatest_shaft_velocity_m_s: 6
greatest_cavern_span_m: 20
greatest_cavern_height_m: 60
greatest_cavern_length_m: 350
most_chamber_arms: 4
arch_rise: 0.2
floor_slope: 0.01            # Richter (2020), §6.7.8
roof_slope: 0.02             # Richter (2020), §6.7.8
pillar_factor: 1
valley_slope_deg: 20
adit_area_m2: 12             # the smallest tunnel section in Edin (2015), §4.4
adit_slope: 0.125
least_vent_diameter_m: 1.2   # Richter (2020), §6.7.5
vent_air_speed_m_s: 40
rock: good
lining_m: 0
least_wall_m: 0.4
wall_stress_mpa: 2
greatest_tower_height_m: 40
tower_material: concrete
tower_steel_stress_mpa: 160
lining_steel_stress_mpa: 240
tensile_strength_mpa: 780    # the steel plate of Edin (2015), whose yield stress is 700 MPa
tensile_safety_factor: 2.4   # EN 13445 as others quote it; ASME VIII-1 has 3.5
weld_factor: 0.85
corrosion_allowance_mm: 2
flagged_cushion_pressure: 1.5  # Richter (2020), Table 6-1: 8 of 10 cushions have 1.6 or less; Tafjord fractured at 1.8
filling_time_h: 48
greatest_compressor_m3_h: 3000
compressor_efficiency: 0.6
