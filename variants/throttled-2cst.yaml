format: 1
name: Throttled shaft with chambers
kind: two_chamber
order: 35
applies_to: large_plants
core: false
intricacy: 4
description: >-
  A two-chamber tank with an orifice at its base, as built at Obervermunt. The orifice damps the mass oscillation,
  so both chambers can be smaller.
advantages:
  - Little excavation where the reservoir level varies widely and the load changes often.
  - The chambers can be driven as ordinary tunnels.
drawbacks:
  - Each chamber needs an adit.
  - The losses should be confirmed by CFD or a model test.
  - Water that falls from the upper chamber carries air down the shaft.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
throttle: {max_loss_ratio: 2}
