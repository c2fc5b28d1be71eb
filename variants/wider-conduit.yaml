format: 1
name: Wider conduit
kind: wider_conduit
order: 130
applies_to: small_plants
core: false
intricacy: 1
description: >-
  No tank is built. The conduits above the unit are widened until the water moves slowly enough for the pressure
  limits and the regulation criteria.
caution: The wider conduit is priced as tunnel, and keeps the wave speed of the one that it replaces.
advantages:
  - No mass oscillation and nothing to maintain.
  - Lower friction gives more energy, which is not credited here.
drawbacks:
  - The whole length is widened, so it pays only on a short waterway.
