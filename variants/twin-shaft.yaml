format: 1
name: Twin shafts
kind: twin_shaft
order: 65
applies_to: large_plants
core: false
intricacy: 3
description: >-
  Two shafts stand close together on the tunnel: a wide one with a throttle, and an open one of half its
  diameter. The open shaft answers at once, and the throttled one follows with a lag. Sandvåg (2016) simulated
  this in place of a differential tank.
advantages:
  - A differential effect with no weir and no free-standing wall.
  - The open shaft reflects the water hammer.
drawbacks:
  - Nothing caps the level in the open shaft.
  - Two shafts to drive, and both to the full height.
least_shaft_diameter_m: 2.5
throttle: {max_loss_ratio: 2}
