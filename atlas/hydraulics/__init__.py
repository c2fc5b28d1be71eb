"""A plant as an engine network: operating conditions, sites, routes, units and throttles."""
