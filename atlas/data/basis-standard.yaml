format: 1
name: standard
description: >-
  The plant must withstand any two load changes in a row, from any steady loads, at any time and by any of the units.
  Each reservoir stands at either end of its range, and the creeks are dry or flowing.
based_on: basic  # which adds the cases for flexible operation and pumps; a case here replaces the one with its name
limits:  # our rules of thumb, unless a source is given
  floor_reserve_m: 1
  discharge_reserve: 0.05
  throttle_velocity_m_s: 25
  throttle_head_share: 0.5
  throttle_force_mn: 50
  throttle_cavitation_index: 0.5
  cushion_filling_h: 720  # a month
  throttle_within_upsurge: true  # Richter (2020), §3.4.1
uncertainty:
  friction: [0.85, 1.15]
  throttle: [0.8, 1.2]  # Richter (2020), §7, puts ±20 % on a loss that is known from CFD alone
  wave_speed: [0.9, 1.1]
  closing_time: [0.95, 1.05]
  polytropic_exponent: [1.3, 1.4]
reservoirs: independent
creeks: dry_and_given
governor_holds_power: true
units_act_alone: true
load_cases:
  - {name: shutdown, title: Shutdown, load: any, events: [{action: close, to_opening: any}]}
  - {name: startup, title: Load acceptance, start: rest, load: any, events: [{action: open, to_opening: any}]}
  - name: shutdown-restart
    title: Shutdown and load acceptance
    load: any
    events: [{action: close, to_opening: any}, {action: open, at_s: any, to_opening: any}]
  - name: startup-shutdown
    title: Load acceptance and shutdown
    start: rest
    load: any
    events: [{action: open, to_opening: any}, {action: close, at_s: any, to_opening: any}]
  - {name: load-rejection, title: Load rejection, only_with: [turbines], load: any, events: [{action: trip}]}
  - name: two-step-unloading
    title: Unloading in two steps
    load: any
    events: [{action: close, to_opening: any}, {action: close, at_s: any, to_opening: any}]
  - name: two-step-loading
    title: Loading in two steps
    start: rest
    load: any
    events: [{action: open, to_opening: any}, {action: open, at_s: any, to_opening: any}]
  - name: acceptance-rejection
    title: Load acceptance and rejection
    only_with: [turbines]
    start: rest
    load: any
    events: [{action: open, to_opening: any}, {action: trip, at_s: any}]
  - name: unloading-rejection
    title: Unloading and rejection
    only_with: [turbines]
    load: any
    events: [{action: close, to_opening: any}, {action: trip, at_s: any}]
  - name: successive-trips
    title: Load rejection of one unit after another
    only_with: [turbines, several_units]
    load: any
    events: [{action: trip}, {action: trip, at_s: any}]
  - name: successive-pump-trips
    title: Pump trip of one unit after another
    only_with: [pumps, several_units]
    start: pumping
    events: [{action: pump_trip}, {action: pump_trip, at_s: any}]
  - name: pump-start-trip
    title: Pump start and trip (H2b)
    only_with: [pumps]
    start: rest
    events: [{action: pump_start}, {action: pump_trip, at_s: any}]
  - name: pump-stop-start
    title: Pump stop and restart
    only_with: [pumps]
    start: pumping
    events: [{action: pump_stop}, {action: pump_start, at_s: any}]
exceptional_cases:  # Richter (2020), §6.1; the times are our assumption
  - name: stuck-vanes
    title: Load rejection, all guide vanes stuck (T2b)
    only_with: [turbines, pumps]
    events: [{action: trip, to_opening: 1, duration_s: 60}]
  - name: stuck-vanes-one
    title: Load rejection, one unit's guide vanes stuck (T2b)
    only_with: [turbines, pumps]
    staggered: true
    events: [{action: trip, to_opening: 1, duration_s: 60}, {action: trip, at_s: 0}]
  - name: intake-gate
    title: The intake gate closes in 60 s, then the units trip (H4)
    events: [{action: close_gate, gates: [headwater], duration_s: 60}, {action: trip, at_s: 60}]
  - name: outlet-gate
    title: The outlet gate closes in 60 s, then the units trip (T3)
    events: [{action: close_gate, gates: [tailwater], duration_s: 60}, {action: trip, at_s: 60}]
