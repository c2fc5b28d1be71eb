format: 1
name: Long-chamber tank
kind: long_chamber
order: 80
applies_to: tall_tanks
core: false
intricacy: 4
description: >-
  A two-chamber tank whose chambers are sloping tunnels. Water runs into them as a wave and drains from them
  late. What stays behind in the upper gallery while the shaft falls away does not drive the downsurge.
advantages:
  - The galleries are driven with ordinary tunnelling gear.
  - Delayed draining of the upper gallery can save volume in the lower one.
drawbacks:
  - The wave runs up at the far end, and needs a wall or a deflector there.
  - The upper gallery empties as a waterfall, which carries air down the shaft.
  - The slope costs volume, and so does the water that the lower gallery cannot give up in time.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
greatest_chamber_height_m: 10
gallery_shape: d_shaped
gallery_layout: dead_end
throttle: {max_loss_ratio: 2}
