format: 1
name: Inclined shaft
kind: shaft
order: 120
applies_to: small_plants
core: false
intricacy: 1
description: >-
  A tunnel or a duct climbs the hillside from the conduit. Its water surface is an ellipse, much wider than its
  section, so a small bore gives a large area.
caution: The ground level is not checked. Confirm that the hillside rises to the shaft's top within the shaft's length.
advantages:
  - Driven or laid as an ordinary tunnel or pipe, and may double as access.
  - Reaches high ground that lies to one side of the conduit.
drawbacks:
  - The long water column has inertia, so it reflects the water hammer less well.
  - Needs a hillside of the right height close by.
least_shaft_diameter_m: 1.5
slope_deg: 25
