"""The tanks that a plant's `retrofit` section is about, and checks that the section fits the plant."""

from collections.abc import Iterator

from atlas.plant.elements import Creek, TankSite
from atlas.plant.errors import Finding, Location
from atlas.plant.layout import Layout
from atlas.plant.model import Plant, ThrottleLocation
from atlas.plant.tanks import OpenTank


def throttle_locations(plant: Plant) -> dict[str, ThrottleLocation]:
    """Where the retrofit puts its throttles, by tank site: as stated, or else in every open headrace tank."""
    layout = Layout(plant)
    given = plant.retrofit.throttles if plant.retrofit else {}
    return given or {
        s.name: ThrottleLocation() for s in layout.sites if isinstance(s.existing, OpenTank) and layout.is_headrace(s)
    }


def retrofit_problems(plant: Plant) -> Iterator[Finding]:
    if not plant.retrofit:
        return
    # A plant with faults elsewhere has not been through its validators.
    retrofit = plant.retrofit.spelled_as([element for line in plant.lines for element in line])
    plant = plant.changed(retrofit=retrofit)
    layout, sites = Layout(plant), {site.name: site for site in plant.all(TankSite)}
    if not throttle_locations(plant):
        yield ("retrofit",), "needs an existing open tank in the headrace; describe it under its site's `existing`"
    at: Location
    for name, seat in retrofit.throttles.items():
        at, tank = ("retrofit", "throttles", name.lower()), sites[name].existing if name in sites else None
        if name not in sites:
            yield at, f"is no tank site; choose from {', '.join(sites) or 'nothing'}"
        elif not isinstance(tank, OpenTank) or not layout.is_headrace(sites[name]):
            yield at, "has no existing open tank in the headrace, and only those are studied"
        elif seat.level_m is not None and not tank.profile[0][0] <= seat.level_m < tank.profile[-1][0]:
            yield (*at, "level_m"), f"lies outside the tank, {tank.profile[0][0]:g} to {tank.profile[-1][0]:g} m"
    given = [name for name, seat in retrofit.throttles.items() if seat.throat_diameter_m]
    for name in (name for name in retrofit.throttles if given and name not in given):
        yield ("retrofit", "throttles", name.lower()), f"needs a throat_diameter_m, as {given[0]} has one"
    names = [reservoir.name for reservoir in layout.reservoirs(headrace=True)]
    if not names:
        return
    highest = layout.static_level(headrace=True, which="highest")
    crowns = [
        layout.crown(sites[name])
        for name in throttle_locations(plant)
        if name in sites and layout.conduits_at(sites[name])
    ]
    floor = max(crowns, default=-2000.0)
    for i, entry in enumerate(retrofit.reservoir_levels_m):
        at = "retrofit", "reservoir_levels_m", i
        levels = entry.values() if isinstance(entry, dict) else [entry]
        if isinstance(entry, dict) and set(entry) != set(names):
            yield at, f"needs one level for each of {', '.join(names)}"
        elif not all(floor < level <= highest for level in levels):
            top = f"the maximum reservoir level, {highest:g} m"
            yield at, f"must lie above the crown at the tanks, {floor:.1f} m, and up to {top}"
    for key in ("lowest_level_m", "least_steady_level_m"):
        if (level := getattr(retrofit, key)) is not None and level >= highest:
            yield ("retrofit", key), f"is not below the maximum reservoir level, {highest:g} m"
    if any(retrofit.creek_inflows_m3s) and not any(creek.inflow_m3s for creek in plant.all(Creek)):
        yield ("retrofit", "creek_inflows_m3s"), "is shared out as the creeks' own inflows are; give a creek inflow_m3s"
