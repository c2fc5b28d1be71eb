format: 1
name: Flywheel
kind: flywheel
order: 140
applies_to: small_plants
core: false
intricacy: 2
description: >-
  No tank is built. A heavier rotor carries the load through a change, so the unit can open and close more
  slowly at the same overspeed, and the water hammer falls. With deflectors, only regulation sets its size.
advantages:
  - Fits in the powerhouse, with no civil works on the waterway.
  - Gives the grid real inertia.
drawbacks:
  - Does not shorten the water inertia time.
  - Shaft, bearings and foundations must carry it, and it adds losses.
  - It is heavy, and needs bearings of its own. Its windage is not priced.
