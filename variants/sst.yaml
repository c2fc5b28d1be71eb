format: 1
name: Simple shaft
kind: shaft
order: 10
intricacy: 1
at_tailrace: true
description: >-
  One shaft of constant area rises from the tunnel to the open air. Its surface reflects the water hammer, and
  the whole height serves both the upsurge and the downsurge. Only the tunnel's friction damps the oscillation.
advantages:
  - The simplest tank to design, blast and inspect.
  - Reflects the water hammer almost fully.
  - Its behaviour is certain, with no losses to confirm in a model test.
drawbacks:
  - Rock is removed over the whole height, also where the volume does little.
  - The oscillation dies slowly, so a second manoeuvre can add to the first.
  - Needs high ground above the site.
least_shaft_diameter_m: 2.5
