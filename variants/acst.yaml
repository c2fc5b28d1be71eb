format: 1
name: Air cushion
kind: air_cushion
order: 50
intricacy: 4
description: >-
  A closed cavern near the powerhouse holds compressed air over a bed of water. The air is the spring, so
  nothing has to reach the surface, and the tunnel can fall straight from the intake to the unit with no
  pressure shaft.
advantages:
  - Needs no high ground and no road to it.
  - Can stand close to the unit, which gives quick regulation.
  - One straight tunnel replaces headrace and shaft.
drawbacks:
  - The air is stiff, so the cavern is large and the surge pressure high.
  - Needs tight rock with a least stress above the peak pressure, and perhaps a water curtain.
  - Compressors must make up for lost air, and refilling after a dewatering takes long.
least_chamber_height_m: 4
greatest_chamber_height_m: 25
throttle_study: true
