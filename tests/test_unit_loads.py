"""A load case whose units start at unequal loads."""

import pytest
from conftest import CASES

import atlas
from atlas.commands.stress import as_load_case
from atlas.results.checks import Check
from atlas.results.runs import NOMINAL, Case, CriticalRun, Manoeuvre, Run
from atlas.results.stress import StressedCheck
from atlas.transients.cases import own_cases
from atlas.verification.one_case import critical_run

PLANT = (CASES / "common.yaml").read_text().replace("unit: V1,", "unit: V, count: 2,") + "design_basis: basic\n"


@pytest.fixture
def plant_with(tmp_path):
    def load(text):
        (tmp_path / "p.yaml").write_text(PLANT + text, "utf-8")
        return atlas.load_plant(tmp_path / "p.yaml")

    return load


def case_with(keys):
    return f"load_cases:\n  - name: mine\n    events: [{{action: close}}]\n    {keys}\n"


def test_the_case_that_stress_prints_repeats_its_run(plant_with):
    moves = Manoeuvre("close", 0.0, ("V 2",), 0.1), Manoeuvre("open", 31.5, ("V 1",))
    case = Case("drawn", "Drawn", "generating", moves, 0.8125, loads=(("V 1", 0.0), ("V 2", 0.8125)))
    drawn = CriticalRun(Check("freeboard", "upstream"), Run(case, NOMINAL, None, (0.0, 31.5)), 100.0, -1.0)
    plant = plant_with(as_load_case(StressedCheck(drawn, "Freeboard", "m", 0.1)))
    run = critical_run(plant, *own_cases(plant), NOMINAL)
    assert (run.case._replace(name="drawn", title="Drawn"), run.times) == (case._replace(is_timed=True), (0.0, 31.5))


def test_a_unit_that_is_not_named_starts_at_the_cases_load(plant_with):
    plant = plant_with(case_with("load: 0.5\n    unit_loads: {V 1: 0.25}"))
    start = atlas.simulate(plant, "mine", duration=1).iloc[0]
    assert [start["V 1.flow_m3s"], start["V 2.flow_m3s"]] == pytest.approx([35 / 4, 35 / 2], rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("unit_loads: {V3: 0.5}", "there is no unit 'v3'; choose from V 1, V 2"),
        ("unit_loads: {V 1: 50}", "1.2"),
        ("unit_loads: {V 1: 0.5}\n    load: any", "does not belong to `load: any`"),
        ("unit_loads: {V 1: 0.5}\n    start: rest", "does not belong to `start: rest`"),
    ],
)
def test_a_fault_is_named_by_file_line_and_key(plant_with, keys, said):
    with pytest.raises(atlas.InputError, match=rf"p\.yaml:{PLANT.count(chr(10)) + 4}: .*unit_loads.*{said}"):
        plant_with(case_with(keys))
