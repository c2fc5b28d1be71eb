"""The `retrofit` section of a plant file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from atlas.plant.base import Level, Model, Name, NonNegative
from atlas.plant.elements import Creek, TankSite
from atlas.plant.tanks import OpenTank

if TYPE_CHECKING:
    from atlas.plant.model import Plant

Share = Annotated[float, Field(ge=0, le=5)]
Finding = tuple[tuple[str | int, ...], str]


class Seat(Model):
    """Where a throttle goes in one tank."""

    level_m: Level | None = None
    """It acts only while the water stands above this level; at the tank's foot if left out."""
    max_cone_diameter_m: Annotated[float, Field(ge=0.05, le=40)] | None = None
    """The widest cone that fits; as wide as the shaft if left out."""
    cone_angle_deg: Annotated[float, Field(ge=60, le=70)] = 60
    """The included angle. The loss coefficients are known for 60° to 70°."""


class Economics(Model):
    currency: Name
    throttle_cost: Annotated[dict[str, NonNegative], Field(min_length=1, max_length=12)]
    """The contractor's items for one throttle, by name."""
    markups: Annotated[dict[str, Share], Field(max_length=8)] = Field(default_factory=dict)
    """Fractions of the contractor's total, by name."""
    escalation: Share = 0
    """The rise in prices since they were quoted, as a fraction."""
    outage_cost: NonNegative = 0
    annual_benefit: NonNegative
    discount_rate: Annotated[float, Field(ge=0, le=0.5)] = 0.07
    life_years: Annotated[int, Field(ge=1, le=200)] = 40


class Retrofit(Model):
    """Asks for a study of a throttle in the existing tanks."""

    throttles: dict[str, Seat] = Field(default_factory=dict)
    """By tank site; every open headrace tank if left out."""
    lowest_level_m: Level | None = None
    """No downsurge may go below this, nor below the limit on submergence."""
    least_steady_level_m: Level | None = None
    """The tanks stand no lower than this in steady operation."""
    pressure_rise: Annotated[float, Field(ge=0, le=1)] = 0.05
    """How much the throttle may add to the peak pressure at the units, as a fraction."""
    max_loss_ratio: Annotated[float, Field(ge=1, le=50)] = 1.8
    """Outflow loss over inflow loss. Up to 1.8 gives a cone or an orifice; more, a mouthpiece or a vortex chamber."""
    reservoir_levels_m: Annotated[tuple[Level | dict[str, Level], ...], Field(max_length=12)] = ()
    """The map's levels: one for all headwater reservoirs, or one for each by name. Lowest to highest if left out."""
    creek_inflows_m3s: Annotated[tuple[Annotated[float, Field(ge=0, le=5000)], ...], Field(max_length=4)] = ()
    """The map's total inflows, shared out as the creeks' own are. Dry, and the file's own, if left out."""
    economics: Economics | None = None


def seats(plant: "Plant") -> dict[str, Seat]:
    """The tanks that get a throttle."""
    from atlas.plant.layout import Layout  # it imports the plant's model, which imports this module

    layout = Layout(plant)
    given = plant.retrofit.throttles if plant.retrofit else {}
    return given or {s.name: Seat() for s in layout.sites if isinstance(s.existing, OpenTank) and layout.is_headrace(s)}


def retrofit_problems(plant: "Plant") -> Iterator[Finding]:
    from atlas.plant.layout import Layout

    if not (retrofit := plant.retrofit):
        return
    layout, sites = Layout(plant), {site.name: site for site in plant.all(TankSite)}
    if not seats(plant):
        yield ("retrofit",), "needs an existing open tank in the headrace; describe it under its site's `existing`"
    for name, seat in retrofit.throttles.items():
        at, tank = ("retrofit", "throttles", name), sites[name].existing if name in sites else None
        if name not in sites:
            yield at, f"is no tank site; choose from {', '.join(sites) or 'nothing'}"
        elif not isinstance(tank, OpenTank) or not layout.is_headrace(sites[name]):
            yield at, "has no existing open tank in the headrace, and only those are studied"
        elif seat.level_m is not None and not tank.profile[0][0] <= seat.level_m < tank.profile[-1][0]:
            yield (*at, "level_m"), f"lies outside the tank, {tank.profile[0][0]:g} to {tank.profile[-1][0]:g} m"
    names = [reservoir.name for reservoir in layout.reservoirs(headrace=True)]
    if not names:
        return
    highest = layout.static_level(headrace=True, which="highest")
    crowns = [layout.crown(sites[name]) for name in seats(plant) if name in sites and layout.conduits_at(sites[name])]
    floor = max(crowns, default=-2000.0)
    for i, entry in enumerate(retrofit.reservoir_levels_m):
        levels = entry.values() if isinstance(entry, dict) else [entry]
        if isinstance(entry, dict) and set(entry) != set(names):
            yield ("retrofit", "reservoir_levels_m", i), f"needs one level for each of {', '.join(names)}"
        elif not all(floor < level <= highest for level in levels):
            message = (
                f"must lie above the crown at the tanks, {floor:.1f} m, and up to the highest level, {highest:g} m"
            )
            yield ("retrofit", "reservoir_levels_m", i), message
    for key in ("lowest_level_m", "least_steady_level_m"):
        if (level := getattr(retrofit, key)) is not None and level >= highest:
            yield ("retrofit", key), f"is not below the highest reservoir level, {highest:g} m"
    if any(retrofit.creek_inflows_m3s) and not any(creek.inflow_m3s for creek in plant.all(Creek)):
        yield ("retrofit", "creek_inflows_m3s"), "is shared out as the creeks' own inflows are; give a creek inflow_m3s"
