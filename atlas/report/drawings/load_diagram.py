"""A load case as a small diagram of load against time."""

from markupsafe import Markup

from atlas.report.drawings.sketch import Point, Sketch
from atlas.report.plots.palette import DEEP, GREY, LIMIT
from atlas.results.runs import Case

WIDTH, HEIGHT = 24.0, 6.5  # mm
TARGETS = {"pump_start": -1.0, "to_pumping": -1.0}


def _loads(case: Case) -> list[float]:
    """The load at the start and after each event, with pumping negative. Of two like steps, the first goes to half."""
    loads = [-case.load if case.start == "pumping" else case.load]
    for move, after in zip(case.moves, (*case.moves[1:], None), strict=True):
        is_first_step = after is not None and after.draws_water == move.draws_water and move.opening is None
        if move.places:
            loads.append(loads[-1])
            continue
        loads.append(
            0.5 if is_first_step and move.action in ("open", "close") else TARGETS.get(move.action, move.target)
        )
    return loads


def load_diagram(case: Case) -> Markup:
    sketch, loads = Sketch(WIDTH, HEIGHT), _loads(case)
    low, high, step = min(*loads, 0.0), max(*loads, 0.0) or float(min(loads) == 0), WIDTH / (2 * len(loads) - 1)

    def at(place: float, load: float) -> Point:
        return step * place, 0.6 + (HEIGHT - 1.2) * (load - low) / (high - low)

    sketch.line((at(0, 0), at(2 * len(loads) - 1, 0)), GREY, 0.12)
    points = [at(0, loads[0])]
    for i, move in enumerate(case.moves):
        is_trip = move.action.endswith("trip")
        points += [at(2 * i + 1, loads[i]), at(2 * i + (1 if is_trip else 2), loads[i + 1])]
    sketch.line([*points, at(2 * len(loads) - 1, loads[-1])], DEEP, 0.35)
    for i in (i for i, move in enumerate(case.moves) if move.action.endswith("trip")):
        sketch.line(points[2 * i + 1 : 2 * i + 3], LIMIT, 0.45)
    return Markup(sketch.drawn().svg.replace("<svg ", '<svg class="load" aria-hidden="true" ', 1))
