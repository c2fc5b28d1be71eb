format: 1
name: basic
description: >-
  The units make full strokes between rest and full load, one after the other, with all reservoirs high or all low.
  This is the basis of the published studies that the validation uses, and covers less than an operator can do.
uncertainty:
  friction: [0.9, 1.1]
  throttle: [0.9, 1.1]
  wave_speed: [1, 1]
  closing_time: [1, 1]
  polytropic_exponent: [1.4, 1.4]
reservoirs: together
creeks: given
governor_holds_power: false
units_act_alone: false
load_cases:
  - {name: shutdown, title: Shutdown, events: [{action: close}]}
  - {name: startup, title: Load acceptance, start: rest, events: [{action: open}]}
  - {name: shutdown-restart, title: Shutdown and load acceptance, events: [{action: close}, {action: open}]}
  - {name: startup-shutdown, title: Load acceptance and shutdown, start: rest, events: [{action: open}, {action: close}]}
  - {name: load-rejection, title: Load rejection, only_with: [turbines], events: [{action: trip}]}

  # Richter (2020), §6.1. His H cases are for a headrace tank and his T cases for a tailrace tank.
  - name: repeated-restart
    title: On, off, on (H2a, T1a)
    only_with: [flexible]
    start: rest
    events: [{action: open}, {action: close}, {action: open}]
  - name: repeated-shutdown
    title: On, off, on, off (H1a, T2a)
    only_with: [flexible]
    start: rest
    events: [{action: open}, {action: close}, {action: open}, {action: close}]
  - name: reload-shutdown
    title: Off, on, off in step with the hammer (H3)
    only_with: [flexible]
    timed_to: water_hammer
    events: [{action: close}, {action: open}, {action: close}]
  - {name: pump-start, title: Pump start, only_with: [pumps], start: rest, events: [{action: pump_start}]}
  - {name: pump-stop, title: Pump stop, only_with: [pumps], start: pumping, events: [{action: pump_stop}]}
  - {name: pump-trip, title: Pump trip, only_with: [pumps], start: pumping, events: [{action: pump_trip}]}
  - name: pump-start-trip
    title: Pump start and trip (H2b)
    only_with: [pumps]
    start: rest
    events: [{action: pump_start}, {action: pump_trip}]
  - name: modes-to-pumping
    title: Turbine, pump, turbine, pump (H1b)
    only_with: [pumps, flexible]
    start: rest
    events: [{action: open}, {action: to_pumping}, {action: to_generating}, {action: to_pumping}]
  - name: modes-to-generating
    title: Pump, turbine, pump, turbine (H2c)
    only_with: [pumps, flexible]
    start: rest
    events: [{action: pump_start}, {action: to_generating}, {action: to_pumping}, {action: to_generating}]
  - name: modes-and-trip
    title: Changes of mode, then pump trip (T1b)
    only_with: [pumps, flexible]
    start: rest
    events: [{action: open}, {action: to_pumping}, {action: to_generating}, {action: to_pumping}, {action: pump_trip}]
  - name: staggered
    title: Staggered trip (T2c)
    only_with: [pumps]
    staggered: true
    timed_to: water_hammer
    events: [{action: close}, {action: close}]
