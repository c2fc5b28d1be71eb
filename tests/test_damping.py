"""A design is not trusted on damping that it may not have."""

from pinned_tanks import pinned

from atlas.plant.elements import Reservoir
from atlas.studies.sheet.variant import EXISTING_VARIANT, study_variant


def test_an_unlikely_intake_loss_is_a_risk(case):
    """k = 0.0005 s²/m⁵ in 28 m² is 2·9.81·0.0005·28² = 7.7 velocity heads."""
    plant = case("new-plant").mapped(Reservoir, lambda r: r.changed(loss_s2_m5=0.0005))
    assert any("7.7 velocity heads" in text for text in pinned(plant, "sst", shaft_area_m2=200, top_m=640).risks)


def test_a_tank_whose_simulated_oscillation_grows_does_not_pass(studied, monkeypatch):
    sized = studied("sst")
    sides = [sized.stability[0]._replace(growth_above=1.4, growth_provided=1.05)]
    monkeypatch.setattr("atlas.studies.sheet.runs.stability_sides", lambda *_, **__: sides)
    result = study_variant(sized.design, "existing", EXISTING_VARIANT)
    assert sized.feasible and result.verdict == "fails" and "oscillation in the headrace grows" in result.reason
