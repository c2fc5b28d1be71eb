"""What the forms of tank and the dimensions of a kind say about themselves."""

from pathlib import Path

import pytest

from atlas.engine.tables import volume_between
from atlas.hydraulics.changes import with_tank_size
from atlas.plant.elements import TankSite
from atlas.plant.tanks import AirPocket, Basin, Gallery, OpenTank, Weir
from atlas.plant.variant import Variant
from atlas.studies.sheet.variant import study_variant
from atlas.tanks.built import BuiltTank
from atlas.tanks.kind import Dimension
from atlas.tanks.kinds import kinds

CHAMBERS = {
    "galleries": (Gallery(role="lower", invert_m=102, length_m=200, area_m2=30),),
    "basin": Basin(floor_m=140, area_m2=400, weir=Weir(crest_m=144, length_m=10), slot_width_m=1),
    "air_pocket": AirPocket(floor_m=110, height_m=5, area_m2=300, vent_area_m2=0.2),
}


def shaft_with(**chambers):
    return OpenTank(type="open", profile=((100, 20), (150, 20)), **chambers)


def test_a_basin_may_drain_and_a_pocket_needs_no_freeboard():
    tank = BuiltTank("upper basin", shaft_with(**CHAMBERS), 100)
    names = {body.role: body.name for body in tank.bodies}
    assert list(tank.standing) == [names["main"], names["pocket"]]
    assert tank.under_the_top == [names["main"], names["basin"]]


@pytest.mark.parametrize("factor", [0.6, 1.6])
@pytest.mark.parametrize("part", CHAMBERS)
def test_the_tank_area_of_the_sensitivity_study_scales_every_chamber(case, part, factor):
    plant = case("new-plant").mapped(TankSite, lambda site: site.changed(existing=shaft_with(**{part: CHAMBERS[part]})))
    sized, changed = (
        BuiltTank("", next(iter(p.all(TankSite))).existing, 100) for p in (plant, with_tank_size(plant, factor))
    )
    for level in (104, 108, 115, 150):
        for name, profile in sized.profiles.items():
            top = min(level, 115) if part == "air_pocket" else level  # its vent pipe stays as it is
            volumes = [volume_between(table, table[0][0], top) for table in (profile, changed.profiles[name])]
            assert volumes[1] == pytest.approx(factor * volumes[0])
    assert changed.excavation.total == pytest.approx(factor * sized.excavation.total, rel=0.005)


@pytest.mark.parametrize(
    ("name", "role", "unit", "belongs_to"),
    [
        ("top_m", "top", "m a.s.l.", ""),
        ("rim_area_m2", "area", "m²", ""),
        ("air_volume_m3", "volume", "m³", ""),
        ("inflow_loss_m", "throttle_loss", "m", ""),
        ("side_chamber_height_m", "length", "m", "side_chamber_area_m2"),
        ("closing_time_s", "time", "s", ""),
        ("taper", "other", "", ""),
    ],
)
def test_a_dimension_with_only_a_name_gets_a_role(name, role, unit, belongs_to):
    dimension = Dimension(name, "Label", 1, 2)
    assert (dimension.role, dimension.unit, dimension.belongs_to) == (role, unit, belongs_to)


def test_a_given_role_goes_before_the_name():
    dimension = Dimension("rim_m", "Rim", 1, 2, 5.0, role="top")._replace(low=0)
    assert (dimension.role, dimension.unit, dimension.is_level, dimension.low) == ("top", "m a.s.l.", True, 0)


def test_a_kind_that_was_written_with_the_first_names_is_still_sized(case, monkeypatch):
    source, scope = (Path(__file__).parent / "data" / "first-funnel.txt").read_text(encoding="utf-8"), {}
    assert "self.brief.room" in source
    exec(source, scope)
    monkeypatch.setitem(kinds(), "funnel", scope["Funnel"])
    result = study_variant(case("new-plant"), "funnel", Variant(name="Funnel", kind="funnel"))
    assert result.feasible
    assert {row.name: row.unit for row in result.dimensions} == {
        "foot_area_m2": "m²",
        "rim_area_m2": "m²",
        "top_m": "m a.s.l.",
    }
