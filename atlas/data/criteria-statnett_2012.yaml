# Statnett's requirements of 2012 as Edin (2015), chapter 3, reports them. The margins are given there as bands,
# 25–35° and 3–5 dB. Their lower ends are the limits here, since a larger margin is not less stable.
name: Statnett 2012
note: Statnett replaced these requirements in 2020. Check the design against the grid code in force.
phase_margin_deg: 25
gain_margin_db: 3
min_inertia_ratio: 4
islanding_load: 0.2
frequency_error: [[0.85, 0.6], [0.2, 0.3]]
