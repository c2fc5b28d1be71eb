format: 1
name: Semi-air cushion
kind: semi_air_cushion
order: 90
applies_to: tall_tanks
core: false
concept: true
intricacy: 5
description: >-
  A beam across the crown of the lower chamber traps its air as it refills. The air leaves through a small vent,
  so the head rises early while the chamber still takes water, and the next upsurge is weaker.
caution: This concept has been studied by CFD only (Richter 2020). It has no field validation.
advantages:
  - Damps the oscillation after a load acceptance with no throttle in the water's way.
  - Needs no compressor and no tight rock.
drawbacks:
  - Does nothing in a plain shutdown, when the chamber is full of water.
  - Air leaves the vent at up to the speed of sound, and may ice it up.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
