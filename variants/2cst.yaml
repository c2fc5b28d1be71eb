format: 1
name: Two-chamber tank
kind: two_chamber
order: 30
intricacy: 3
at_tailrace: true
true_form: true
description: >-
  A shaft that is only as wide as it must be joins two chambers. The level runs quickly through the shaft,
  and then the upper chamber takes the upsurge or the lower one feeds the downsurge. The volume lies far
  from the steady level, where it works hardest.
advantages:
  - Little excavation, above all where the reservoir's level varies widely.
  - Brakes and accelerates the tunnel's water with nearly the full head at once.
  - Chambers that are long and low can be driven as ordinary tunnels.
drawbacks:
  - Once the lower chamber is empty, the level plunges; it has little reserve beyond its design cases.
  - Each chamber needs access for construction.
  - Water that falls from the upper chamber carries air down the shaft.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
greatest_chamber_height_m: 25
throttle_study: true
