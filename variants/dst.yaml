format: 1
name: Differential tank
kind: differential
order: 40
intricacy: 4
true_form: true
description: >-
  Johnson's tank. A narrow riser answers a change of load at once and spills over its rim into a wide chamber
  around it. The chamber meets the tunnel through a throttle, so it fills and drains with a lag that damps
  the mass oscillation.
advantages:
  - Damps like a throttled shaft, while the open riser still reflects the water hammer.
  - The weir caps the head against the tunnel.
  - Riser and chamber both count towards stability.
drawbacks:
  - The riser's wall must carry the difference in level both ways.
  - The riser's level moves fast, which the governor feels.
  - Weir and throttle both need care in design.
least_shaft_diameter_m: 2.5
throttle: {max_loss_ratio: 2}
