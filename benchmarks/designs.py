"""Sizing as the benchmarks of quality need it, and the plants that they vary."""

from atlas.files.inputs import load_variants
from atlas.files.loading import dump
from atlas.plant.elements import Conduit, Unit
from atlas.sizing.baseline import baseline
from atlas.sizing.flow import routed, size_variant
from atlas.studies.sheet.variant import request_of


def sized(plant, names):
    """Each name with its request and its design, or the reason that it has none. They share what a build's share."""
    known, baselines, designs = load_variants(), {}, {}

    def design(own, request):
        if (route := dump(own)) not in baselines:
            baselines[route] = baseline(own)
        if (route, request.key) not in designs:
            parent = request.parent and design(own, request.parent)
            designs[route, request.key] = size_variant(baselines[route], request, parent)
        return designs[route, request.key]

    for name in names:
        request = request_of(plant, name, known[name].changed(throttle_study=False))
        yield name, request, design(routed(plant, request.variant)[0], request)


def verdict_of(design):
    """By its verification. A sheet also simulates the governed plant, and may then fail it."""
    return "fails" if isinstance(design, str) or not design.holds else "conditional" if design.conditions else "passes"


def with_discharge(plant, factor):
    def scaled(unit):
        return unit.changed(
            discharge_m3s=factor * unit.discharge_m3s, power_mw=unit.power_mw and factor * unit.power_mw
        )

    route = plant.routes.air_cushion and tuple(
        scaled(e) if isinstance(e, Unit) else e for e in plant.routes.air_cushion
    )
    return plant.mapped(Unit, scaled).changed(routes=plant.routes.changed(air_cushion=route))


def with_tunnel(plant, factor):
    def scaled(line):
        longest = max((e for e in line if isinstance(e, Conduit)), key=lambda conduit: conduit.length_m)
        return tuple(e.changed(length_m=factor * e.length_m) if e is longest else e for e in line)

    route = plant.routes.air_cushion and scaled(plant.routes.air_cushion)
    return plant.changed(waterway=scaled(plant.waterway), routes=plant.routes.changed(air_cushion=route))
