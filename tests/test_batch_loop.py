"""The batch loop against the general one, which the other tests hold against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from plausible import varied_plant

from atlas.engine.compiled.lanes import WIDTH
from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.plant.basis import Event, LoadCase
from atlas.sizing.space import DesignSpace
from atlas.studies.sheet.exceptional import with_assumed_gates
from atlas.transients.cases import design_cases, exceptional_cases
from atlas.transients.simulator import CaseSimulator
from atlas.verification.batches import extremes_of
from atlas.verification.operation import TAIL, Operation
from atlas.verification.sampling import Sampler

DATA = Path(__file__).parent / "data"
KNOWN = load_variants()
KINDS = "sst", "throttled", "2cst", "dst", "acst", "semi-air-cushion", "2cdst", "throttled-2cst"


def guessed(plant, name):
    """With the tank that its kind starts from."""
    space = DesignSpace(plant, KNOWN[name])
    return Hydraulics(space.plant(space.starts()[0]), space.sites)


def differences(model, count=WIDTH, cases=None):
    """Between the two loops, in tolerances: 0.1 m of level, 0.5 % of the static head, and 0.5 % of speed."""
    simulator = CaseSimulator(model)
    operation = Operation(simulator, cases or design_cases(model.plant))
    table = np.random.default_rng(0).permutation(Sampler(operation).whole_box(0.2))[:count]
    table[:, TAIL] *= 0.5
    batch, found = extremes_of(operation, table, simulator.fine_step), {"level": 0.0, "head": 0.0, "speed": 0.0}
    head, durations = max(0.005 * model.static_head, 0.1), operation.timetable(table).ends[:, -1] + table[:, TAIL]
    for i, run in enumerate(operation.runs_of(table)):
        simulation, schedules, _ = simulator.prepare(run, simulator.fine_step, free_surface=False)
        one, other = simulation.run(schedules, durations[i], 0, False), batch[i : i + 1]
        if one.has_drained:  # what follows is no result
            continue
        levels = [np.subtract(one.storages[name][:2], np.ravel(other.storages[name][:2])) for name in one.storages]
        inlets = [node for unit in model.layout.units for node in model.unit_ends(unit)]
        heads = [np.subtract(one.head_range(node), np.ravel(other.head_range(node))) for node in inlets]
        crowns = [least - other.least_pressures[name][0] for name, least in one.least_pressures.items()]
        now = {
            "level": np.abs(levels).max() / 0.1,
            "head": max(np.abs(heads).max(), np.abs(crowns).max()) / head,
            "speed": abs(one.overspeed - other.overspeed[0]) / 0.005,
        }
        found = {key: max(found[key], now[key]) if math.isfinite(now[key]) else math.inf for key in found}
    return found


@pytest.mark.parametrize("seed", range(3 * len(KINDS)))
def test_the_two_loops_agree_on_random_plants(seed):
    found = differences(guessed(varied_plant(300 + seed), KINDS[seed % len(KINDS)]))
    assert 0 < max(found.values()) < 1, found


@pytest.mark.parametrize("name", ["successive-trip-design", "released/obervermunt-throttled"])
def test_they_agree_on_pumps_and_pump_turbines(name):
    plant = load_plant(DATA / "safety" / f"{name}.yaml").changed(design_basis="standard", operation="flexible")
    pumping = [case for case in design_cases(plant) if "pump" in case.name or "trips" in case.name]
    found = differences(Hydraulics(plant), cases=pumping)
    assert 0 < max(found.values()) < 1, found


def test_they_agree_on_a_prescribed_discharge_a_moving_level_and_a_gate(case):
    events = [Event(action="close", to_opening=0.3), Event(action="open", at_s="any", duration_s=12)]
    tide = [Event(action="move_level", reservoirs=("tailwater",), by_m=3, duration_s=40), Event(action="trip")]
    own = LoadCase(name="flow", control="discharge", events=events), LoadCase(name="tide", events=tide)
    model = guessed(with_assumed_gates(case("new-plant").changed(load_cases=own, design_basis="standard")), "throttled")
    gate = [each for each in exceptional_cases(model.plant) if each.name == "outlet-gate"]
    shuts = [each._replace(moves=(each.moves[0]._replace(opening=0.3), *each.moves[1:])) for each in gate]
    found = differences(model, cases=[*design_cases(model.plant)[-2:], *shuts])
    assert shuts and 0 < max(found.values()) < 1, found


def test_a_design_gives_the_same_among_others_as_alone(case):
    space = DesignSpace(case("new-plant"), KNOWN["2cst"].changed(true_form=False))
    model = Hydraulics(space.plant(space.starts()[0]), space.sites)
    networks = [model.with_tanks(space.tanks(sizes)).network() for sizes in space.starts()]
    operation = Operation(CaseSimulator(model), design_cases(model.plant))
    table, count = Sampler(operation).whole_box(0.02), len(networks)
    together = extremes_of(operation, np.tile(table, (count, 1)), 0.5, networks, np.repeat(range(count), len(table)))
    lowest = together.storages["tank upstream"].lowest.reshape(count, -1)
    assert len({len(network.storages[0].profile) for network in networks}) > 1
    for network, found in zip(networks, lowest, strict=True):
        alone = extremes_of(operation, table, 0.5, [network]).storages["tank upstream"].lowest
        assert found == pytest.approx(alone, abs=0.01)


def test_a_run_does_not_feel_the_others_in_its_lanes():
    model = guessed(varied_plant(312), "sst")
    simulator = CaseSimulator(model)
    operation = Operation(simulator, [case for case in design_cases(model.plant) if "rejection" in case.name])
    table = np.random.default_rng(0).permutation(Sampler(operation).whole_box(0.1))[:WIDTH]
    table[:, TAIL] = 10
    alone = [extremes_of(operation, row[None], simulator.fine_step).overspeed[0] for row in table]
    assert extremes_of(operation, table, simulator.fine_step).overspeed == pytest.approx(alone, abs=2e-4)
