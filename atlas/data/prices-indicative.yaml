currency: NOK
year: 2015
note: >-
  The prices are indicative, from Edin (2015) and Gomsrud (2015), and good to ±20 % at best. They leave out markups and maintenance.
  Support, concrete and compressors are our estimates, and a throttle is scaled from one case. Give your own prices before you decide.
accuracy: 0.2
tunnel_per_m3: 1160     # Edin, Table 4.7: 13 920 per metre of a 12 m² tunnel
chamber_per_m3: 1160    # the tunnel's rate; Edin's Table 4.10 has seven times this for a gallery, and gives no reason
tunnel_section_m2: 12
shaft_per_m3: 2300      # Edin, Table 4.10: 0.08 million per metre of a 35 m² shaft
shaft_section_m2: 35
support_per_m2: 400     # our estimate: one bolt for every 5 m², and 6 cm of sprayed concrete
concrete_per_m3: 6000   # our estimate, with formwork and reinforcement
steel_per_kg: 42.2      # Edin, §4.2: plate at 21.1, doubled for the finished vessel; without his markup of 15 %
air_supply: 150000      # Edin, §4.2: compressor and instruments for a small plant; without his markup
compressor_per_kw: 8000 # our estimate
throttle_per_m2: 48300  # Gomsrud, Appendix E: the contractor's 1.69 million in a 35 m² shaft, without his markups
energy_per_kwh: 0.30    # Edin, §4.2
discount_rate: 0.07     # Gomsrud, §3.7
life_years: 40
