"""Plausible plants, from a seed."""

import math
import random

from atlas.plant.model import Plant


def plausible_plant(seed):
    """Head 15–1200 m, 1–500 m³/s, tunnel 0.2–30 km."""
    draw = random.Random(seed)

    def between(low, high):
        return float(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}")

    head, flow, length, strickler = between(15, 1200), between(1, 500), between(200, 30_000), between(30, 85)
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
