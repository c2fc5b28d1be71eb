"""A conduit with `end_diameter_m` or `end_area_m2`, written out as steps of constant section."""

import math
from typing import Any

from atlas.files.numbers import parse_number
from atlas.files.tables.waterway.curves import ground_over
from atlas.files.tables.waterway.survey import FRICTIONS, POWERS
from atlas.files.units import unit_of
from atlas.files.yaml.tree import Mapping, Node, Scalar, Sequence, node_of
from atlas.plant.errors import Refusal
from atlas.plant.losses import LocalLoss

ENDS = {"end_diameter_m": "diameter_m", "end_area_m2": "area_m2"}
STEP, MOST_STEPS = 0.1, 8  # of the width
SHORT = 30.0  # m; a wave crosses a shorter taper in about one time step, so it is one step


def is_tapered(element: Mapping) -> bool:
    return bool(element.get("conduit")) and any(element.get(key) for key in ENDS)


def _values(node: Node | None, key: str, line: int) -> Any:
    if isinstance(node, Sequence):
        return [_values(item, key, line) for item in node.items]
    try:
        if not isinstance(node, Scalar):
            raise ValueError("is missing; a tapered conduit needs it")
        return parse_number(node.text, unit_of(key))
    except ValueError as error:
        raise Refusal(node.line if node else line, str(error), key) from None


def steps_of(conduit: Mapping) -> list[Mapping]:
    """A taper whose width changes evenly, as conduits. Each has the Σ L/A and the wall friction of its part."""
    end_key = next(key for key in ENDS if conduit.get(key))
    friction = next((key for key in FRICTIONS if conduit.get(key)), FRICTIONS[0])
    keys = (ENDS[end_key], end_key, "length_m", friction, "invert_m")
    *numbers, inverts = (_values(conduit.get(key), key, conduit.line) for key in keys)
    # The friction may be a range.
    frictions = numbers[3] if isinstance(numbers[3], list) and len(numbers[3]) == 2 else [numbers[3]]
    numbers[3] = frictions if any(isinstance(each, list) for each in frictions) else min(frictions)
    first, last = inverts if isinstance(inverts, list) and len(inverts) == 2 else (inverts, inverts)
    for key, value in zip(keys, (*numbers, first), strict=True):
        if (
            isinstance(value, list)
            or isinstance(last, list)
            or (key in keys[:3] and value <= 0)
            or (key == friction and value < 0)
        ):
            raise Refusal(conduit.line, "needs one positive number, or for the invert [start, end]", key)
    start, end, length, roughness = numbers
    power = 1 if end_key == "end_diameter_m" else 2
    start, end = start ** (1 / power), end ** (1 / power)
    count = min(math.ceil(abs(math.log(end / start)) / STEP), math.ceil(length / SHORT), MOST_STEPS) or 1
    ground, steps = conduit.get("ground_m"), []
    for i in range(count):
        a, b = (start + (end - start) * j / count for j in (i, i + 1))
        width, (own, of_area) = math.sqrt(a * b), POWERS[friction]
        more = sum((width / (a + (b - a) * (j + 0.5) / 50)) ** (2 * of_area) for j in range(50)) / 50
        values: dict[str, Any] = {
            ENDS[end_key]: width**power,
            "length_m": length / count,
            friction: [each * more ** (1 / own) for each in frictions]
            if frictions[1:]
            else roughness * more ** (1 / own),
        }
        values["invert_m"] = [first + (last - first) * j / count for j in (i, i + 1)]
        values |= {"conduit": f"{conduit.text('conduit')} {i + 1}"} if count > 1 else {}
        if isinstance(ground, Sequence) and count > 1:
            points = [
                (point[0], point[1])
                for point in _values(ground, "ground_m", conduit.line)
                if isinstance(point, list) and len(point) == 2
            ]
            held = [(-1.0, points[0][1]), *points, (length + 1, points[-1][1])] if points else []
            values["ground_m"] = ground_over(held, i * length / count, (i + 1) * length / count, length / count)
        step = conduit.without(end_key, *(LocalLoss.model_fields if i else ()))
        for key, value in values.items():
            step = step.with_value(key, node_of(conduit.line, value))
        steps.append(step)
    return steps
