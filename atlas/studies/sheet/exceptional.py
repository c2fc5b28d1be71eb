"""The exceptional load cases of the design basis, run on one design. They are reported, and size nothing."""

import math

from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.waterway import creek_shaft
from atlas.limits.applied import margins, run_limits
from atlas.limits.limit import KINDS
from atlas.plant.elements import AirValve, Conduit, Creek, Element, Gate, Junction
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.results.checks import Check, breach
from atlas.results.machines import ExceptionalCase
from atlas.results.runs import Case, OperatingCondition
from atlas.transients.cases import exceptional_cases
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import pipes_at_vapour_pressure
from atlas.verification.operation import Operation

STROKE_TIME = 60.0  # s; assumed
VENT_SHARE = 0.05  # of the tunnel's area; assumed
NOTABLE_RISE = 20.0  # m over the tailwater; no limit covers a draft tube's maximum pressure
CROWN = ("crown", "vapour")


def _gated(line: list[Element], is_intake: bool, name: str) -> list[Element]:
    """The line with a gate that can move at its reservoir.

    `line` leads away from it. An intake gate gets an air vent.
    """
    reservoir, gate, *rest = line
    if isinstance(gate, Conduit):
        gate, rest = Gate(gate=f"at {name} (assumed)"), [gate, *rest]
    if not isinstance(gate, Gate) or gate.check_valve or not gate.open:
        return line
    if is_intake and rest and isinstance(tunnel := rest[0], Conduit):
        vent = None if tunnel.mixed_flow else AirValve(inflow_area_m2=VENT_SHARE * tunnel.area)
        rest.insert(0, Junction(junction=f"behind the gate at {name}", air_valve=vent))
    return [reservoir, gate.changed(stroke_time_s=STROKE_TIME), *rest]


def with_assumed_gates(plant: Plant) -> Plant:
    """The plant with an assumed gate at every reservoir, on each side of the units that has no gate which can move."""
    layout, lines = Layout(plant), []
    only_pelton = all(unit.type == "pelton" for unit in layout.units)
    intakes = [] if layout.gates_at_reservoirs(True) else layout.reservoirs(True)
    outlets = [] if layout.gates_at_reservoirs(False) or only_pelton else layout.reservoirs(False)
    for number, line in enumerate(map(list[Element], plant.lines), 1):
        line = _gated(line[::-1], False, f"outlet {number}")[::-1] if line[-1] in outlets else line
        lines.append(tuple(_gated(line, True, f"intake {number}") if line[0] in intakes else line))
    return plant.changed(waterway=lines[0], branches=tuple(lines[1:]))


def _heads_are_unknown(model: Hydraulics, runs: list[Transient]) -> bool:
    """Whether a column separates without a model of its cavity, so that the later heads are no result."""
    return not model.plant.physics.vapour_cavities and any(map(pipes_at_vapour_pressure, runs))


def _vessel(model: Hydraulics, storage: str) -> str:
    """The tank or the creek shaft that one of the engine's bodies of water belongs to."""
    site = next((site for site, tank in model.tanks.items() if storage in tank.profiles), None)
    creeks = {creek_shaft(creek): creek.name for creek in model.plant.all(Creek)}
    return f"tank at “{site}”" if site else f"creek shaft “{creeks.get(storage, storage)}”"


def _consequences(model: Hydraulics, runs: list[Transient], shuts_outlet: bool) -> list[str]:
    said = []
    for name in runs[0].storages:
        said += [f"The {_vessel(model, name)} drains."] * any(r.storages[name].drained_at is not None for r in runs)
        if spilled := max(run.storages[name].spilled for run in runs):
            said.append(f"The {_vessel(model, name)} spills {spilled:.0f} m³.")
    outlets = [model.layout.ends(unit)[1] for unit in model.layout.units]
    behind = max(run.head_range(node)[1] for run in runs for node in outlets)
    lost, headwater = _heads_are_unknown(model, runs), model.layout.static_level(True, "highest")
    if lost:  # what is still certain: an open unit passes the headwater's pressure on to a shut tailrace
        behind = min(behind, headwater) if shuts_outlet else -math.inf
    if behind > model.layout.static_level(False, "highest") + NOTABLE_RISE:
        pressure = f"{behind - min(unit.elevation_m for unit in model.layout.units):.0f} m{' or more' * lost}"
        said.append(f"The pressure behind the units rises to {pressure}. The pressure classes do not cover that.")
    boiling = dict.fromkeys(pipe for run in runs for pipe in pipes_at_vapour_pressure(run))
    if boiling:
        first, *others = (pipe.removeprefix("conduit ") for pipe in boiling)
        where = f"“{first}”" + f" and {len(others)} more conduit{'s' * (len(others) > 1)}" * bool(others)
        after = " When it rejoins, the head may far exceed the design pressure." * lost
        said.insert(0, f"The water column separates in {where}.{after}")  # the decision page quotes the first
    air = max(sum(run.most_air.values()) for run in runs)
    if air >= 1:
        said.append(f"About {float(f'{air:.2g}'):,.0f} m³ of air enters the conduit.".replace(",", "\u00a0"))
    said += ["A unit runs outside the maker's characteristic."] * any(run.off_their_charts for run in runs)
    said += ["The solver did not converge."] * any(not run.is_sound for run in runs)
    found, least = [margins(run_limits(model), run) for run in runs], dict[str, tuple[float, Check]]()
    for check, margin in (pair for each in found for pair in each.items()):
        if (
            margin < -0.05
            and not (check.kind in CROWN and (air or boiling))
            and not (lost and KINDS[check.kind].feels_waves)
        ):
            least[check.kind] = min((margin, check), least.get(check.kind, (0.0, check)))
    for kind, (margin, check) in least.items():
        said.append(f"{breach(check, KINDS[kind].title, -margin, KINDS[kind].unit, KINDS[kind].is_upper)}.")
    return list(dict.fromkeys(said))


def _row(simulator: CaseSimulator, cases: list[Case]) -> ExceptionalCase:
    model, runs = simulator.model, []
    for case in cases:
        operation = Operation(simulator, [case])
        for level in model.levels:
            run = operation.runs_of(operation.plain)[0]._replace(condition=OperatingCondition(level))
            simulation, schedules, end = simulator.prepare(run, simulator.fine_step)
            runs.append(simulation.run(schedules, end + simulator.watching_time(run), 0))
    tank = next((model.tanks[site.name] for site in model.layout.studied_sites if site.name in model.tanks), None)
    levels = [run.storages[tank.storage] for run in runs] if tank else []
    head = max(run.head_range(model.layout.ends(unit)[0])[1] for run in runs for unit in model.layout.units)
    outlets = {gate.name for gate in model.layout.gates_at_reservoirs(headrace=False)}
    shuts_outlet = any(move.action == "close_gate" and outlets & set(move.places) for move in cases[0].moves)
    return ExceptionalCase(
        cases[0].title.partition(f", {next(iter(cases[0].moves[0].units or ()), '')} first")[0],
        None if any(each.spilled for each in levels) else max((each.highest for each in levels), default=None),
        None
        if any(each.drained_at is not None for each in levels)
        else min((each.lowest for each in levels), default=None),
        None if _heads_are_unknown(model, runs) else head,
        max(run.overspeed for run in runs),
        _consequences(model, runs, shuts_outlet),
    )


def exceptional_study(design: Plant) -> list[ExceptionalCase]:
    """Runs each exceptional case at both reservoir levels, with the inputs at their design values.

    A case that is run for each unit in turn gives one row.
    """
    simulator, groups = CaseSimulator(Hydraulics(with_assumed_gates(design))), dict[str, list[Case]]()
    for case in exceptional_cases(simulator.model.plant):
        first = case.moves[0].units
        groups.setdefault(case.name.removesuffix(f"-{first[0]}") if first else case.name, []).append(case)
    return [_row(simulator, cases) for cases in groups.values()]
