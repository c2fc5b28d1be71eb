format: 1
name: Throttled shaft
kind: shaft
order: 20
intricacy: 2
at_tailrace: true
true_form: true
description: >-
  A shaft with an orifice where it meets the tunnel. The orifice turns part of the moving water's energy into heat,
  and puts a head against the tunnel from the first second, so the level moves less and settles sooner.
advantages:
  - Less excavation than a simple shaft, for one concrete and steel structure.
  - Damps the oscillation quickly, which suits frequent starts and stops.
  - Can be fitted to a shaft that exists.
drawbacks:
  - Lets part of the water hammer into the tunnel, and raises the head at the unit.
  - The losses should be confirmed by CFD or a model test.
  - Does nothing for the stability of small oscillations.
least_shaft_diameter_m: 2.5
throttle: {max_loss_ratio: 2}
