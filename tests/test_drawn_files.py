"""A contractor's files for Deodar, as they were typed. All of it is invented."""

import pytest
from conftest import ROOT

import atlas
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Conduit, Unit
from atlas.studies.load_case import simulate
from atlas.studies.retrofit.change import Given
from atlas.studies.retrofit.estimates import without_tops
from atlas.studies.retrofit.search import RemedySearch
from atlas.verification.assessment import assess

DRAWN = ROOT / "tests" / "data" / "drawn"


def test_an_orifice_by_its_diameter_has_the_loss_of_the_offer():
    drawn, offered = (
        Hydraulics(atlas.load_plant(DRAWN / name)).tanks["surge shaft"].tank.throttle
        for name in ("orifice.yaml", "too-low.yaml")
    )
    assert (drawn.inflow, drawn.outflow) == pytest.approx((offered.inflow, offered.outflow), abs=5e-6)


def test_the_surveyors_sheet_and_gd2_give_the_same_plant():
    typed, known = (atlas.load_plant(path) for path in (DRAWN / "as-typed.yaml", DRAWN.parent / "sizing/deodar.yaml"))
    assert next(typed.all(Conduit)).area == pytest.approx(29.85, abs=0.01)
    for one, other in zip(typed.all(Conduit), known.all(Conduit), strict=True):
        assert (one.length_m, one.area, *one.inverts) == pytest.approx(
            (other.length_m, other.area, *other.inverts), 2e-3
        )
        assert one.ground == other.ground
    assert [each.starting_time for each in Hydraulics(typed).unit_data.values()] == pytest.approx([7.6] * 3, abs=0.05)


def test_a_moment_of_inertia_gives_the_load_rejection_of_its_starting_time():
    drawn = atlas.load_plant(DRAWN / "inertia.yaml")
    for plant in (drawn, drawn.mapped(Unit, lambda unit: unit.changed(starting_time_s=7))):
        run = simulate(plant, "load-rejection")
        found = run.summary["units"]["G1"]["max_head_m"], run.trace.columns["speed", "G1"].max()
        assert found == pytest.approx((136.27, 1.5), rel=0.005)


def test_the_shaft_that_is_too_low_needs_its_top_at_1286_1_within_a_step():
    """The upsurge is 1284.60 m, so the millimetres decide between this top and the next."""
    plant = atlas.load_plant(DRAWN / "too-low.yaml")
    search = RemedySearch(Given(Hydraulics(plant), ["surge shaft"]), assess(plant, without_tops(plant)))
    found = search.single([change.kind for change in search.changes].index("higher-top"))
    top = Hydraulics(found.assessment.plant).tanks["surge shaft"].top
    assert top in (1286.1, 1286.2) and found.set_by == "Freeboard"
    assert found.assessment.readings["freeboard", "surge shaft"].value == pytest.approx(1284.6, abs=0.05)
