"""Checks the tank under `built` as one under `existing` is checked."""

from collections.abc import Iterator

from atlas.files.checks.consistency import located_elements, plant_problems
from atlas.files.checks.openings import opening_problems, roof_problems
from atlas.hydraulics.as_built import plant_as_built
from atlas.plant.errors import Finding
from atlas.plant.layout import Layout
from atlas.plant.model import Plant


def built_tank_problems(plant: Plant) -> Iterator[Finding]:
    if not (plant.built and plant.built.tank):
        return
    if (count := len(Layout(plant).studied_sites)) != 1:
        mend = "add a tank_site" if count == 0 else "give each site its tank under existing"
        yield ("built", "tank"), f"stands at the studied tank site, but the plant has {count} of those; {mend}"
        return
    as_built = plant_as_built(plant)
    assert as_built
    (site,) = Layout(as_built).studied_sites
    tank = next((*at, "existing") for at, element in located_elements(as_built, ("waterway",)) if element == site)
    for check in (plant_problems, opening_problems, roof_problems):
        for location, message in check(as_built):
            if location[: len(tank)] == tank:
                yield ("built", "tank", *location[len(tank) :]), message
