"""Throttles that can be made: their openings, slabs and duty, and shafts so narrow that they act as one."""

import math

import pytest
from conftest import study, with_only, with_shutdown
from pinned_tanks import KNOWN, at_site

from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import opening, orifice_loss
from atlas.limits.throttle import opening_of
from atlas.plant.construction import Construction
from atlas.plant.losses import Throttle
from atlas.plant.tanks import Connection, OpenTank
from atlas.sizing.space import DesignSpace
from atlas.studies.sheet.variant import EXISTING_VARIANT


@pytest.mark.parametrize("below", [35.0, math.inf])
@pytest.mark.parametrize("outflow", [0.02, 0.015, 0.035])
def test_the_drawn_orifice_has_both_simulated_losses(outflow, below):
    found = opening(0.02, outflow, 35.0, below)
    edges = dict.fromkeys(("tunnel", "tank"), 0.03 + 0.47 * 10 ** (-7.7 * found.edge_radius / found.throat_diameter))
    edges[found.sharp_side] = 0.5
    inward = orifice_loss(found.throat_diameter, below, 35.0, edges["tunnel"])
    assert found.device == "orifice"
    assert [inward, orifice_loss(found.throat_diameter, 35.0, below, edges["tank"])] == pytest.approx([0.02, outflow])


def test_a_wide_throat_loses_its_whole_velocity_head_into_the_tunnel():
    """Borda and Carnot: a jet that strikes the invert recovers nothing, and one that fills a duct nearly all."""
    throat, duct = math.pi * 9 / 4, math.pi * 16 / 4
    assert 2 * 9.81 * orifice_loss(3, duct, math.inf, inlet=0) == pytest.approx(1 / throat**2)
    assert 2 * 9.81 * orifice_loss(3, math.inf, duct, inlet=0) == pytest.approx((1 / throat - 1 / duct) ** 2)


@pytest.mark.parametrize(("floor", "behind", "outflow"), [(561.61, 2000, 0.0083), (580, 16, 0.014)])
def test_a_throttle_recovers_pressure_only_in_a_connection_that_rises_above_it(case, floor, behind, outflow):
    """A well-rounded inlet loses its velocity head to what lies behind it (Borda and Carnot), and a little more."""
    tank = OpenTank(
        type="open",
        profile=((floor, 2000), (630, 2000)),
        connection=Connection(length_m=max(floor - 561.61, 8), area_m2=16),
        throttle=Throttle(inflow_s2_m5=0.004, outflow_s2_m5=outflow),
    )
    model = Hydraulics(at_site(case("new-plant"), existing=tank))
    throat = math.pi * opening_of(model, model.tanks["upstream"]).throat_diameter ** 2 / 4
    assert 0.004 / 1.6 < (1 / throat - 1 / behind) ** 2 / (2 * 9.81) < 0.004


def test_a_floor_beside_the_tunnel_bears_the_throttles_head_over_its_whole_connection(case):
    tank = OpenTank(
        type="open",
        profile=((562, 300), (630, 300)),
        connection=Connection(length_m=12, area_m2=300),
        throttle=Throttle(inflow_s2_m5=0.004, outflow_s2_m5=0.008),
    )
    assert Hydraulics(at_site(case("new-plant"), existing=tank)).tanks["upstream"].form.throttle_slab(28) == 300


def test_the_slab_that_bears_a_throttles_force_is_priced(studied):
    """The slab spans the tunnel, across the whole shaft."""
    result = studied("throttled")
    tank = result.tanks[0]
    slab = math.sqrt(4 * tank.built.tank.profile[0][1] / math.pi) * math.sqrt(4 * 28 / math.pi)
    assert result.cost.parts["Concrete"] == pytest.approx(6000 * (slab - 48 / 3) * math.sqrt(4 * 28 / math.pi) / 8)
    assert tank.duty.force_mn == pytest.approx(9810 * tank.duty.head_difference * slab / 1e6)


def test_a_throttle_reports_its_duty_and_keeps_the_head_beneath_it_within_the_upsurge(case):
    result = study(with_only(case("new-plant"), "shutdown", "startup"), "throttled", KNOWN["throttled"])
    tank, kinds = result.tanks[0], {row.check.kind for row in result.checks}
    throttle, throat = tank.built.tank.throttle, math.pi * tank.opening.throat_diameter**2 / 4
    assert result.is_sound and {"under_throttle", "throttle_velocity", "throttle_force", "cavitation"} <= kinds
    assert 0.9 * 48 < tank.duty.velocity * throat < 1.6 * 48 and tank.duty.velocity <= 25
    assert tank.duty.head_difference > 0.8 * min(throttle.inflow, throttle.outflow) * 48**2
    for trace in (result.traces[name] for name in ("shutdown", "highest-level", "highest-head")):
        beneath = trace.columns["level_m", "upstream"] + trace.columns["throttle_head_m", "upstream"]
        assert beneath.max() <= tank.highest + 0.02


def test_a_narrow_shaft_under_a_chamber_is_called_the_throttle_that_it_is(case):
    def warnings(shaft):
        tank = OpenTank(type="open", profile=((565, shaft), (575, shaft), (576, 400), (640, 400)))
        result = study(at_site(with_shutdown(case("new-plant")), existing=tank), "existing", EXISTING_VARIANT)
        return [text for text in result.risks if "acts as a throttle" in text]

    assert f"at {48 / 5} m/s" in warnings(shaft=5)[0]
    assert not warnings(shaft=16)


@pytest.mark.parametrize("name", ["sst", "throttled", "2cst", "long-chamber"])
def test_no_shaft_is_sized_so_narrow_that_it_throttles(case, name):
    def least(plant):
        return DesignSpace(plant, KNOWN[name]).dimensions["upstream", "shaft_area_m2"].low

    assert least(case("new-plant")) == pytest.approx(48 / 6)
    assert least(case("new-plant").changed(construction=Construction(greatest_shaft_velocity_m_s=3))) == 48 / 3
