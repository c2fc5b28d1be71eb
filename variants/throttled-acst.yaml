format: 1
name: Throttled air cushion
kind: air_cushion
order: 55
applies_to: large_plants
core: false
intricacy: 5
description: >-
  An air cushion with an orifice in its connecting tunnel. The orifice damps the mass oscillation and lowers the
  peak pressure of the air.
advantages:
  - A smaller cavern, where the surge and not stability sets the air volume.
  - Needs no high ground, and can stand close to the unit.
drawbacks:
  - Needs tight rock, compressors and perhaps a water curtain.
  - Lets part of the water hammer into the tunnel.
least_chamber_height_m: 4
greatest_chamber_height_m: 25
throttle: {max_loss_ratio: 2}
