"""One run, recorded along the waterway, as drawings and the frames that move on them."""

from typing import Any

import numpy as np

from atlas.constants import vapour_pressure_head
from atlas.engine.transient import Transient
from atlas.hydraulics.changes import with_levels
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.waterway import surface_of
from atlas.limits.regulation import is_governed
from atlas.live.histories import histories
from atlas.live.views import View, figure
from atlas.plant.elements import Conduit, Reservoir, TankSite
from atlas.plant.errors import InputError, shown
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.report.drawings.subject import subject_of
from atlas.report.drawings.tank import filled_to
from atlas.report.drawings.waterway import LINES, Overlay, TankSymbol, placing, section
from atlas.report.plots.palette import DEEP, Pen
from atlas.results.runs import OperatingCondition, Run
from atlas.results.traces import Trace
from atlas.results.variant import TankResult, VariantResult
from atlas.studies.load_case import GOVERNED
from atlas.transients.cases import available_cases, exceptional_cases
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import body_name, trace_of
from atlas.verification.one_case import critical_run, what_was_searched

SECTION, TANK = (178.0, 78.0), (78.0, 78.0)  # mm
PLACES, ROWS = 60, 20_000  # that are recorded along the main line, and in time
FRAMES, STROKE_FRAMES = 450, 400  # over the whole run, and more while the guide vanes move
FAR = 1e5  # m; a level beyond any tank
Pipes = dict[str, np.ndarray]  # by conduit


def case_titles(plant: Plant) -> list[tuple[str, str]]:
    exceptional = {case.name for case in exceptional_cases(plant)}
    titles = [(name, c.title + " (exceptional)" * (name in exceptional)) for name, c in available_cases(plant).items()]
    return titles + [(name, title) for name, (title, _) in GOVERNED.items() if is_governed(plant)]


def _simulated(model: Hydraulics, wanted: Run | tuple[str, str]) -> tuple[Transient, Trace, list[str]]:
    """Simulates a limit's worst run as the verification did, or a case at a reservoir level as `simulate` does."""
    simulator, plant, notes = CaseSimulator(model), model.plant, []
    step = simulator.fine_step
    if isinstance(wanted, Run):
        run = wanted
    else:
        name, condition = wanted[0], OperatingCondition(wanted[1])
        if name not in dict(case_titles(plant)):
            raise InputError(f"This plant has no load case {shown(name)}.")
        if name in GOVERNED:
            transient = GOVERNED[name][1](simulator, condition, step)  # type: ignore[operator]
            return transient, trace_of(model, transient, GOVERNED[name][0], condition, (0.0,)), []
        case = available_cases(plant)[name]
        run, notes = critical_run(plant, case, condition), what_was_searched(plant, case)
    simulation, schedules, end = simulator.prepare(run, step)
    duration = simulator.whole_oscillation(run, step).duration if run is wanted else end + simulator.watching_time(run)
    transient = simulation.run(schedules, max(duration, 60.0), ROWS)
    return transient, trace_of(model, transient, run.title, run.condition, run.switches), notes


def _frames(trace: Trace, stroke: float) -> np.ndarray:
    """The rows to show. The extremes of every level and head are among them."""
    time = trace.time
    windows = [np.linspace(at, at + 2 * stroke, STROKE_FRAMES // len(trace.switches)) for at in trace.switches]
    rows = np.searchsorted(time, np.concatenate([np.linspace(0, time[-1], FRAMES), *windows]))
    watched = [values for (quantity, _), values in trace.columns.items() if quantity in ("level_m", "head_m")]
    extremes = [row for values in watched for row in (values.argmin(), values.argmax())]
    return np.unique(np.minimum([*rows, *extremes], len(time) - 1))


def _above_vapour(conduit: Conduit, heads: np.ndarray) -> np.ndarray:
    """The heads, held at vapour pressure. The run's warnings say where that is reached."""
    if conduit.mixed_flow:
        return heads
    crowns = np.linspace(*conduit.crowns, heads.shape[-1])
    return np.maximum(heads, [crown + vapour_pressure_head(crown) for crown in crowns])


def _rounded(values: Any) -> Any:
    return np.round(values, 2).tolist()


def _waterway(result: VariantResult, transient: Transient, heads: Pipes, levels: dict[str, np.ndarray]) -> View:
    plant, envelopes = result.design, dict[str, Any]()
    assert plant
    for conduit in (each for each in plant.waterway if isinstance(each, Conduit)):
        envelope = transient.envelopes[key_of(conduit)]
        fills = conduit.mixed_flow and envelope.crosses_the_crown
        highest, lowest = (list(_above_vapour(conduit, each)) for each in (envelope.highest, envelope.lowest))
        envelopes[conduit.name] = [[] if fills else highest, lowest]
    tanks = {tank.built.site: tank.built for tank in result.tanks}
    pens = {name: LINES[name] for name in ("Maximum head", "Minimum head")}
    symbols = {site: TankSymbol(built.top, built.floor, built.is_open) for site, built in tanks.items()}
    surfaces = transient.assembly.network.reservoirs
    plant = with_levels(plant, {r.name: surfaces[surface_of(Layout(plant), r)] for r in plant.all(Reservoir)})
    overlay = Overlay(symbols, envelopes, pens, result.design_head)
    drawn, (y, spans) = section(plant, overlay, "Grade line", SECTION), placing(plant, overlay, SECTION)

    def down(values: Any) -> Any:
        return _rounded(SECTION[1] - y(values))

    lines, waters = [], []
    for element, (start, end) in zip(plant.waterway, spans, strict=True):
        if isinstance(element, Conduit):
            along = heads[element.name]
            lines.append({"x": _rounded(np.linspace(start, end, along.shape[1])), "y": down(along)})
        elif isinstance(element, TankSite) and (built := tanks.get(element.name)):
            half, level = 1.1 if built.is_open else 2.5, np.clip(levels[built.site], built.crown, built.top)
            waters.append({"x": start - half, "width": 2 * half, "foot": down(built.crown), "y": down(level)})
    legend = ("Head now", Pen(DEEP)), *drawn.legend, ("Design pressure", LINES["Design pressure"])
    note = f"The envelope is that of this run. {drawn.note}"
    return figure(drawn._replace(legend=legend, note=note)) | {"lines": lines, "waters": waters}


def _tank(result: VariantResult, tank: TankResult, transient: Transient, levels: dict[str, np.ndarray]) -> View:
    """The tank drawn empty and full, with its surfaces in each frame.

    The page shows the full one below each surface.
    """
    built = tank.built
    own, bodies = transient.storages[built.storage], [transient.storages[name] for name in built.under_the_top]
    tank = tank._replace(
        highest=None if any(body.spilled for body in bodies) else max(body.highest for body in bodies),
        lowest=None if any(body.drained_at is not None for body in bodies) else own.lowest,
    )
    empty, full = (filled_to(result, tank, TANK, level) for level in (-FAR, FAR))
    outline, others = subject_of(result, tank).outline, {body.role: body_name(body.name) for body in built.bodies[1:]}
    parts = [(-FAR, FAR, built.site)]
    if outline.riser and (chamber := others.pop("chamber", None)):
        left, right = (outline.neck[0] + side * outline.riser / 2 for side in (-1, 1))
        parts = [(-FAR, left, chamber), (left, right, built.site), (right, FAR, chamber)]
    surfaces = []
    for start, end, name in parts:
        left, right = (min(max(full.at(x, 0)[0], 0), full.frame[2]) for x in (start, end))
        heights = TANK[1] - full.at(0, levels[name])[1]  # type: ignore[arg-type]
        surfaces.append({"x": left, "width": right - left, "foot": TANK[1], "y": _rounded(heights)})
    note = "Maximum and minimum are those of this run."
    if others or built.galleries:
        note += " All parts are drawn with the water at the shaft’s level."
    drawn = empty.sketch.drawn(f"Tank at “{built.site}”", note)
    return figure(drawn) | {"full": full.sketch.drawn().svg, "waters": surfaces}


def playback(result: VariantResult, wanted: Run | tuple[str, str]) -> View:
    """Simulates a run of a design, and returns the drawings and frames that the page plays."""
    plant = result.design
    assert plant
    conduits = [each for each in plant.waterway if isinstance(each, Conduit)]
    shares = np.linspace(0, 1, max(PLACES // len(conduits), 3)).tolist()
    model = Hydraulics(plant, probes=tuple((key_of(each), share) for each in conduits for share in shares))
    transient, trace, notes = _simulated(model, wanted)
    rows = _frames(trace, max(max(unit.closing_time, unit.opening_time, 1.0) for unit in model.layout.units))
    pipes, heads = {pipe.name: pipe for pipe in transient.assembly.network.pipes}, Pipes()
    for each in conduits:
        along = np.column_stack([transient.along(pipes[key_of(each)], share)[0][rows] for share in shares])
        heads[each.name] = _above_vapour(each, along)
    levels = {name: values[rows] for (quantity, name), values in trace.columns.items() if quantity == "level_m"}
    tank = next((tank for tank in result.tanks if tank.studied), None)
    return {
        "title": trace.title,
        "conditions": trace.conditions,
        "notes": notes,
        "warnings": [f"{text[0].upper()}{text[1:]}." for text in trace.warnings],
        "time": _rounded(trace.time[rows]),
        "waterway": _waterway(result, transient, heads, levels),
        "tank": tank and _tank(result, tank, transient, levels),
        "histories": histories(model, trace, tank, rows),
    }
