"""The cells of a conduit that may run part full, and its steady profile."""

import math
from functools import lru_cache

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.network import Pipe
from atlas.engine.parts.sections import slab_rows

CELL_LENGTH = 400.0  # m
CELL_COUNTS = (40, 100)  # least and most


class Profile:
    """The cells and the cross-section of a conduit that may run part full."""

    def __init__(self, pipe: Pipe) -> None:
        self.pipe, self.thickness = pipe, pipe.height / len(pipe.widths)
        self.slabs = slab_rows(pipe.widths, pipe.height, GRAVITY * pipe.area / pipe.wave_speed**2)
        self.perimeter = self.slabs[-1]["perimeter"] + pipe.widths[-1]
        count = int(np.clip(pipe.length / CELL_LENGTH, *CELL_COUNTS))
        self.spacing = pipe.length / count
        self.distances = [
            0.0,
            *((i + 0.5) * self.spacing for i in range(count)),
            pipe.length,
        ]  # the ends, and the cells
        start, end = (crown - pipe.height for crown in pipe.crowns)
        self.beds = [start + (end - start) * distance / pipe.length for distance in self.distances]

    def area(self, depth: float) -> float:
        i = min(int(max(depth, 0.0) / self.thickness), len(self.slabs) - 1)
        return self.slabs[i]["area"] + self.slabs[i]["width"] * (max(depth, 0.0) - i * self.thickness)

    def _terms(self, depth: float, flow: float) -> tuple[float, float]:
        """The velocity head in m, and the friction slope."""
        pipe, area, slope = self.pipe, self.pipe.area, self.pipe.loss / self.pipe.length * flow**2
        if depth < pipe.height:
            area, (i, part) = self.area(depth), divmod(depth / self.thickness, 1)
            low, high = (slab["perimeter"] for slab in self.slabs[int(i) : int(i) + 2])
            slope *= (pipe.area / area) ** (10 / 3) * ((low + part * (high - low)) / self.perimeter) ** (4 / 3)
        return (flow / area) ** 2 / (2 * GRAVITY), slope

    def _critical_depth(self, flow: float) -> float:
        for i, slab in enumerate(self.slabs[:-1]):
            if (area := (flow**2 * slab["width"] / GRAVITY) ** (1 / 3)) < self.slabs[i + 1]["area"]:
                return i * self.thickness + max(area - slab["area"], 0.0) / slab["width"]
        return self.pipe.height

    def heads(self, flow: float, start_head: float, end_head: float) -> list[float]:
        """The steady heads at `distances`, by the standard step method from the downstream end.

        No depth is below the critical.
        """
        if abs(flow) < 1e-9:
            return [max(start_head, bed) for bed in self.beds]
        way, critical = 1 if flow < 0 else -1, self._critical_depth(flow)
        beds, distances = self.beds[::way], self.distances[::way]
        found = [max(start_head if flow < 0 else end_head, beds[0] + critical)]
        velocity_head = self._terms(found[0] - beds[0], flow)[0]
        for i, bed in enumerate(beds[1:]):
            energy, length = found[-1] + velocity_head, abs(distances[i + 1] - distances[i])
            head, before = max(found[-1], bed + critical), None
            for _ in range(30):  # the secant method
                velocity_head, slope = self._terms(head - bed, flow)
                excess = head + velocity_head - energy - slope * length
                rate = (excess - before[1]) / (head - before[0]) if before else 1.0
                before, head = (head, excess), max(head - excess / max(rate, 0.3), bed + critical)
                if math.isclose(head, before[0], abs_tol=1e-9, rel_tol=0):
                    break
            found.append(head)
        return found[::way]


profile_of = lru_cache(maxsize=64)(Profile)
