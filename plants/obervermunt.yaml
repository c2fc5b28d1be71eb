# Tunnel, flows, heads and times from Richter (2020), Table 4-3, §6.3.2 and §6.10.
format: 1
name: Obervermunt
description: >-
  A pumped-storage plant modelled on Obervermuntwerk II, Austria: 360 MW in two ternary sets, each a Francis turbine
  and a pump on one shaft. It changes between pumping and generating at any moment, and its tank must allow that.
assumptions:
  - Only the tunnel, the flows, the power, the range of head and the 30 s to start or stop are published. This is not the built plant.
  - All levels, inverts and the ground level are plausible values. They give gross heads of 243 to 311 m.
  - All conduits but the tunnel are plausible in size and roughness, as is the air cushion's route. They set Tw.
  - The tunnel has the Strickler number of 100 that was measured; 84 had been expected.
  - Both discharges hold at every reservoir level. After a power failure a pump's valve shuts in 20 s.
  - The starting time of each set is 8 s. The guide vanes take their 30 s after a trip too, so the overspeed is high.
  - The rock is taken as fair, so a shaft gets a concrete lining.
operation: flexible
variants: [sst, throttled, 2cst, dst, acst, throttled-2cst]
construction: {rock: fair}
built:
  description: A throttled shaft of Ø 17 m, with three lower chambers of 70 m and an upper chamber of 311 m.
  source: Richter (2020), §4.3, §6.7.8 and §6.10
  tank:
    type: open
    diameter_m: 17
    floor_m: 1941.8
    top_m: 2070.4
    throttle: {inflow_s2_m5: 0.00014, outflow_s2_m5: 0.000392}
    galleries:
      - &chamber {role: lower, invert_m: 1941.8, length_m: 70, area_m2: 52.5, slope: 0.01, strickler: 85}
      - *chamber
      - *chamber
      - {role: upper, invert_m: 2058.7, length_m: 311, area_m2: 38.5, shape: circular, slope: 0.015, strickler: 85}
  assumptions:
    - No level of the tank or the waterway is published. The shaft and the lower chambers are taken to start at the tunnel's crown, and the top at 2 070.4 m, near that of our tanks.
    - The upper chamber's crown is taken to meet that top at its far end. The lower chambers, 7 m wide and 9 m high, are taken as D-shaped, with the same area.
    - The throttle loses 2.8 times more on outflow than on inflow, as published. The losses are taken as 3.2 and 8.8 m at full load, around those of our throttled shaft.
waterway:
  - &upper {reservoir: upper, highest_m: 2030, lowest_m: 1986}
  - {conduit: headrace, length_m: 2552, diameter_m: 6.8, strickler: 100, invert_m: [1968, 1935]}
  - {tank_site: Krespa, ground_level_m: 2090}
  - {conduit: pressure shaft, length_m: 360, diameter_m: 5.5, strickler: 100, invert_m: [1935, 1680]}
  - junction: manifold
  - &penstock {conduit: penstock 1, length_m: 50, diameter_m: 3.6, strickler: 100, invert_m: 1680}
  - &set
    unit: M1
    type: francis
    discharge_m3s: 75
    power_mw: 180
    elevation_m: 1682
    starting_time_s: 8
    closing_time_s: 30
    opening_time_s: 30
    pump: {discharge_m3s: 50, start_time_s: 30, stop_time_s: 30, trip_closing_time_s: 20}
  - &draft {conduit: draft tube 1, length_m: 50, diameter_m: 4.8, strickler: 85, invert_m: [1674, 1678]}
  - junction: collector
  - &tailrace {conduit: tailrace, length_m: 250, diameter_m: 7, strickler: 85, invert_m: [1678, 1705]}
  - &lower {reservoir: lower, highest_m: 1743, lowest_m: 1719}
routes:
  air_cushion:
    - *upper
    - {conduit: pressure tunnel, length_m: 2670, diameter_m: 6.8, strickler: 100, invert_m: [1968, 1690]}
    - {tank_site: Krespa, ground_level_m: 2000}
    - {conduit: lower tunnel, length_m: 150, diameter_m: 5.5, strickler: 100, invert_m: [1690, 1680]}
    - junction: manifold
    - *penstock
    - *set
    - *draft
    - junction: collector
    - *tailrace
    - *lower
branches:
  - - junction: manifold
    - {conduit: penstock 2, length_m: 50, diameter_m: 3.6, strickler: 100, invert_m: 1680}
    - {unit: M2, <<: *set}
    - {conduit: draft tube 2, length_m: 50, diameter_m: 4.8, strickler: 85, invert_m: [1674, 1678]}
    - junction: collector
