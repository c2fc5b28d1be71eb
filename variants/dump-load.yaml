format: 1
name: Dump load
kind: dump_load
order: 160
applies_to: small_plants
core: false
intricacy: 3
description: >-
  No tank is built. A controllable resistor takes whatever power the grid does not, and the flow follows slowly.
  A standing share is held in reserve for a rise in load.
caution: The cost is that of energy dumped in every running hour. No value is put on the heat.
advantages:
  - The fastest frequency control of all, with no moving parts.
  - The heat may be put to use.
drawbacks:
  - Wastes energy, and must be rated for the full power.
  - An electrical fault can trip it together with the generator.
