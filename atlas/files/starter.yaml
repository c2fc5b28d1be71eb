# yaml-language-server: $schema=plant.schema.json
# Replace the numbers with your plant's, then run `surge-atlas check` on this file.
# Each key ends in its unit. You may write a value with another unit, such as 7.4 km.
# Levels are metres above sea level. Remove the # before a key to use it.
format: 1
name: NAME
# description: A line or two for the plant's chapter.
# assumptions: [The tunnel's roughness is a guess]   # printed with the atlas's own assumptions

# The elements in the direction of generating flow, from a reservoir to a reservoir.
# Each starts with a dash, its kind and a name of your choice.
waterway:
  - reservoir: intake
    highest_m: 612              # the maximum and minimum reservoir level; or one level_m
    lowest_m: 595
    # loss_s2_m5: 0.0001        # local loss k in ΔH = k·Q·|Q|; or cv_m5_s2, or zeta with zeta_area_m2

  - conduit: headrace
    length_m: 7400              # along the conduit, not in plan
    area_m2: 28                 # or diameter_m
    shape: d_shaped             # or circular (the default), horseshoe or rectangular
    strickler: 33               # Manning's M = 1/n; or manning_n, darcy or roughness_mm
    invert_m: [580, 556]        # the level of the floor at [start, end]; or one level
    # wave_speed_m_s: 1200

  - tank_site: upstream         # every variant is sized for this place
    ground_level_m: 650         # limits the top of an open tank, and gives an air cushion its rock cover
    # existing:                 # a tank with given dimensions, to be verified and compared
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
    type: francis               # or pelton, kaplan, pump_turbine or valve
    discharge_m3s: 48           # at full load
    elevation_m: 268            # the turbine's centre
    closing_law: [[0, 1], [7, 0.3], [13, 0]]  # [seconds, opening]; or closing_time_s: 10 for a linear stroke
    opening_time_s: 20          # from rest to full load, at a constant rate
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

# The limits and the ranges of the inputs, here with their defaults. If you state the design pressure, the tank
# grows at any cost to keep it. If you leave it out, the verdict may ask for a higher one as a condition.
# limits:
#   design_pressure_factor: 1.15   # the maximum pressure head at the unit, divided by the static one
#   submergence_m: 2.0             # from the conduit's crown up to the tank's minimum level
#   freeboard_m: 1.0               # from the tank's maximum level up to its top
#   thoma_factor: 1.5              # the safety factor on Thoma's area
# uncertainty:                     # a design must hold over the whole of each range
#   friction: [0.85, 1.15]         # factors on the waterway's losses
#   throttle: [0.8, 1.2]           # factors on the throttle's losses

# operation: flexible              # adds repeated switching at critical times; the default is conventional
# operating_rules:                 # waits that the control system enforces; they can make a tank smaller
#   start_interval_s: 60           # from one unit's loading to the next unit's
#   restart_delay_s: 300           # from an unloading or a trip to the next loading
# variants: [sst, throttled, 2cst, dst, acst]   # the variants to study
# sizing:                          # fix a variant's dimension at a number, or give it a range
#   sst:
#     shaft_area_m2: {min: 100, max: 300}
# rank_by: excavation              # the default is cost, at your `prices` or else the indicative ones

# For a second intake or another unit, add a line of elements under `branches`. The line is joined to the
# waterway where both name the same `junction`. docs/reference/plant-file.md describes every key.
