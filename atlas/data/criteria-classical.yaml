# Sandvåg (2016), chapters 2 and 4.
name: Classical
phase_margin_deg: 45
gain_margin_db: 6
max_water_inertia_time_s: 1
sufficient_inertia_ratio: 4  # the least Ta/Tw in Statnett's requirements of 2012
