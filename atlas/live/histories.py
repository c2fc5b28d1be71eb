"""The histories of a run, drawn so that the page can move a cursor along them."""

from typing import NamedTuple

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.pressures import design_head
from atlas.live.views import View, figure
from atlas.report.drawings.sketch import Scale, Sketch, ticks
from atlas.report.plots.palette import COLOURS, DASHES, GREY, LIMIT, RULE, Pen
from atlas.report.text import ASL, exact, lower
from atlas.results.thinning import extreme_rows
from atlas.results.traces import Trace
from atlas.results.variant import TankResult
from atlas.transients.traces import body_name

WIDTH, HEIGHT, LEFT, FOOT = 84.0, 34.0, 9.0, 8.0  # mm
INTERVALS = 400  # in each of which a curve keeps its extremes
PENS = Pen(COLOURS[0]), Pen(COLOURS[2], DASHES[2]), Pen(COLOURS[3], DASHES[4])  # none near the limits' red
LIMIT_PEN = Pen(LIMIT, (6, 3))


class History(NamedTuple):
    title: str
    unit: str
    curves: dict[str, np.ndarray]  # the cursor follows the first
    limits: dict[str, float]


def _drawn(history: History, time: np.ndarray, rows: np.ndarray) -> View:
    ends = [*history.limits.values(), *(end(each) for each in history.curves.values() for end in (np.min, np.max))]
    spare = max(0.06 * (max(ends) - min(ends)), 0.1)
    low, high, sketch = min(ends) - spare, max(ends) + spare, Sketch(WIDTH, HEIGHT)
    x, y = (
        Scale(0, LEFT, (WIDTH - LEFT - 3) / max(time[-1], 1e-3)),
        Scale(low, FOOT, (HEIGHT - FOOT - 1) / (high - low)),
    )
    for tick in ticks(low, high, 5):
        sketch.line(((LEFT, y(tick)), (x(time[-1]), y(tick))), RULE, 0.15)
        sketch.text(LEFT - 1, y(tick), exact(tick), "end", GREY)
    sketch.line(((LEFT, FOOT), (x(time[-1]), FOOT)), GREY)
    for tick in ticks(0, time[-1]):
        sketch.line(((x(tick), FOOT), (x(tick), FOOT - 0.8)), GREY)
        sketch.text(x(tick), FOOT - 2.6, exact(tick), "middle", GREY)
    sketch.text(x(time[-1] / 2), 1.6, "Time, s", "middle")
    for level in history.limits.values():
        sketch.line(((LEFT, y(level)), (x(time[-1]), y(level))), LIMIT, 0.25, LIMIT_PEN.dashes)
    legend, edges = [], [*range(0, len(time), max(len(time) // INTERVALS, 1)), len(time)]
    for (name, values), pen in zip(history.curves.items(), PENS, strict=False):
        kept = np.unique([0, len(time) - 1, *extreme_rows(values, edges)])
        sketch.line([(x(time[row]), y(values[row])) for row in kept], pen.colour, 0.3, pen.dashes)
        legend += [(name, pen)] * (len(history.curves) > 1)
    legend += [("Limits" if len(history.limits) > 1 else name, LIMIT_PEN) for name in list(history.limits)[:1]]
    followed = next(iter(history.curves.values()))[rows]
    return figure(sketch.drawn(history.title, legend=legend)) | {
        "unit": history.unit,
        "values": np.round(followed, 2).tolist(),
        "x": np.round(x(time[rows]), 2).tolist(),  # type: ignore[arg-type]
        "y": np.round(HEIGHT - y(followed), 2).tolist(),
        "foot": HEIGHT - FOOT,
    }


def histories(model: Hydraulics, trace: Trace, tank: TankResult | None, rows: np.ndarray) -> list[View]:
    """The studied tank's level, the head at the unit that comes nearest to its limit, and the discharge."""
    columns, units, found = trace.columns, model.layout.units, []
    flows = {"Units": np.sum([columns["flow_m3s", unit.name] for unit in units], axis=0)}
    if tank:
        bodies = tank.built.bodies
        names = ["Riser" if any(body.role == "chamber" for body in bodies) else "Shaft"]
        names += [body.role.capitalize() for body in bodies[1:]]
        levels = {name: columns["level_m", body_name(body.name)] for name, body in zip(names, bodies, strict=True)}
        limits = {"Lower limit": tank.lower_limit}
        limits |= {} if tank.upper_limit is None else {"Upper limit": tank.upper_limit}
        found.append(History(f"Level in the {lower(names[0]) if len(names) > 1 else 'tank'}", ASL, levels, limits))
    unit = min(units, key=lambda unit: design_head(model, unit) - columns["head_m", unit.name].max())
    heads = {unit.name: columns["head_m", unit.name]}
    found.append(History(f"Head at {unit.name}", ASL, heads, {"Design pressure": design_head(model, unit)}))
    found.append(History(f"Discharge of the unit{'s' * (len(units) > 1)}", "m³/s", flows, {}))
    return [_drawn(each, trace.time, rows) for each in found]
