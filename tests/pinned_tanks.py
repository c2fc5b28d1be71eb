"""Tanks of given dimensions, for the tests of how they are built."""

from conftest import study, with_shutdown

from atlas.files.inputs import load_variants
from atlas.plant.elements import TankSite
from atlas.plant.presets import shipped_construction

KNOWN, RULES = load_variants(), shipped_construction()
TWO_CHAMBERS = {
    "shaft_area_m2": 30,
    "lower_chamber_area_m2": 900,
    "lower_chamber_floor_m": 570,
    "lower_chamber_height_m": 6,
    "upper_chamber_area_m2": 400,
    "upper_chamber_floor_m": 620,
    "top_m": 628,
}


def at_site(plant, **keys):
    return plant.mapped(TankSite, lambda site: site.changed(**keys))


def pinned(plant, name, **pins):
    return study(with_shutdown(plant).changed(sizing={name: pins}), name, KNOWN[name].changed(throttle_study=False))
