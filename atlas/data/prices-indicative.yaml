currency: NOK
year: 2015
note: >-
  Indicative prices from Edin (2015) and Gomsrud (2015), good to ±20 % at best, without lining, access or
  maintenance. A throttle's price is scaled by section from one case. Give your own prices before you decide on cost.
tunnel_per_m3: 1160     # Edin, Table 4.7: 13 920 per metre of a 12 m² tunnel
chamber_per_m3: 1160    # taken as tunnel; the gallery rate of Edin's Table 4.10 is seven times that, unexplained
shaft_per_m3: 2300      # Edin, Table 4.10: 0.08 million per metre of a 35 m² shaft
steel_per_kg: 48.5      # Edin, §4.2: plate at 21.1, doubled for design and building, plus 15 %
air_supply: 172500      # Edin, §4.2: compressor and instruments for a small plant, plus 15 %
throttle_per_m2: 113500 # Gomsrud, Appendix E: 3.973 million for a retrofit in a 35 m² shaft, with 100 % contingency
energy_per_kwh: 0.30    # Edin, §4.2
discount_rate: 0.07     # Gomsrud, §3.7
life_years: 40
