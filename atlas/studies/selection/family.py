"""The family of plain plants: a reservoir, a level tunnel, a tank site, a shaft at 45° and one Francis unit."""

import math
from typing import NamedTuple

from atlas.plant.model import Limits, Plant


class HeadClass(NamedTuple):
    """The plants of one chart."""

    head_m: float
    room_m: float  # for the downsurge
    discharge_m3s: float
    drawdowns_m: tuple[float, ...]
    tunnel_lengths_m: tuple[float, ...]


# The room grows with the head about as in the shipped plants, and the discharge falls.
HEAD_CLASSES = (
    HeadClass(60, 12, 120, (0, 6, 18), (700, 2400, 8000)),
    HeadClass(240, 22, 60, (0, 22, 66), (1200, 3600, 10500)),
    HeadClass(770, 32, 30, (0, 48, 128), (1500, 4000, 11000)),
)
TUNNEL_SPEED, SHAFT_SPEED = 2.0, 4.0  # m/s at full load
TUNNEL_STRICKLER, SHAFT_STRICKLER = 45, 85  # the first lies between a blasted tunnel and a bored one
TAILWATER, UNIT_LEVEL = 100.0, 96.0  # m a.s.l.
GROUND = 2.0  # over the maximum reservoir level, as a multiple of the room for the downsurge
LEVEL_PART = 30.0  # m of the pressure shaft, ahead of the unit


def _conduit(
    name: str, length: float, area: float, strickler: float, inverts: tuple[float, float]
) -> dict[str, object]:
    return {"conduit": name, "length_m": length, "area_m2": area, "strickler": strickler, "invert_m": inverts}


def plain_plant(head: float, room: float, discharge: float, drawdown: float, tunnel_length: float) -> Plant:
    """On the standard design basis and at the shipped prices."""
    highest, area = TAILWATER + head, discharge / TUNNEL_SPEED
    invert = highest - drawdown - room - Limits().submergence_m - math.sqrt(4 * area / math.pi)
    shaft_length = LEVEL_PART + math.sqrt(2) * (invert - UNIT_LEVEL)
    strokes = {"closing_time_s": 10, "opening_time_s": 20}
    waterway = [
        {"reservoir": "intake", "highest_m": highest, "lowest_m": highest - drawdown},
        _conduit("headrace", tunnel_length, area, TUNNEL_STRICKLER, (invert, invert)),
        {"tank_site": "upstream", "ground_level_m": highest + GROUND * room},
        _conduit("pressure shaft", shaft_length, discharge / SHAFT_SPEED, SHAFT_STRICKLER, (invert, UNIT_LEVEL)),
        {"unit": "G1", "type": "francis", "discharge_m3s": discharge, "elevation_m": UNIT_LEVEL, **strokes},
        {"reservoir": "tailwater", "level_m": TAILWATER},
    ]
    return Plant.model_validate({"name": "Plain plant", "waterway": waterway})
