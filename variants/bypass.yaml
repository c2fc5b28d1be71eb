format: 1
name: Bypass valve
kind: bypass_valve
order: 150
applies_to: small_plants
core: false
intricacy: 3
description: >-
  No tank is built. A valve beside the turbine opens as the governor closes the guide vanes, so the total flow
  changes slowly. A standing spill is held in reserve for a rise in load.
caution: The cost is that of water spilled in every running hour. Spilling only on an isolated grid would cost far less.
advantages:
  - The governor no longer feels the water column.
  - Compact, and can be added to a plant that exists.
drawbacks:
  - Wastes water.
  - A valve that fails to open leaves the pipe with the full water hammer.
