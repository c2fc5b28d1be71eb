format: 1
name: One-chamber tank
kind: one_chamber
order: 60
applies_to: large_plants
core: false
intricacy: 3
at_tailrace: true
description: >-
  One wide chamber stands on a narrow, throttled connection. Rock is taken out only between the downsurge and the
  upsurge, so it is cheaper than a shaft where the tunnel lies deep. Elsewhere the tank stands beside the tunnel.
  Then only its throttle is cheaper, since that spans no more than the connection.
advantages:
  - No excavation below the minimum level, beyond the connection.
  - The connection is a natural place for a throttle.
drawbacks:
  - A long connection has inertia, and reflects the water hammer less well.
  - A tall, wide chamber needs good rock.
least_shaft_diameter_m: 2.5
least_chamber_height_m: 4
throttle: {max_loss_ratio: 2}
