format: 1
name: Long chambers with a shower head
kind: shower_head
order: 85
applies_to: tall_tanks
core: false
intricacy: 5
description: >-
  A long-chamber tank with a perforated ledge at the mouth of the upper gallery. The ledge splits the waterfall
  into small jets, which carry air only a short way down. Holes and shaft are sized so that no bubble reaches
  the tunnel.
advantages:
  - Keeps air out of the tunnel with no moving parts.
  - Built and tested at Krespa (Richter 2020).
drawbacks:
  - The shaft must be wide, or its falling water drags the bubbles down all the same.
  - Small holes can be blocked by debris or ice.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
greatest_chamber_height_m: 10
throttle: {max_loss_ratio: 2}
