"""A plant with its tank at another chainage, and checks that its `optimise` section fits it."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from atlas.plant.elements import Conduit, Element, Reservoir, TankSite, Unit
from atlas.plant.errors import Finding
from atlas.plant.layout import Layout
from atlas.plant.model import Plant

SHORTEST_PIECE = 1.0  # m


def chainages(line: tuple[Element, ...]) -> list[float]:
    """The chainage of each element's start, in m along the conduits."""
    return list(accumulate((each.length_m if isinstance(each, Conduit) else 0.0 for each in line[:-1]), initial=0.0))


def conduits_along(plant: Plant) -> list[tuple[float, Conduit]]:
    """The conduits of the main line, each with the chainage of its start."""
    return [(at, e) for at, e in zip(chainages(plant.waterway), plant.waterway, strict=True) if isinstance(e, Conduit)]


def site_chainage(plant: Plant, site: TankSite) -> float:
    return chainages(plant.waterway)[plant.waterway.index(site)]


def ground_at(conduit: Conduit, distance: float) -> float:
    points = conduit.ground
    for (start, low), (end, high) in pairwise(points):
        if start <= distance <= end:
            return low + (high - low) * (distance - start) / (end - start)
    return points[0][1] if distance < points[0][0] else points[-1][1]


def _cut(conduit: Conduit, distance: float) -> tuple[Conduit, Conduit]:
    """A conduit as two pieces, cut `distance` m from its start. Its local loss stays with the first."""
    (start, end), ground, rest = conduit.inverts, ground_at(conduit, distance), round(conduit.length_m - distance, 6)
    invert = round(start + (end - start) * distance / conduit.length_m, 6)
    before = (*(point for point in conduit.ground if point[0] < distance), (distance, ground))
    after = ((0.0, ground), *((at - distance, level) for at, level in conduit.ground if at > distance))
    second = conduit.with_local_loss(None).changed(conduit=f"{conduit.name}, past the tank")
    return (
        conduit.changed(length_m=distance, invert_m=(start, invert), ground_m=before),
        second.changed(length_m=rest, invert_m=(invert, end), ground_m=after),
    )


def with_site_at(plant: Plant, chainage: float) -> Plant:
    """The plant with its studied site at this chainage.

    The conduits keep their alignment. The site takes the ground and the valley slope of the one that it stands on.
    """
    site = Layout(plant).studied_sites[0]
    line = [element for element in plant.waterway if element is not site]
    start, conduit = next((at, c) for at, c in conduits_along(plant) if c.ground and at <= chainage <= at + c.length_m)
    i, distance = line.index(conduit), min(max(chainage - start, SHORTEST_PIECE), conduit.length_m)
    slope = site.valley_slope_deg if conduit.valley_slope_deg is None else conduit.valley_slope_deg
    moved = site.changed(ground_level_m=round(ground_at(conduit, distance), 2), valley_slope_deg=slope)
    if distance > conduit.length_m - SHORTEST_PIECE and isinstance(line[i + 1], Conduit):
        line.insert(i + 1, moved)
    else:
        first, second = _cut(conduit, min(distance, conduit.length_m - min(SHORTEST_PIECE, conduit.length_m / 2)))
        line[i : i + 1] = first, moved, second
    return plant.changed(waterway=tuple(line))


def _reach_of(plant: Plant, site: TankSite) -> tuple[float, float]:
    """The chainages of the reservoir and the unit that a site lies between."""
    at, here = chainages(plant.waterway), plant.waterway.index(site)
    ends = [i for i, element in enumerate(plant.waterway) if isinstance(element, Reservoir | Unit)]
    return max((at[i] for i in ends if i < here), default=0.0), min((at[i] for i in ends if i > here), default=at[-1])


def siting_problems(plant: Plant) -> Iterator[Finding]:
    if not plant.optimise:
        return
    sites, key = Layout(plant).studied_sites, ("optimise", "chainage_m")
    if not sites:
        yield ("optimise",), "needs a tank_site to study"
    elif not plant.optimise.chainage_m:
        return
    elif len(sites) > 1 or sites[0] not in plant.waterway:
        yield key, "moves one tank along `waterway`; mark that site alone with `study: true`"
    else:
        (least, greatest), (first, last) = plant.optimise.chainage_m, _reach_of(plant, sites[0])
        bare = [c.name for at, c in conduits_along(plant) if at < greatest and at + c.length_m > least and not c.ground]
        if least <= first or greatest >= last:
            yield key, f"must lie between the reservoir and the unit, at {first:g} and {last:g} m"
        elif bare:
            yield key, f"needs the ground above it; give conduit {bare[0]} a ground_m"
