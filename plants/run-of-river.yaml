# Head, discharge, the storage tunnel, its slope and the pressure shaft from Richter (2020), §6.6.3.
format: 1
name: Run-of-river
description: >-
  Richter's generic run-of-river plant: 140 m³/s at 60 m, through a 15 km tunnel. His storage tunnel runs part full and
  serves as a small reservoir. It is set against the five kinds of tank on a pressure tunnel of the same size.
assumptions:
  - Only the head, the discharge, the sizes of tunnel and pressure shaft, the storage tunnel's slope and the 60 s to full load are published.
  - All levels are assumed. The intake pond falls to 6 m over the storage tunnel's invert, and supplies any discharge.
  - The pressure tunnel is ours. It starts 4 m under the minimum reservoir level, and falls to 5 m over the tailwater.
  - Both tunnels have the smoother of his two Strickler numbers, which needs the larger tank.
  - The sump 8 m below the storage tunnel, the tailrace, the Kaplan unit, its closing law and the design pressure are assumed.
  - The design basis is the standard one. Richter asks only for one unloading and reloading in resonance here (§6.6.1).
variants: [sst, throttled, 2cst, dst, acst, 1cst, storage-tunnel]
limits: {design_pressure_factor: 1.6}
waterway:
  - &intake {reservoir: intake, highest_m: 560, lowest_m: 555}
  - {conduit: pressure tunnel, length_m: 15000, diameter_m: 8, strickler: 85, invert_m: [543, 505]}
  - &site {tank_site: upstream, ground_level_m: 610}
  - {conduit: pressure shaft, length_m: 80, diameter_m: 6, strickler: 110, invert_m: [505, 492]}
  - &unit
    unit: G1
    type: kaplan
    discharge_m3s: 140
    elevation_m: 494
    starting_time_s: 8
    closing_law: [[0, 1], [9, 0.3], [20, 0]]
    opening_time_s: 60
  - &draft {conduit: draft tube, length_m: 40, diameter_m: 8, strickler: 85, invert_m: [484, 488]}
  - &river {reservoir: river, level_m: 500}
routes:
  storage_tunnel:
    - *intake
    - {conduit: storage tunnel, length_m: 15000, diameter_m: 8, strickler: 85, invert_m: [549, 532.5], mixed_flow: true}
    - *site
    - {conduit: pressure shaft, length_m: 80, diameter_m: 6, strickler: 110, invert_m: [524.5, 492]}
    - *unit
    - *draft
    - *river
