"""A tank whose level–area table does not resemble the shaft with chambers that it is drawn as."""

import re

import pytest
from conftest import study, with_shutdown

from atlas.plant.elements import TankSite
from atlas.plant.tanks import OpenTank
from atlas.sizing.proposal import PROPOSED_VARIANT


def warnings_of(plant, profile):
    tank = OpenTank(type="open", profile=profile)
    proposed = with_shutdown(plant).mapped(TankSite, lambda site: site.changed(existing=tank, proposed=True))
    return " ".join(study(proposed, "existing", PROPOSED_VARIANT).warnings)


def test_cones_get_a_warning_with_both_volumes(case):
    text = warnings_of(case("new-plant"), ((562, 210), (602, 10), (642, 210)))
    drawn, given = map(float, re.search(r"hold (\d+) m³, and the table's (\d+) m³", text).groups())
    assert given == pytest.approx(2 * 40 * 200 / 2, rel=0.01)
    assert drawn == pytest.approx(2 * 40 * 200, rel=0.05)


def test_chambers_with_upright_walls_get_none(case):
    profile = ((562, 610), (570, 610), (570, 20), (630, 20), (630, 610), (640, 610))
    assert "widens gradually" not in warnings_of(case("new-plant"), profile)
