# The Nordic technical requirements for frequency containment reserves, version 1.1 of 2025; see limits/fcr/.
# They do not cover an isolated grid, so the two margins are the classical ones, and Ta/Tw is from Statnett (2012).
name: Nordic FCR
note: The Nordic requirements set no phase or gain margin. Those limits are ours.
phase_margin_deg: 45
gain_margin_db: 6
advised_inertia_ratio: 4
fcr: true
