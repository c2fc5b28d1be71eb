"""A result's tank as the drawings take it."""

from typing import NamedTuple

from atlas.plant.layout import Layout
from atlas.report.drawings.outline import Outline, PartFullTunnel
from atlas.results.variant import TankResult, VariantResult
from atlas.tanks.built import BuiltTank
from atlas.tanks.shapes import Plan
from atlas.tanks.steel import vessels
from atlas.tanks.works import Place


class Subject(NamedTuple):
    """A tank, and the levels to which its drawing shows water."""

    outline: Outline
    steady: float  # the water's level at full load
    highest: float  # at the maximum upsurge


def vessels_of(tank: BuiltTank, largest_m3: float, place: Place) -> Plan | None:
    """The number and diameter of its steel vessels; None for a tank in rock or concrete."""
    if not tank.is_steel:
        return None
    (floor, area), (top, _) = tank.form.shaft_profile
    found = vessels(area, top - floor, 0.0, largest_m3, 1.0, place.rules, whole=True)
    return Plan(int(found.number), 2 * found.radius)


def subject_of(result: VariantResult, tank: TankResult) -> Subject:
    assert result.design
    layout, built = Layout(result.design), tank.built
    site = next(site for site in layout.sites if site.name == built.site)
    conduit, end = layout.highest_conduit(site)
    others = (pair for pair in layout.conduits_at(site) if pair[0].mixed_flow and pair[0] != conduit)
    tunnel = next((PartFullTunnel(1 - 2 * at, each.inverts[at], each.crowns[at]) for each, at in others), None)
    row = vessels_of(built, result.variant.largest_vessel_m3, tank.place)
    throat = tank.opening.throat_diameter if tank.opening else None
    is_d_shaped = conduit.shape != "circular"
    works = tank.works._replace(adits=()) if result.is_built else tank.works  # the file does not say where they lie
    outline = Outline(built, works, tank.place, conduit.inverts[end], throat, row, is_d_shaped, tunnel)
    return Subject(outline, tank.steady_level, built.top if tank.highest is None else tank.highest)
