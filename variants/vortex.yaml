format: 1
name: Two chambers with a vortex throttle
kind: two_chamber
order: 75
applies_to: tall_tanks
core: false
intricacy: 5
description: >-
  A spiral chamber above the lower chamber lets water rise almost freely, and spins it on its way down. The
  outflow loss is 20 to 50 times the inflow loss, which holds the water back and spares the lower chamber.
caution: >-
  Vortex throttles pulsate and can cavitate; the one at Kaunertal was replaced by an orifice (Richter 2020).
  No aeration shaft is modelled, so suction beneath the throttle limits its loss.
advantages:
  - A far greater loss ratio than any orifice, with no moving parts.
  - Adds almost nothing to the water hammer at a shutdown.
drawbacks:
  - Pulsation, vibration and cavitation.
  - A large steel structure that needs a model test.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
throttle: {min_loss_ratio: 20, max_loss_ratio: 50, position: above_lower_chamber}
