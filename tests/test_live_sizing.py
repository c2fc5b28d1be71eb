"""The live page's sizing, without a server, against a build's."""

import time
from types import SimpleNamespace

import pytest
from conftest import CASES, ROOT, Here, kvinen_file

from atlas.files.inputs import load_variants, read_plant
from atlas.live.first_estimate import first_estimate
from atlas.live.folder import Folder
from atlas.live.session import Progress, Session, Trial, Work
from atlas.live.sizing import Sizing
from atlas.live.sliders import sliders_of
from atlas.pipeline.plant import study_plant
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks

WORKERS = SimpleNamespace(start=lambda _: Here(), stop=lambda _: None, is_ready=True)


def test_the_page_pairs_headrace_and_tailrace_tanks_as_a_build_does():
    known = {name: each for name, each in load_variants().items() if name in ("sst", "throttled")}
    file = kvinen_file()
    file = file._replace(plant=file.plant.changed(variants=("sst",)))
    sizing = Sizing("", file, known, False, WORKERS, 1)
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


def test_a_slider_s_cost_includes_the_forgone_reserves_as_its_card_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("atlas.live.session.Workers", lambda: WORKERS)
    more = "design_basis: basic\nvariants: [sst, throttled]\ncriteria: nordic_fcr\n"
    text = (CASES / "new-plant.yaml").read_text() + more + "fcr_prices: {fcr_d_up_per_mw_year: 90000}\n"
    session = Session(Folder(), 1)
    state = session.size(Work(file="plants/p.yaml", text=text))
    while state["doing"]:
        time.sleep(0.1)
        state = session.progress(Progress(sizing=state["sizing"]))
    assert not state["error"]

    charged = []
    for card in state["cards"]:
        asked = Trial(sizing=state["sizing"], variant=card["id"])
        assert session.estimate(asked)["figures"][0] == session.verdict(asked)["figures"][0] == card["figures"][0]
        charged.append(float(card["figures"][0][1]) - session._sizing.sized[card["id"]].result.cost.added / 1e6)
    assert max(charged) > 0.1


def test_a_first_estimate_has_no_verdict_and_lies_near_the_verified_design(case, variant, studied):
    card = first_estimate(case("new-plant"), "sst", variant("sst"))
    assert card["svg"] and "verdict" not in card
    assert card["figures"][0][1].startswith("about ")
    assert float(card["figures"][0][1][6:]) == pytest.approx(studied("sst").cost.added / 1e6, rel=0.1)


def test_a_tank_that_cannot_be_built_gets_no_first_estimate(variant):
    plant = read_plant(ROOT / "plants" / "usma.yaml", load_variants()).plant
    assert first_estimate(plant, "throttled", variant("throttled")) is None
