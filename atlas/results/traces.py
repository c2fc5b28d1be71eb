"""The time series of a run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Column = tuple[str, str]


class WaterProfile(NamedTuple):
    """The water's surface along a conduit that may run part full, at a few instants. Lengths and levels are in m."""

    conduit: str
    distances: np.ndarray
    inverts: np.ndarray
    height: float
    heads: dict[float, np.ndarray]  # by the time


@dataclass(frozen=True)
class Trace:
    """The time series of one run, for plots and tables."""

    title: str
    conditions: str
    switches: tuple[float, ...]  # when each move begins
    time: np.ndarray
    # (level_m | tank_flow_m3s | throttle_head_m | riser_head_m, tank), and
    # (head_m | flow_m3s | opening | power_mw | speed | net_head_m | pump_speed, unit), and (air_m3, junction)
    columns: dict[Column, np.ndarray]
    warnings: tuple[str, ...] = ()
    profiles: tuple[WaterProfile, ...] = ()

    @property
    def has_drained(self) -> bool:
        return any("drains" in text for text in self.warnings)

    def first(self, quantity: str) -> np.ndarray | None:
        """The first column of this quantity, which is that of the studied tank or the first unit."""
        return next((values for (name, _), values in self.columns.items() if name == quantity), None)

    def table(self) -> dict[str, np.ndarray]:
        """All columns, under their headings in a CSV file."""
        return {"time_s": self.time} | {
            f"{name}.{quantity}": values for (quantity, name), values in self.columns.items()
        }
