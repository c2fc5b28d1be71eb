"""The path of a load rejection over a unit's characteristic."""

import numpy as np

from atlas.engine.assemble import rated_head
from atlas.engine.parts.machine_law import chart_head, is_on_chart
from atlas.engine.parts.operating_point import Law, law_of
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.results.machines import CharacteristicPath, Curve
from atlas.results.traces import Trace

OPENINGS = (0.25, 0.5, 0.75, 1.0)
POINTS = 200


def _curve(law: Law, opening: float) -> Curve:
    """The curve of one opening as n11 and Q11, over the range in which the table is valid."""
    points = []
    for angle in np.linspace(1.1, -0.5, 120):
        flow, speed = opening * np.sin(angle), np.cos(angle)
        head, inside = (read(law.constants, law.charts, flow, speed, opening) for read in (chart_head, is_on_chart))
        points += [(speed / head**0.5, flow / head**0.5)] if inside and head > 0.05 else []
    speeds, flows = np.array(points).reshape(-1, 2).T
    return speeds, flows


def characteristic_path(model: Hydraulics, rejection: Trace | None) -> CharacteristicPath | None:
    """The path of the first unit that has a characteristic, the maker's or a generic one; else None."""
    unit = next((unit for unit in model.layout.units if model.unit_data[unit.name].chart), None)
    if unit is None or rejection is None:
        return None
    network = model.network()
    machine = next(each for each in network.machines if each.name == turbine_name(unit))
    law = law_of(machine, rated := rated_head(network, machine))
    head, flow, speed, opening = (
        rejection.columns[key, unit.name] for key in ("net_head_m", "flow_m3s", "speed", "opening")
    )
    times = np.linspace(0, rejection.time[opening > 0].max(), POINTS)
    root = np.sqrt(np.maximum(np.interp(times, rejection.time, head) / rated, 0.01))
    path = (
        np.interp(times, rejection.time, speed) / root,
        np.interp(times, rejection.time, flow) / machine.discharge / root,
    )
    return CharacteristicPath(unit.name, not unit.characteristic, {each: _curve(law, each) for each in OPENINGS}, path)
