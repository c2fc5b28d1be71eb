format: 1
name: Own variant
kind: two_chamber
order: 7
applies_to: on_request
core: false
caution: Stored to prove that it keeps opening.
concept: true
description: Every key of format 1.
advantages: [One]
drawbacks: [Another]
least_shaft_diameter_m: 3
least_chamber_height_m: 5
greatest_chamber_height_m: 20
slope_deg: 90
allowable_stress_mpa: 300
largest_vessel_m3: 190
gallery_shape: circular
gallery_layout: flow_through
bounds: {lower_chamber_height_m: 6, upper_chamber_area_m2: {min: 50, max: 500}}
throttle: {min_loss_ratio: 1.5, max_loss_ratio: 3, position: above_lower_chamber}
throttle_study: true
