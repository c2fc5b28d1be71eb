"""The openings that a level–area table stands for. Levels and lengths are in m, areas in m², and volumes in m³."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from atlas.engine.network import Points
from atlas.engine.tables import clipped, volume_between
from atlas.plant.construction import Construction
from atlas.tanks.shapes import ARCH_FILLS, DECIMALS, Chamber, Plan, diameter, shafts, upright

HIGHEST_FLOOR_RISE = 4.0  # a table that widens from its floor over no more than this has a sloping floor
WIDEST_SUNK = 10.0  # m across; the rates for shafts end there
TALL_FROM = 2 / 3  # of the greatest cavern height; above this a cavern is built more and more as shafts are
SLENDER = 5  # diameters; a shaft this long, of at most 45°, is driven as a tunnel
Method = Literal["shaft", "chamber", "tunnel"]


class Cavity(NamedTuple):
    name: str
    plan: Plan
    floor: float
    top: float
    area: float  # in plan, of all together
    volume: float
    method: Method  # the rate that it is priced at
    section: float  # of one, across the direction that it is driven in
    is_upright: bool = False  # it stands on the conduit, and does not open into a shaft
    has_roof: bool = False  # its volume includes it
    floor_rise: float = 0.0  # from the shaft to the far end
    roof_fall: float = 0.0
    taper: float = 1.0  # of a shaft: its width at the floor over that at the top
    tallness: float = 0.0  # of a cavern: from 0 while it is low, to 1 at the height where shafts take its place
    as_shafts: Plan | None = None  # those shafts

    @property
    def height(self) -> float:
        return self.top - self.floor

    @property
    def area_of_one(self) -> float:
        return self.area / self.plan.count

    @property
    def benched_share(self) -> float:
        """Of a shaft. One that is wider than shafts are sunk is benched as a cavern is, as high as it is wider."""
        if self.method != "shaft" or self.height <= 0:
            return 0.0
        return self.by_tallness(lambda plan: min(max((plan.length or plan.span) - WIDEST_SUNK, 0.0) / self.height, 1.0))

    def by_tallness(self, quantity: Callable[[Plan], float]) -> float:
        """A tall cavern's quantity nears that of the shafts, so that the cost makes no jump where they replace it."""
        own = quantity(self.plan)
        return own + self.tallness * (quantity(self.as_shafts) - own) if self.as_shafts else own

    @property
    def sunk_share(self) -> float:
        """A chamber is driven to a height of its own length at most. What is higher has to be sunk as a shaft is."""
        is_chamber = self.method == "chamber" and not self.is_upright
        return max(1 - self.plan.length / self.height, 0.0) if is_chamber and self.plan.length else 0.0

    def volume_as_drawn(self, rules: Construction) -> float:
        """Of a chamber. It exceeds `volume` where the table widens gradually, since a chamber has upright walls."""
        return volume_between(Chamber(self.area, self.height, self.has_roof, rules).table(0.0, 0.0), 0.0, self.height)

    def roof_volume(self, rules: Construction) -> float:
        """Of an arch above its top, or of a dome if it is round."""
        return (0.5 if self.plan.length is None else ARCH_FILLS) * rules.arch_rise * self.plan.span * self.area


def covered_floor(profile: Points) -> float:
    """The level at which the whole floor is under water."""
    (low, narrow), (high, wide) = profile[:2]
    return high if len(profile) > 2 and wide > narrow and high - low <= HIGHEST_FLOOR_RISE else low


def shaft_area_of(profile: Points) -> float:
    return min(area for _, area in profile[covered_floor(profile) > profile[0][0] :])


def standing(area: float, floor: float, top: float, volume: float, rules: Construction, name: str = "Shaft") -> Cavity:
    plan = upright(area, top - floor, rules)
    name, section = name if plan.length is None else "Cavern", area / plan.count
    cavity = Cavity(name, plan, floor, top, area, volume, "shaft", section, True)
    tallness = (cavity.height / rules.greatest_cavern_height_m - TALL_FROM) / (1 - TALL_FROM)
    return cavity._replace(tallness=tallness, as_shafts=shafts(area, rules)) if plan.length and tallness > 0 else cavity


def beside(name: str, chamber: Chamber, floor: float, volume: float) -> Cavity:
    plan, top, section = chamber.plan, floor + chamber.height, chamber.span * chamber.height
    slopes = chamber.floor_rise, chamber.roof_fall
    return Cavity(name, plan, floor, top, chamber.area, volume, "chamber", section, False, chamber.is_lower, *slopes)


def _inclined(shaft: Cavity, slope_deg: float, rules: Construction) -> Cavity:
    sine = math.sin(math.radians(slope_deg))
    plan = shafts(shaft.area * sine, rules)
    driven = slope_deg <= 45 and shaft.height / sine >= SLENDER * diameter(shaft.area * sine)
    section = shaft.area * sine / plan.count
    method: Method = "tunnel" if driven else "shaft"
    return shaft._replace(name="Inclined shaft", plan=plan, method=method, section=section, as_shafts=None)


def _funnel(profile: Points, base: float, rules: Construction) -> Cavity:
    (floor, foot), (top, rim) = profile
    low = max(floor, base)
    volume = volume_between(profile, low, top) + min(foot, rim) * (low - base)
    shaft = standing(max(foot, rim), base, top, volume, rules)
    return shaft._replace(section=volume / max(top - base, 1e-6) / shaft.plan.count, taper=math.sqrt(foot / rim))


def cavities_of(profile: Points, base: float, rules: Construction, slope_deg: float = 90) -> Iterator[Cavity]:
    """A shaft of the table's least area from `base` up, and a chamber wherever the table is wider."""
    if len(profile) == 2 and profile[0][1] != profile[1][1]:
        yield _funnel(profile, base, rules)
        return
    area, low, top = shaft_area_of(profile), max(profile[0][0], base), profile[-1][0]
    as_shaft = area + 10.0**-DECIMALS  # a chamber's table is rounded, and the shaft's own points may not be
    stretches: list[list[tuple[float, float, float, float]]] = [[]]
    for piece in clipped(profile, low, top):
        if piece[2] <= as_shaft:
            stretches.append([])
        if max(piece[2:]) > as_shaft:
            stretches[-1].append(piece)
    chambers: list[Cavity] = []
    for pieces in filter(None, stretches):
        floor, roof = pieces[0][0], pieces[-1][1]
        widest = max(max(piece[2:]) for piece in pieces)
        chamber = Chamber(widest - area, roof - floor, roof < top or pieces[-1][3] <= as_shaft, rules)
        name = "Upper chamber" if not chamber.is_lower else "Middle chamber" if chambers else "Lower chamber"
        chambers.append(beside(name, chamber, floor, volume_between(profile, floor, roof) - area * (roof - floor)))
    volume = volume_between(profile, low, top) - sum(chamber.volume for chamber in chambers) + area * (low - base)
    shaft = standing(area, base, top, volume, rules)
    if profile[0][1] < area:
        shaft = shaft._replace(floor_rise=covered_floor(profile) - profile[0][0])
    yield shaft if slope_deg == 90 else _inclined(shaft, slope_deg, rules)
    yield from chambers
