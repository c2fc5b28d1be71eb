"""The live page's sizing, without a server, against a build's."""

import time
from types import SimpleNamespace

import pytest
from conftest import ROOT, Here, kvinen_file

from atlas.files.inputs import load_variants, read_plant
from atlas.live.first_estimate import first_estimate
from atlas.live.sizing import Sizing
from atlas.live.sliders import sliders_of
from atlas.pipeline.plant import study_plant
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks


def test_the_page_pairs_headrace_and_tailrace_tanks_as_a_build_does():
    known = {name: each for name, each in load_variants().items() if name in ("sst", "throttled")}
    file = kvinen_file()
    file = file._replace(plant=file.plant.changed(variants=("sst",)))
    workers = SimpleNamespace(start=lambda _: Here(), stop=lambda _: None, is_ready=True)
    sizing = Sizing("", file, known, False, workers, 1)
    while sizing.is_running:
        time.sleep(0.1)
    state = sizing.state()
    assert not state["error"]

    built, _ = study_plant(file, known, (), 0, Tasks(Here(), Cache(default_folder()), lambda *_: None), False)
    assert [card["id"] for card in state["cards"]] == ["sst", "sst+throttled"]
    assert state["outcome"]["recommended"] == built.recommended
    assert {name: each.result.cost for name, each in sizing.sized.items()} == {r.id: r.cost for r in built.results}
    groups = {slider.group for slider in sliders_of(sizing.sized["sst+throttled"].design)}
    assert {"Tank at upstream", "Tank at downstream"} <= groups


def test_a_first_estimate_has_no_verdict_and_lies_near_the_verified_design(case, variant, studied):
    card = first_estimate(case("new-plant"), "sst", variant("sst"))
    assert card["svg"] and "verdict" not in card
    assert card["figures"][0][1].startswith("about ")
    assert float(card["figures"][0][1][6:]) == pytest.approx(studied("sst").cost.added / 1e6, rel=0.1)


def test_a_tank_that_cannot_be_built_gets_no_first_estimate(variant):
    plant = read_plant(ROOT / "plants" / "usma.yaml", load_variants()).plant
    assert first_estimate(plant, "throttled", variant("throttled")) is None
