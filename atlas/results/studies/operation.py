"""What a design asks of the plant's operation."""

from typing import NamedTuple

from atlas.results.checks import CheckRow


class Duty(NamedTuple):
    """An operating rule of the plant's file, and what the design does without it."""

    key: str  # start_interval_s, restart_delay_s or closed_loop
    value: float
    broken: list[CheckRow]  # the worst limit of each kind; empty if the design does not rest on the rule
    with_others: bool = False  # it breaks them only if the other rules are broken too


class Reloading(NamedTuple):
    """How long the operator must wait to load the plant again after a stop from full load, at one reservoir level."""

    level: float  # m a.s.l., of the first headwater reservoir
    waits: list[float | None]  # s, for each loading time; None if longer than the chart shows
    broken_by_the_stop: list[str]  # titles of limits


class ReloadChart(NamedTuple):
    """The operator's chart of the least waits before reloading."""

    reservoir: str
    loading_times: list[float]  # s, from rest to full load, rising
    own_loading_time: float  # s; it is among them
    longest_wait: float  # s
    levels: list[Reloading]  # the highest first
