format: 1
name: Storage-tunnel tank
kind: two_chamber_differential
order: 75
applies_to: part_full_tunnels
intricacy: 5
description: >-
  For a tunnel that may run part full and so stores water itself (Richter 2020, §6.6). The shaft rises from a sump
  below the tunnel and overflows into an upper chamber. A lower chamber lies at the tunnel's level.
advantages:
  - The tunnel's own volume meets much of a load acceptance.
  - The overflow caps the head, and holds water back from the next downsurge.
drawbacks:
  - The tunnel must be vented, and bores run along it as it fills.
  - It calls for a model test.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
throttle: {max_loss_ratio: 3, position: above_lower_chamber}
