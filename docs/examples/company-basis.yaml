# An example of a company's own design basis. It follows what designers commonly do, and is no published standard.
# The clause numbers are made up: put in those of your own guideline.
format: 1
name: Company guideline
description: >-
  Four load cases with all units together, each at both ends of the reservoir's range. Full load counts as 110 % and
  no load as 10 %. This covers less than an operator can do; the basis “standard” covers any two load changes.
limits: {freeboard_m: 1.5, submergence_m: 2, thoma_factor: 1.6, design_pressure_factor: 1.35}
clauses:
  freeboard_m: clause 5.1
  submergence_m: clause 5.2
  thoma_factor: clause 6.1
  design_pressure_factor: clause 7.1
  crown: clause 7.2
uncertainty: {friction: [0.75, 1.25]}  # the smooth end governs the upsurge, and mostly the rough end the downsurge
reservoirs: together
governor_holds_power: false
units_act_alone: false
load_cases:
  # These two set the top, at the maximum reservoir level.
  - {name: rejection, title: "Load rejection (4.1)", load: 1.1, events: [{action: trip}]}
  - name: loading-rejection
    title: "Load acceptance, then rejection (4.2)"
    load: 0.1
    events: [{action: open, to_opening: 1.1}, {action: trip, at_s: worst}]
  # These two set the floor, at the minimum reservoir level.
  - {name: loading, title: "Load acceptance (4.3)", load: 0.1, events: [{action: open, to_opening: 1.1}]}
  - name: rejection-loading
    title: "Load rejection, then acceptance (4.4)"
    load: 1.1
    events: [{action: trip}, {action: open, at_s: worst, to_opening: 1.1}]
