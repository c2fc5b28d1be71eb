format: 1
name: Two-chamber differential tank
kind: two_chamber_differential
order: 70
applies_to: tall_tanks
core: false
intricacy: 5
description: >-
  A two-chamber tank with a weir across the upper chamber and a throttle above the lower one. The weir holds the
  head high while the chamber fills, and the water returns slowly through a slot, too late to drive the downsurge.
advantages:
  - Weir and throttle together make both chambers small.
  - The oscillation dies quickly.
drawbacks:
  - The most intricate of the open tanks; it calls for a model test.
  - The upper chamber may still hold water when the next upsurge comes.
  - Strong outflow throttling brings suction beneath the throttle.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
throttle: {max_loss_ratio: 2, position: above_lower_chamber}
