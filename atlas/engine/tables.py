"""Level–area tables: linear between their points, and continued beyond both ends. Levels are in m, and areas in m²."""

from functools import lru_cache
from itertools import pairwise

from atlas.constants import GRAVITY
from atlas.engine.network import Points

FAR = 1e6


@lru_cache(maxsize=64)
def segments(profile: Points) -> tuple[tuple[float, float, float, float], ...]:
    """(bottom, top, area at the bottom, area at the top) of each piece that has a height."""
    points = ((-FAR, profile[0][1]), *profile, (FAR, profile[-1][1]))
    return tuple((z0, z1, a0, a1) for (z0, a0), (z1, a1) in pairwise(points) if z1 > z0)


def clipped(profile: Points, low: float, high: float) -> list[tuple[float, float, float, float]]:
    """The pieces of a table between two levels, as `segments` gives them."""
    pieces = []
    for z0, z1, a0, a1 in segments(profile):
        if z1 > low and z0 < high and low < high:
            bottom, top, slope = max(z0, low), min(z1, high), (a1 - a0) / (z1 - z0)
            pieces.append((bottom, top, a0 + slope * (bottom - z0), a0 + slope * (top - z0)))
    return pieces


def area_at(profile: Points, level: float) -> float:
    return clipped(profile, level, FAR)[0][2]


def least_area(profile: Points, low: float, high: float) -> float:
    return min((min(a0, a1) for _, _, a0, a1 in clipped(profile, low, high)), default=area_at(profile, low))


def volume_between(profile: Points, low: float, high: float) -> float:
    return sum((z1 - z0) * (a0 + a1) / 2 for z0, z1, a0, a1 in clipped(profile, low, high))


def column_inertia(profile: Points, level: float) -> float:
    """∫dz/(g·A) from the floor up to a level, in s²/m²."""
    return sum(2 * (z1 - z0) / (GRAVITY * (a0 + a1)) for z0, z1, a0, a1 in clipped(profile, profile[0][0], level))


@lru_cache(maxsize=16)
def added(profile: Points, others: tuple[Points, ...]) -> Points:
    """The sum of a table and others that have no area beyond their ends, within the first one's floor and top."""
    if not others:
        return profile
    floor, top = profile[0][0], profile[-1][0]
    levels = sorted({level for table in (profile, *others) for level, _ in table if floor <= level <= top})
    points = []
    for low, high in pairwise(levels):
        within = [profile, *(table for table in others if table[0][0] <= low and high <= table[-1][0])]
        pieces = [clipped(table, low, high)[0] for table in within]
        points += [(low, sum(piece[2] for piece in pieces)), (high, sum(piece[3] for piece in pieces))]
    return tuple(points)
