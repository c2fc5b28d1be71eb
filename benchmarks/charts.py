"""The selection charts against a full sizing, on ten plants that are not among their points.

The plants have lined or unlined tunnels with a slope, a given ground level, and one or two units.
"""

import math
import random
import time

from atlas.files.inputs import load_variants
from atlas.hydraulics.model import Hydraulics
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.results.studies.selection import CLOSE, CORE_KINDS, leaders
from atlas.studies.selection.charts import selection, size_series
from atlas.studies.selection.family import HEAD_CLASSES
from atlas.studies.selection.first_size import site_data
from benchmarks.common import show
from benchmarks.designs import sized, verdict_of

SEEDS = range(9, 19)  # those below served to improve the charts, so they are no blind test


def other_plant(seed):
    draw = random.Random(f"charts {seed}")

    def between(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    head = 60 * 14 ** ((seed % len(SEEDS) + draw.random()) / len(SEEDS))
    discharge, room = between(0.5, 1.6) * 900 / head**0.5, between(0.8, 1.3) * 1.4 * head**0.5
    drawdown = draw.choice((0.1, 0.4, 1.0)) * draw.uniform(0.1, 0.25) * head
    strickler, speed = draw.choice(((33, between(1.4, 1.9)), (80, between(2.5, 3.3))))
    area = discharge / speed
    bore = math.sqrt(4 * area / math.pi)
    length = min(between(1500, 12000), 0.5 * room * (strickler * (bore / 4) ** (2 / 3) / speed) ** 2)
    highest, count = 200 + head, draw.choice((1, 1, 2))
    invert = highest - drawdown - room - 2 - bore
    unit = {
        "type": "francis",
        "discharge_m3s": discharge / count,
        "elevation_m": 195,
        "opening_time_s": between(15, 30),
    }
    units = [{"unit": f"G{i + 1}", **unit, "closing_time_s": 12} for i in range(count)]
    shaft = {"length_m": 20 + between(1.1, 1.5) * (invert - 195), "area_m2": discharge / 4, "strickler": 85}
    tunnel = {"length_m": length, "area_m2": area, "strickler": strickler}
    waterway = [
        {"reservoir": "intake", "highest_m": highest, "lowest_m": highest - drawdown},
        {"conduit": "headrace", **tunnel, "invert_m": [invert + 0.4 * room, invert]},
        {"tank_site": "upstream", "ground_level_m": highest + between(1.5, 2.5) * room},
        {"conduit": "shaft", **shaft, "invert_m": [invert, 195]},
        {"junction": "manifold"},
        units[0],
        {"reservoir": "tailwater", "level_m": 200},
    ]
    branches = [[waterway[-3], each, waterway[-1]] for each in units[1:]]
    return Plant.model_validate({"name": f"Plant {seed}", "waterway": waterway, "branches": branches})


def fully_sized(seed):
    """The rock and the cost of each core kind that passes or is conditional."""
    plant, found = other_plant(seed), {"rock": {}, "cost": {}}
    for name, _, design in sized(plant, CORE_KINDS):
        if verdict_of(design) != "fails":
            bill, route = design.cost(plant), Hydraulics(design.plant).layout.volume - Layout(plant).volume
            found["rock"][name] = route + bill.excavation
            found["cost"][name] = bill.added
    return found


def charts():
    known, began = load_variants(), time.process_time()
    series = {(heads, kind): size_series(heads, kind, known[kind]) for heads in HEAD_CLASSES for kind in CORE_KINDS}
    show("the charts, in processor time", f"{time.process_time() - began:.0f} s")
    return selection(series)


def compare(found, seeds, sizings):
    close = {"rock": 0, "cost": 0}
    for seed, sizing in zip(seeds, sizings, strict=True):
        site = site_data(other_plant(seed))
        place = f"As {site.stability_area:.0f}, A* {site.reference_area:.0f}, D/z {site.drawdown / site.room:.1f}"
        for measure, amounts in sizing.items():
            shares = found.read(site, measure)
            named, least = leaders(shares)[0], min(amounts, key=amounts.get)
            excess = (amounts.get(named, math.inf) - amounts[least]) / abs(amounts[least])
            close[measure] += excess <= CLOSE
            show(f"plant {seed} ({place}), {measure}", f"chart {named}, sizing {least}: {excess:+.0%}")
    for measure, count in close.items():
        show(f"least {measure}: the chart's kind is within {CLOSE:.0%} in", f"{count} of {len(seeds)}")


def main(options):
    seeds = options.share_of(SEEDS)
    compare(charts(), seeds, options.map(fully_sized, seeds))
