"""What a user can say about a log."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """Each field is an option of the compare command, which describes it."""

    time_column: str | None = None
    level_column: str | None = None
    head_column: str | None = None
    opening_column: Sequence[str] = ()
    power_column: Sequence[str] = ()
    tank: str | None = None
    unit: str | None = None
    sensor_level: float | None = None
    full_opening: float = 100.0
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
