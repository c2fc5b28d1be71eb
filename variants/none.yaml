format: 1
name: No tank
kind: none
order: 0
core: false
intricacy: 0
description: >-
  The waterway as it is, with nothing at the tank site. The whole water column between reservoir and unit is
  stopped and started at every change of load. It counts as sound only if it meets the pressure limits and
  the regulation criteria alike.
advantages:
  - Nothing to build or maintain.
  - No mass oscillation.
drawbacks:
  - The full water hammer reaches the unit and the tunnel.
  - A long water column makes the unit slow to govern.
