# Obervermunt with the variant Throttled shaft, as sized.
# It passes every limit.
format: 1
name: Obervermunt
description: "A pumped-storage plant modelled on Obervermuntwerk II, Austria: 360 MW in two ternary sets, each a Francis turbine and a pump on one shaft. It changes between pumping and generating at any moment, and its tank must allow that."
assumptions:
  - "Only the tunnel, the flows, the power, the range of head and the 30 s to start or stop are published. This is not the built plant."
  - "All levels, inverts and the ground level are plausible values. They give gross heads of 243 to 311 m."
  - "All conduits but the tunnel are plausible in size and roughness, as is the air cushion's route. They set Tw."
  - "The tunnel has the Strickler number of 100 that was measured; 84 had been expected."
  - "Both discharges hold at every reservoir level. After a power failure a pump's valve shuts in 20 s."
  - "The starting time of each set is 8 s. The guide vanes take their 30 s after a trip too, so the overspeed is high."
waterway:
  - reservoir: upper
    highest_m: 2030
    lowest_m: 1986
  - conduit: headrace
    length_m: 2552
    diameter_m: 6.8
    strickler: 100
    invert_m: [1968, 1935]
  - tank_site: Krespa
    ground_level_m: 2090
    existing:
      type: open
      profile: [[1941.8, 273], [2069.2, 273]]
      riser: true
      slope_deg: 90
      throttle:
        inflow_s2_m5: 0.0004422222222222222
        outflow_s2_m5: 0.00036399999999999996
  - conduit: pressure shaft
    length_m: 360
    diameter_m: 5.5
    strickler: 100
    invert_m: [1935, 1680]
  - junction: manifold
  - conduit: penstock 1
    length_m: 50
    diameter_m: 3.6
    strickler: 100
    invert_m: 1680
  - unit: M1
    type: francis
    discharge_m3s: 75
    elevation_m: 1682
    closing_time_s: 30
    opening_time_s: 30
    power_mw: 180
    starting_time_s: 8
    governor:
      gain: 1.8
      integral_time_s: 5
    pump:
      discharge_m3s: 50
      start_time_s: 30
      stop_time_s: 30
      trip_closing_time_s: 20
  - conduit: draft tube 1
    length_m: 50
    diameter_m: 4.8
    strickler: 85
    invert_m: [1674, 1678]
  - junction: collector
  - conduit: tailrace
    length_m: 250
    diameter_m: 7
    strickler: 85
    invert_m: [1678, 1705]
  - reservoir: lower
    highest_m: 1743
    lowest_m: 1719
branches:
  - - junction: manifold
    - conduit: penstock 2
      length_m: 50
      diameter_m: 3.6
      strickler: 100
      invert_m: 1680
    - unit: M2
      type: francis
      discharge_m3s: 75
      elevation_m: 1682
      closing_time_s: 30
      opening_time_s: 30
      power_mw: 180
      starting_time_s: 8
      governor:
        gain: 1.8
        integral_time_s: 5
      pump:
        discharge_m3s: 50
        start_time_s: 30
        stop_time_s: 30
        trip_closing_time_s: 20
    - conduit: draft tube 2
      length_m: 50
      diameter_m: 4.8
      strickler: 85
      invert_m: [1674, 1678]
    - junction: collector
operation: flexible
