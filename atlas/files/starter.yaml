# yaml-language-server: $schema=plant.schema.json
# Replace the numbers with your plant's, then run `surge-atlas check` on this file.
# A key ends in its unit, but a value may carry another, as in 7.4 km.
# Levels are metres above sea level. Remove the # before a key to use it.
format: 1
name: NAME
# description: A line or two for the plant's chapter.
# assumptions: [The tunnel's roughness is a guess]   # printed with the atlas's own assumptions

# The elements in the direction of generating flow, from a reservoir to a reservoir.
# Each starts with a dash, its kind and a name of your choice.
waterway:
  - reservoir: intake
    highest_m: 612              # highest and lowest regulated level; or one level_m
    lowest_m: 595
    # loss_s2_m5: 0.0001        # local loss k in ΔH = k·Q·|Q|; or cv_m5_s2, or zeta with zeta_area_m2

  - conduit: headrace
    length_m: 7400              # along the conduit, not in plan
    area_m2: 28                 # or diameter_m
    shape: d_shaped             # or circular, the default
    strickler: 33               # Manning's M = 1/n; or manning_n, darcy or roughness_mm
    invert_m: [580, 556]        # the floor at [start, end]; or one level
    # wave_speed_m_s: 1200

  - tank_site: upstream         # every variant is sized for this place
    ground_level_m: 650         # an open tank stays below it; an air cushion needs it as rock cover
    # existing:                 # a tank with given dimensions joins the comparison
    #   type: open              # or air_cushion or differential, which have keys of their own
    #   profile: [[562, 140], [640, 140]]   # [level, plan area in m²] from floor to top; or diameter_m, floor_m, top_m
    #   riser: true                         # the water in the shaft has inertia
    #   throttle: {inflow_s2_m5: 0.004, outflow_s2_m5: 0.002}   # or {diameter_m: 3, discharge_coefficient: 0.62}

  - conduit: pressure shaft
    length_m: 460
    diameter_m: 3.8
    strickler: 85
    invert_m: [556, 268]

  - unit: G1
    type: francis               # or pelton or valve
    discharge_m3s: 48           # at full load
    elevation_m: 268            # the turbine's centre
    closing_law: [[0, 1], [7, 0.3], [13, 0]]  # [seconds, opening]; or closing_time_s: 10 for a linear stroke
    opening_time_s: 20          # linear to full load
    # What you leave out below is estimated, and listed in the atlas as assumed.
    # power_mw: 140
    # speed_rpm: 375
    # starting_time_s: 6        # mechanical starting time Ta; or inertia_kg_m2, gd2_t_m2 or wr2_lb_ft2
    # governor: {gain: 3, integral_time_s: 8, droop: 0.06}

  - conduit: tailrace
    length_m: 150
    area_m2: 30
    shape: d_shaped
    strickler: 33
    invert_m: [262, 264]

  - reservoir: tailwater
    level_m: 274

# The design criteria, here with their defaults.
# limits:
#   design_pressure_factor: 1.15   # of the static pressure head at the unit, highest reservoir level
#   submergence_m: 2.0             # lowest level above the conduit's crown
#   freeboard_m: 1.0               # highest level below the tank's top
#   thoma_factor: 1.5              # on the area that stability needs
#   friction_margin: 0.1           # each case takes the unfavourable side of these two
#   throttle_margin: 0.1

# operation: flexible              # adds repeated switching at critical times; the default is conventional
# operating_rules:                 # what the control system enforces; they can make a tank smaller
#   start_interval_s: 60           # between two units' loadings
#   restart_delay_s: 300           # from an unloading or a trip to the next loading
# variants: [sst, throttled, 2cst, dst, acst]   # the variants to study
# sizing:                          # pin a variant's dimension to a number, or narrow it
#   sst:
#     shaft_area_m2: {min: 100, max: 300}
# rank_by: excavation              # the default is cost, at your `prices` or else the indicative ones

# A second intake, a creek or another unit is a line under `branches`, joined to the waterway where both
# name the same `junction`. An air cushion's own direct tunnel goes under `routes`, as `air_cushion`.
