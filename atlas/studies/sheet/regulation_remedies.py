"""What would make a design meet the regulation criteria: more inertia, a wider penstock, or a nearer tank."""

import math

from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import estimated_speed
from atlas.limits.oscillation import net_head
from atlas.limits.regulation import least_factor_to_regulate
from atlas.plant.elements import Conduit, Unit
from atlas.plant.layout import key_of
from atlas.plant.model import Plant
from atlas.results.runs import NOMINAL

MOST_INERTIA, MOST_AREA, LEAST_LENGTH = 10.0, 9.0, 0.05  # the furthest factors that are tried


def _figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}".replace(",", " ")


def _more_inertia(model: Hydraulics) -> str:
    data = model.unit_data

    def heavier(factor: float) -> Plant:
        return model.plant.mapped(Unit, lambda u: u.changed(starting_time_s=factor * data[u.name].starting_time))

    if (factor := least_factor_to_regulate(heavier, MOST_INERTIA)) is None:
        return "More inertia alone does not meet the criteria."
    unit = model.layout.units[0]
    now, power = data[unit.name].starting_time, data[unit.name].power_mw
    speed = unit.speed_rpm or estimated_speed(unit, net_head(model, NOMINAL))
    # Ta = J·ω²/P and GD² = 4·J.
    gd2 = 4 * now * power * 1000 / (speed * math.pi / 30) ** 2
    return (
        f"Raise Ta to {math.ceil(10 * factor * now) / 10:g} s from {now:.3g} s. For unit {unit.name} at "
        f"{'' if unit.speed_rpm else 'an assumed '}{speed:g} rpm that is GD² = {_figures(factor * gd2)} t·m² in place "
        f"of {_figures(gd2)} t·m²."
    )


def _between_tank_and_unit(model: Hydraulics) -> list[Conduit]:
    names = {pipe.name for upstream, _ in model.unit_paths.values() for pipe in upstream}
    return [conduit for conduit in model.layout.conduits if key_of(conduit) in names]


def _wider_penstock(model: Hydraulics) -> str:
    penstock = _between_tank_and_unit(model)

    def wider(factor: float) -> Plant:
        return model.plant.mapped(
            Conduit, lambda c: c.changed(diameter_m=None, area_m2=factor * c.area) if c in penstock else c
        )

    if not penstock or (factor := least_factor_to_regulate(wider, MOST_AREA)) is None:
        return "A wider penstock alone does not meet the criteria."
    longest = max(penstock, key=lambda conduit: conduit.length_m / conduit.area)
    return (
        f"Give the penstock {math.ceil(100 * factor) / 100:g} times its section, between tank and unit. "
        f"The conduit “{longest.name}” then has {factor * longest.area:.3g} m² in place of {longest.area:.3g} m²."
    )


def _nearer_tank(model: Hydraulics) -> str:
    """Shortens the conduits between tank and unit, but none to less than its drop."""
    penstock = _between_tank_and_unit(model)

    def length(conduit: Conduit, factor: float) -> float:
        return max(factor * conduit.length_m, abs(conduit.inverts[0] - conduit.inverts[1]))

    def nearer(factor: float) -> Plant:
        return model.plant.mapped(Conduit, lambda c: c.changed(length_m=length(c, factor)) if c in penstock else c)

    if not penstock or (factor := least_factor_to_regulate(nearer, LEAST_LENGTH)) is None:
        return "A nearer tank alone does not meet the criteria, even above a vertical shaft."
    names = {pipe.name for pipe in model.unit_paths[model.layout.units[0].name][0]}
    now, then = (sum(length(c, f) for c in penstock if key_of(c) in names) for f in (1.0, factor))
    return f"Move the tank to {math.floor(then)} m of conduit from the unit, in place of {now:.0f} m."


def regulation_remedies(design: Plant, tuned: bool) -> list[str]:
    """One sentence on each remedy by itself, with the tank as sized. Gains that were `tuned` are tuned again."""
    free = {"gain": None, "integral_time_s": None}
    model = Hydraulics(design.mapped(Unit, lambda u: u.changed(governor=u.governor.changed(**free)) if tuned else u))
    found = [remedy(model) for remedy in (_more_inertia, _wider_penstock, _nearer_tank)]
    return sorted(found, key=lambda text: " alone " in text)
