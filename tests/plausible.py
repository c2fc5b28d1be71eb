"""Plausible plants, from a seed."""

import math
import random

from atlas.plant.model import Plant

FIRST_WITH_PUMPS = 240  # tests name plants below this seed, so those must stay as they are


def plausible_plant(seed, heads=(15, 1200), flows=(1, 500), lengths=(200, 30_000)):
    """Each range is drawn from evenly in its logarithm."""
    draw = random.Random(seed)

    def between(low, high):
        return float(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}")

    head, flow, length, strickler = between(*heads), between(*flows), between(*lengths), between(30, 85)
    area = flow / between(1, 3)
    while length * (flow / area / strickler) ** 2 / (0.265 * area**0.5) ** (4 / 3) > 0.08 * head:
        area *= 1.2
    height, drawdown = 1.06 * area**0.5, round(head * between(0.005, 0.08), 1)
    highest = 100 + head
    intake = highest - drawdown - height - 4
    site = intake - min(head * between(0.08, 0.3) + 2, 0.3 * length)
    unit = min(96, site - 1)
    closing = between(5, 30)
    pelton = head > 600 and unit == 96
    ground = {"ground_level_m": round(highest + head * between(0.03, 0.5) + 2)} if draw.random() < 0.6 else {}
    tunnel = {"area_m2": round(area, 2), "shape": "d_shaped", "strickler": strickler}
    waterway = [
        {"reservoir": "intake", "highest_m": highest, "lowest_m": highest - drawdown},
        {"conduit": "headrace", "length_m": length, **tunnel, "invert_m": [round(intake, 1), round(site, 1)]},
        {"tank_site": "upstream", **ground},
        {
            "conduit": "shaft",
            "length_m": round((site - unit) * between(1.05, 1.6) + 15),
            "area_m2": round(min(flow / between(2.5, 5), area), 2),
            "strickler": 85,
            "invert_m": [round(site, 1), round(unit, 1)],
        },
        {
            "unit": "G1",
            "type": "pelton" if pelton else "francis",
            "discharge_m3s": flow,
            "elevation_m": 103 if pelton else round(unit, 1),
            "closing_time_s": closing * (3 if pelton else 1),
            "opening_time_s": closing * between(1, 3),
        },
        {"conduit": "tailrace", "length_m": between(30, 200), **tunnel, "invert_m": round(97 - height, 1)},
        {"reservoir": "tailwater", "level_m": 100},
    ]
    return Plant.model_validate({"name": f"Plant {seed}", "waterway": waterway})


def _unequal_units(draw, shaft, unit, lower, setting):
    """The shaft, the tailrace and the units' lines. With a `setting` in m, they are pump-turbines so much deeper."""

    def lowered(conduit, end):
        levels = conduit["invert_m"]
        levels = list(levels) if isinstance(levels, list | tuple) else [levels, levels]
        levels[end] = round(levels[end] - setting, 1)
        return conduit | {"invert_m": levels, "length_m": round(conduit["length_m"] + 2 * setting)}

    shaft, tailrace, lines = lowered(shaft, 1), lowered(lower[0], 0), []
    shares = draw.choice(((0.5, 0.5), (0.3, 0.7), (0.2, 0.3, 0.5), (0.25, 0.25, 0.5)))
    for i, share in enumerate(shares, 1):
        flow = round(share * unit["discharge_m3s"], 3)
        machine = unit | {
            "unit": f"G{i}",
            "discharge_m3s": flow,
            "elevation_m": round(unit["elevation_m"] - setting, 1),
        }
        if setting:
            machine |= {"type": "pump_turbine", "pump": {"discharge_m3s": round(0.8 * flow, 3)}}
        penstock, draft_tube = (
            like
            | {"conduit": f"{name} {i}", "length_m": draw.randint(25, 80), "invert_m": like["invert_m"][end]}
            | {"area_m2": round(share * like["area_m2"], 2)}
            for name, like, end in (("penstock", shaft, 1), ("outlet", tailrace, 0))
        )
        lines.append([{"junction": "manifold"}, penstock, machine, draft_tube, {"junction": "collector"}])
    return shaft, [tailrace, *lower[1:]], lines


def varied_plant(seed):
    """A plausible plant, with some of: a creek, a gate shaft, a high point, more units, a tailrace tank.

    From the seed FIRST_WITH_PUMPS on, some have pump-turbines, and some have two or three units of unequal size.
    """
    draw = random.Random(f"varied {seed}")
    plain = plausible_plant(seed, (70, 900), (5, 150), (400, 9000)).model_dump(exclude_unset=True)
    intake, tunnel, site, shaft, unit, tailrace, tailwater = plain["waterway"]
    head, flow = intake["highest_m"] - tailwater["level_m"], unit["discharge_m3s"]
    (first, last), length, area = tunnel["invert_m"], tunnel["length_m"], tunnel["area_m2"]
    height = 1.06 * area**0.5

    def piece(name, share, start, end):
        return tunnel | {"conduit": name, "length_m": round(share * length, 1), "invert_m": [start, end]}

    upper, done = [], 0.0
    if draw.random() < 0.3:
        done = draw.uniform(0.02, 0.08)
        levels, surface = (round(first + height, 1), round(intake["highest_m"] + 0.2 * head + 10)), round(area / 2, 1)
        gate_shaft = {"type": "open", "profile": [[level, surface] for level in levels]}
        upper += [piece("intake tunnel", done, first, first), {"tank_site": "gate shaft", "existing": gate_shaft}]
    knee, high_point, creek = draw.uniform(0.3, 0.7), draw.random() < 0.3, draw.random() < 0.35
    level = round(first + (last - first) * knee * (0.4 if high_point else 1), 1)
    if high_point or creek:
        upper.append(piece("upper tunnel", knee - done, first, level))
        done, first = knee, level
    if creek:
        shaft_area, inflow = round(draw.uniform(0.1, 0.4) * area + 1, 1), round(draw.uniform(0.05, 0.25) * flow, 2)
        spill = round(intake["highest_m"] + draw.uniform(0.05, 0.3) * head + 3)
        upper.append({"creek": "brook", "inflow_m3s": inflow, "shaft_area_m2": shaft_area, "intake_level_m": spill})
    upper.append(piece("headrace", 1 - done, first, last))
    if draw.random() < 0.6:
        time = unit.pop("closing_time_s")
        unit["closing_law"] = [[0, 1], [round(0.75 * time, 1), 0.25], [round(1.5 * time, 1), 0]]
    if draw.random() < 0.3 and unit["type"] == "francis":
        tailwater = {"reservoir": "tailwater", "highest_m": round(100 + 0.02 * head, 1), "lowest_m": 100}
    lower = [tailrace]
    if unit["type"] == "francis" and draw.random() < 0.25:
        deep = round(tailrace["invert_m"] - 0.08 * head - 3, 1)
        long = {"length_m": round(max(draw.uniform(0.15, 0.4) * length, 0.3 * head)), "invert_m": [deep, 97 - height]}
        lower = [tailrace | {"conduit": "draft tube", "invert_m": deep}, {"tank_site": "downstream"}, tailrace | long]
    units, branches = [unit], []
    if draw.random() < 0.3:
        share = draw.choice((0.5, 0.35))
        machines = [
            [
                shaft | {"conduit": f"penstock {i}", "length_m": 15 * i + 10, "invert_m": shaft["invert_m"][1]}
                | {"area_m2": round(part * shaft["area_m2"], 2)},
                unit | {"unit": f"G{i}", "discharge_m3s": round(part * flow, 3)},
            ]
            for i, part in ((1, share), (2, 1 - share))
        ]  # fmt: skip
        units, *branches = ([{"junction": "manifold"}, *each, {"junction": "outlet"}] for each in machines)
    if seed >= FIRST_WITH_PUMPS:
        more = random.Random(f"units {seed}")
        pumps = unit["type"] == "francis" and more.random() < 0.45
        if pumps or more.random() < 0.4:
            shaft, lower, (units, *branches) = _unequal_units(more, shaft, unit, lower, 0.07 * head + 5 if pumps else 0)
    waterway = [intake, *upper, site | {"study": True}, shaft, *units, *lower, tailwater]
    return Plant.model_validate(plain | {"waterway": waterway, "branches": branches})


def many_conduits():
    """A hundred conduits: a headrace in 88 pieces with creeks along it, and four units."""

    def conduit(name, length, diameter, invert):
        return {"conduit": name, "length_m": length, "diameter_m": diameter, "strickler": 70, "invert_m": invert}

    line = [{"reservoir": "intake", "highest_m": 400, "lowest_m": 395}]
    for i in range(88):
        line.append(conduit(f"headrace {i + 1}", 48, 5, [380 - i / 2, 379.5 - i / 2]))
        if i % 30 == 20:
            line.append({"creek": f"creek {i // 30 + 1}", "inflow_m3s": 0.5, "shaft_area_m2": 6, "intake_level_m": 430})
    line += [{"tank_site": "upstream", "ground_level_m": 470}, conduit("shaft 1", 120, 4, [336, 240])]
    line += [conduit("shaft 2", 180, 4, [240, 95]), conduit("distributor", 24, 4, 95)]
    unit = {"type": "francis", "discharge_m3s": 10, "elevation_m": 96, "closing_law": [[0, 1], [8, 0.3], [18, 0]]}
    first, *branches = (
        [
            {"junction": "manifold"},
            conduit(f"penstock {i}", 24, 2, 95),
            {"unit": f"G{i}", **unit},
            conduit(f"draft tube {i}", 24, 2.6, 90),
            {"junction": "collector"},
        ]
        for i in range(1, 5)
    )
    line += [*first, conduit("tailrace", 96, 5, 90), {"reservoir": "tailwater", "level_m": 102}]
    return Plant.model_validate({"name": "A hundred conduits", "waterway": line, "branches": branches})
