"""Operating rules narrow the operation that a tank is sized for, and the pages say what rests on them."""

from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest
from conftest import ROOT, Here, study, with_only
from report_samples import page
from scipy.integrate import solve_ivp
from test_batch_loop import differences

from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.pipeline.plant import _with_operation
from atlas.plant.basis import BasisCase, DesignBasis, Event, LoadCase, OperatingRules, Uncertainty
from atlas.plant.elements import TankSite, Unit
from atlas.plant.errors import InputError, InputWarning
from atlas.plant.model import Optimise
from atlas.plant.tanks import OpenTank
from atlas.report import contents
from atlas.report.exports import records
from atlas.report.sections.existing.operation import reloading
from atlas.results.studies.optimum import Choice, Option
from atlas.runtime.tasks import Tasks
from atlas.studies.choice.chapter import chapter
from atlas.studies.load_case import simulate
from atlas.studies.operation.duties import duties
from atlas.studies.operation.reloading import reload_chart
from atlas.studies.retrofit.remedies import remedy_study
from atlas.studies.retrofit.rule_changes import restart_delay, start_interval
from atlas.studies.siting.rules import priced_rules
from atlas.transients.cases import design_cases
from atlas.transients.simulator import CaseSimulator
from atlas.verification.assessment import assess
from atlas.verification.operation import Operation
from atlas.verification.sampling import Sampler
from atlas.verification.stress import _Operator, stress

FILE = ROOT / "tests" / "data" / "rules" / "three-units.yaml"
PLANT = load_plant(FILE)
LOADINGS = with_only(PLANT, "shutdown-restart", "acceptance-rejection")


def ruled(plant, interval=0, delay=0):
    return plant.changed(operating_rules=OperatingRules(start_interval_s=interval, restart_delay_s=delay))


def with_shaft(plant, area):
    tank = OpenTank(type="open", profile=((581, area), (660, area)))
    return plant.mapped(TankSite, lambda site: site.changed(existing=tank))


def tried(plant):
    """What the verification and the stress test draw, and what they vary it to."""
    operation = Operation(CaseSimulator(Hydraulics(plant)), design_cases(plant))
    sampler, operator = Sampler(operation), _Operator(operation, 0)
    box = sampler.whole_box(0.1)
    near = sampler.neighbours(box[::25], 1.0, True, True).reshape(-1, operation.width)
    stretched = operation.stretched(box, np.full(len(box), 0.5))
    return operation.runs_of(np.concatenate((box, near, stretched, operator.vary(operator.draw(300)))))


@pytest.fixture(scope="module")
def sized(variant):
    return cache(lambda interval: study(ruled(LOADINGS, interval), "sst", variant("sst")))


@pytest.mark.parametrize("path", [FILE, FILE.parent.parent / "safety" / "three-pump-turbines.yaml"])
def test_every_run_obeys_the_rules_and_no_trip_waits(path):
    plant = with_shaft(load_plant(path), 200).changed(design_basis="standard", operation="flexible")
    names, gaps, delays, before_trips = [unit.name for unit in plant.all(Unit)], [], [], []
    for run in tried(ruled(plant, 40, 100)):
        events = [(time, move.action, unit) for move, time in run.steps for unit in move.units or names]
        loadings = [each for each in events if each[1] in ("open", "pump_start", "to_pumping", "to_generating")]
        gaps += [abs(a[0] - b[0]) for a, b in permutations(loadings, 2) if a[2] != b[2]]
        for i, (time, action, _) in enumerate(events):
            if action in ("close", "trip", "pump_stop", "pump_trip"):
                delays += [each[0] - time for each in events[i:] if each in loadings]
        before_trips += [b[0] - a[0] for a, b in pairwise(events) if a in loadings and b[1].endswith("trip")]
    assert (min(gaps), min(delays)) == pytest.approx((40, 100), abs=1e-5)
    assert max(gaps) > 200 and max(delays) > 200 and min(before_trips) < 1


def test_both_loops_load_the_units_at_the_same_times():
    found = differences(Hydraulics(ruled(with_shaft(LOADINGS, 80), 25, 60)))
    assert max(found.values()) < 1


def test_a_start_interval_gives_a_smaller_tank_that_random_operation_does_not_break(sized):
    free, short, long = (sized(interval) for interval in (0, 30, 90))
    assert free.feasible and short.feasible and long.feasible
    assert long.figures.tank_volume_m3 <= short.figures.tank_volume_m3 < 0.9 * free.figures.tank_volume_m3
    found = stress(short.design, 5000)
    assert found.sequences == 5000 and not found.broken


def test_the_search_finds_the_wait_that_resonates():
    """Without friction, steps of load one period apart add up to the whole step: z = Q·√(L/(g·A·As))."""
    startup = BasisCase(name="startup", start="rest", control="discharge", events=(Event(action="open"),))
    basis = DesignBasis(
        name="Frictionless", load_cases=(startup,), uncertainty=Uncertainty().changed(friction=(1e-4, 1e-4))
    )
    plant = with_shaft(PLANT, 400).changed(design_basis=basis)
    lowest, _ = assess(ruled(plant, 100)).level_range(Hydraulics(plant).tanks["upstream"])
    assert 604 - lowest == pytest.approx(54 * np.sqrt(1200 / (9.81 * 19.635 * 400)), rel=0.015)


def test_with_one_unit_the_interval_changes_nothing(case):
    plant = with_shaft(with_only(case("new-plant"), "two-step-loading", "shutdown-restart"), 200)
    assert tried(ruled(plant, 120)) == tried(plant)


def test_simulate_obeys_the_rules_unless_a_case_states_its_times():
    together = LoadCase(name="together", start="rest", events=(Event(action="open", at_s=0),))
    plant = ruled(with_shaft(PLANT, 80), 25, 300).changed(load_cases=(together,))
    times = {name: simulate(plant, name).summary["switching_times_s"] for name in ("startup", "together")}
    assert times == {"startup": [0, 25, 50], "together": [0]}
    assert simulate(plant, "shutdown-restart").summary["switching_times_s"][1] >= 300


def test_a_closed_loop_has_one_reservoir_full_when_the_other_is_empty():
    plant = with_shaft(LOADINGS, 80).changed(closed_loop=True)
    model = Hydraulics(plant)
    levels = {tuple(sorted(model.network(run.condition).reservoirs.values())) for run in tried(plant)}
    assert levels == {(308, 612), (316, 604)}
    assert max(differences(model).values()) < 1


def test_rules_that_do_not_fit_are_refused(tmp_path):
    def read(text):
        (tmp_path / "p.yaml").write_text(text)
        return read_plant(tmp_path / "p.yaml", load_variants()).plant

    text = FILE.read_text()
    assert read(text + "operating_rules: {start_interval_s: 2 min}\n").operating_rules.start_interval_s == 120
    with pytest.raises(InputError, match=r"p\.yaml:13.*restart_delay_s"):
        read(text + "operating_rules: {restart_delay_s: -5}\n")
    with pytest.warns(InputWarning, match="closed_loop.*'lower' has one level"):
        read(text.replace("highest_m: 316, lowest_m: 308", "level_m: 310") + "closed_loop: true\n")
    with pytest.raises(InputError, match=r"closed_loop.*this plant has 3"):
        read((ROOT / "plants" / "tonstad.yaml").read_text() + "closed_loop: true\n")


def test_a_design_rests_only_on_the_rules_that_it_needs(sized):
    interval, delay = duties(ruled(sized(30).design, 30, 5))
    assert "submergence" in {row.check.kind for row in interval.broken} and not delay.broken


def lowest_level(area, level, wait, loading):
    """Rigid water, at the least friction. The vanes close in 16 s, and open again in proportion to time."""
    loss = 0.85 * 3.33 / 54**2

    def slopes(time, state):
        opening = np.clip(1 - time / 16, 0, 1) + np.clip((time - wait) / loading, 0, 1)
        drawn = 54 * opening * np.sqrt((state[0] - 308) / (level - loss * 54**2 - 308))
        return (state[1] - drawn) / area, (level - state[0] - loss * state[1] * abs(state[1])) * 9.81 * 19.635 / 1200

    found = solve_ivp(slopes, (0, wait + loading + 150), (level - loss * 54**2, 54), max_step=2)
    return found.y[0].min()


def test_the_operators_chart_agrees_with_a_rigid_column():
    plant = with_shaft(PLANT, 45).mapped(Unit, lambda u: u.changed(governor=u.governor.changed(control="opening")))
    chart = reload_chart(plant)
    waits = np.array([[np.inf if wait is None else wait for wait in each.waits] for each in chart.levels])
    assert (waits[1:] >= waits[:-1]).all() and (waits[:, 1:] <= waits[:, :-1]).all()
    limit, period, compared = 581 + 2, 2 * np.pi * np.sqrt(1200 * 45 / (9.81 * 19.635)), 0
    for level, own in zip(chart.levels, waits, strict=True):
        for loading, wait in zip(chart.loading_times, own, strict=True):
            if 0 < wait < np.inf:  # 0.3 m for the elastic water and the pressure shaft, which the column leaves out
                later = (lowest_level(45, level.level, wait + t, loading) for t in np.linspace(0, period, 5))
                sooner = (lowest_level(45, level.level, wait - share * period, loading) for share in (0.05, 0.1))
                assert min(later) > limit - 0.3 and min(sooner) < limit + 0.3
                compared += 1
    assert compared >= 3


def test_a_longer_rule_is_never_shown_as_dearer(sized):
    plant = PLANT.changed(optimise=Optimise(start_interval_s=(0, 120)))
    best, costs = Option(Choice("sst"), "", {}, sized(0).design), {0: 9, 30: 7, 60: 7.1, 90: 5, 120: 5.05}
    found = priced_rules(plant, best, lambda rules: [best._replace(tank_cost=costs[r.start_interval_s]) for r in rules])
    assert [each.option.cost for each in found] == [9, 7, 7, 5, 5]


def test_the_pages_give_the_duty_and_the_operators_chart(sized, monkeypatch):
    monkeypatch.setattr("atlas.studies.operation.reloading.LEVELS", (0.0,))
    built = replace(sized(30), id="existing")
    studied = chapter("p", built.design, "", [built], False)
    studied = _with_operation(studied, {"existing": ""}, True, Tasks(Here(), None, lambda *_: None))
    decision, chart = (page(studied, make) for make in (contents.decision, reloading))
    assert "duty of the control system" in decision and "30\xa0s apart. If the units are loaded together" in decision
    assert "604.0\xa0m a.s.l." in chart and ">over " in chart
    assert [(row["rule"], row["rests_on_it"]) for row in records(studied)[0]["duties"]] == [("start_interval_s", True)]


@pytest.mark.parametrize(("units", "area", "key"), [(3, 65, "start_interval_s"), (1, 90, "restart_delay_s")])
def test_a_tank_that_fails_gets_the_least_rule_under_which_it_passes(units, area, key, monkeypatch, tmp_path):
    monkeypatch.setattr("atlas.studies.retrofit.kinds.KINDS", [start_interval] if units > 1 else [restart_delay])
    text = FILE.read_text().replace("count: 3", f"count: {units}").replace("m3s: 18", f"m3s: {54 / units}")
    (tmp_path / "p.yaml").write_text(text)
    plant = with_shaft(with_only(load_plant(tmp_path / "p.yaml"), "shutdown-restart"), area)
    (remedy,) = remedy_study(plant).remedies
    (edit,) = remedy.edits
    less = plant.changed(operating_rules=OperatingRules(**{key: 0.9 * edit.needed - 1}))
    assert edit.key == key and remedy.is_operational and assess(remedy.design).passes and not assess(less).passes
