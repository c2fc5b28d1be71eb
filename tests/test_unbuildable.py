"""A tank that the plant's model refuses is reported for what it is."""

import pytest
from pydantic import ValidationError

from atlas.plant.tanks import Connection
from atlas.sizing import fitting
from atlas.studies.sheet.variant import study_variant
from atlas.tanks.kinds import kinds
from atlas.tanks.kinds.shaft import Shaft


class Stub(Shaft):
    def build(self, size):
        return super().build(size).changed(connection=Connection(length_m=0, area_m2=1))


@pytest.mark.parametrize(("pins", "cause"), [({}, "This kind gives"), ({"top_m": 640}, "Its bounds and pins give")])
def test_pins_are_blamed_only_where_there_are_some(case, variant, monkeypatch, pins, cause):
    monkeypatch.setitem(kinds(), "stub", Stub)
    plant = case("new-plant").changed(sizing={"stub": pins})
    reason = study_variant(plant, "stub", variant("sst").changed(kind="stub")).reason
    assert reason.startswith(cause)
    assert "length_m" in reason


def test_any_other_refused_value_is_a_fault_of_the_program(case, variant, monkeypatch):
    monkeypatch.setattr(fitting, "optima", lambda *_, **__: Connection(length_m=0, area_m2=1))
    with pytest.raises(ValidationError):
        study_variant(case("new-plant").changed(name="Not sized before"), "sst", variant("sst"))
