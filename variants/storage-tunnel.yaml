format: 1
name: Storage-tunnel tank
kind: storage_tunnel
order: 75
applies_to: part_full_tunnels
intricacy: 5
description: >-
  For a tunnel that may run part full (Richter 2020, §6.6). An open riser overflows into a shaft around it, which
  joins a lower chamber at the tunnel's level to a low upper chamber, through a throttle.
advantages:
  - The tunnel's own volume meets much of a load acceptance.
  - The wide water surface for stability is needed in the upper chamber only.
drawbacks:
  - The tunnel must be vented, and bores run along it as it fills.
caution: The tunnel's junction with the riser is neither simulated nor priced. It calls for a model test.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
greatest_chamber_height_m: 30
throttle: {max_loss_ratio: 2, position: above_lower_chamber}
