format: 1
name: Steel air vessel
kind: air_vessel
order: 110
applies_to: small_plants
core: false
intricacy: 3
description: >-
  One or more upright steel vessels beside the pipe hold compressed air over water. They work as an air cushion
  does, but need no rock, so they can stand wherever the pipe can be reached.
advantages:
  - Needs neither high ground nor sound rock.
  - Small vessels are made in a workshop and arrive by road.
drawbacks:
  - The steel grows with both pressure and volume, which limits it to small plants.
  - Needs a compressor, level control and regular inspection as a pressure vessel.
least_chamber_height_m: 2
greatest_chamber_height_m: 15
allowable_stress_mpa: 460  # two thirds of the yield stress, 700 MPa; the limit from the tensile strength is lower
largest_vessel_m3: 500
