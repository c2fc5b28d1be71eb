"""What a user can say about a log."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from atlas.plant.errors import InputError


@dataclass(frozen=True)
class Options:
    """Each field is an option of the compare command, which describes it."""

    time_column: Sequence[str] = ()
    level_column: str | None = None
    head_column: str | None = None
    opening_column: Sequence[str] = ()
    power_column: Sequence[str] = ()
    discharge_column: Sequence[str] = ()
    tank: str | None = None
    unit: str | None = None
    sensor_level: float | None = None
    full_opening: float | None = None
    sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    start: float | None = None
    end: float | None = None
    case: str | None = None
    event_at: float | None = None
    reservoir: Sequence[str] = ()
    creek_inflow: float | None = None
    fit_friction: bool = False
    fit_area: bool = False
    digitised: bool = False

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, float) and (not math.isfinite(value) or (name == "creek_inflow" and value < 0)):
                raise InputError(f"--{name.replace('_', '-')}: cannot be {value:g}")
        if isinstance(self.time_column, str):
            object.__setattr__(self, "time_column", [self.time_column])
        if self.full_opening is not None and self.full_opening <= 0:
            raise InputError(f"--full-opening: cannot be {self.full_opening:g}")
        if sum(map(bool, (self.case, self.opening_column, self.power_column, self.discharge_column))) > 1:
            options = "--case, --opening-column, --power-column, --discharge-column"
            raise InputError(f"{options}: each says what drives the units; give one")
        if (self.level_column or self.tank) and (self.head_column or self.unit):
            raise InputError("--level-column or --tank, --head-column or --unit: one trace is compared at a time")
        if self.event_at is not None and not self.case:
            raise InputError("--event-at: times a named case; give --case too")
