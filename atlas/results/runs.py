"""Load cases, the operating conditions that they are run in, and their switching times."""

import math
from itertools import pairwise
from typing import NamedTuple

from atlas.results.checks import Check
from atlas.results.wording import listed

LEAST_HEAD = "least head"  # headwater lowest, tailwater highest


class Manoeuvre(NamedTuple):
    """One change within a load case, such as closing the guide vanes, tripping a pump or moving a gate."""

    action: str
    at: float | None = None  # s; None for the critical switching time
    units: tuple[str, ...] | None = None  # None for all
    opening: float | None = None  # where it stops, as a share of full load; None for the whole stroke
    duration: float | None = None  # s; None for the unit's own opening time or closing law
    any_opening: bool = False  # a search may vary `opening`
    overlaps: bool = False  # it may begin during the stroke before
    places: tuple[str, ...] = ()  # the gates or reservoirs that it moves, in place of any unit
    by: float = 0.0  # m; a reservoir's rise
    lags: tuple[tuple[str, float], ...] = ()  # units that are loaded in turn, each with its start in s after the first

    @property
    def loads(self) -> bool:
        """Whether the operating rules count this manoeuvre as loading a unit."""
        return self.action in ("open", "pump_start", "to_generating", "to_pumping")

    @property
    def stops(self) -> bool:
        """Whether a restart delay follows it."""
        return self.action in ("close", "trip", "pump_stop", "pump_trip")

    @property
    def draws_water(self) -> bool:
        """Whether it lowers the headrace tanks."""
        return self.action in ("open", "pump_stop", "pump_trip", "to_generating")

    @property
    def opens(self) -> bool:
        """Whether it opens the guide vanes."""
        return self.action in ("open", "to_generating")

    @property
    def target(self) -> float:
        """The opening at which the guide vanes stop, as a share of full load's."""
        return float(self.opens) if self.opening is None else self.opening

    @property
    def boundary_target(self) -> float:
        """A gate's opening, or a reservoir's rise in m."""
        opening = float(self.action == "open_gate") if self.opening is None else self.opening
        return self.by if self.action == "move_level" else opening


class Case(NamedTuple):
    """A load case: a state at the start, a series of manoeuvres, and what the search may vary in them."""

    name: str
    title: str
    start: str  # generating or pumping
    moves: tuple[Manoeuvre, ...]
    load: float = 1.0  # share of the discharge at the start; 0 at rest
    control: str = "opening"  # or power, or discharge
    any_load: bool = False  # a search may vary `load`
    any_units: bool = False  # and which units make each manoeuvre
    hammer: bool = False  # its critical times are set by pressure waves, not by the mass oscillation
    loads: tuple[tuple[str, float], ...] = ()  # by unit, where they differ; `load` is then the greatest
    is_timed: bool = False  # its file states a time, so it is run as written, whatever the operating rules

    @property
    def searched(self) -> list[int]:
        """The manoeuvres whose switching time is to be found."""
        return [i for i, move in enumerate(self.moves) if move.at is None]


class OperatingCondition(NamedTuple):
    """The reservoirs and creeks of a run, and where each uncertain input stands in its range."""

    level: str = "highest"  # of all reservoirs: highest, lowest or LEAST_HEAD
    friction: float = 1.0  # a factor on the waterway's losses
    throttle: float = 1.0  # on the throttles' losses
    opposite: tuple[str, ...] = ()  # the reservoirs that stand at the other end of their range
    dry: bool = False  # the creeks bring no water
    wave_speed: float = 1.0  # a factor on every wave speed
    closing: float = 1.0  # on the closing times
    exponent: float | None = None  # polytropic, of the air cushions that state none
    discharge: float = 1.0  # a factor on the turbines' full-load discharge

    def __str__(self) -> str:
        own, other = ("maximum", "minimum") if self.level == "highest" else ("minimum", "maximum")
        parts = ["minimum gross head" if self.level == LEAST_HEAD else f"{own} reservoir level"]
        parts += [f"reservoir “{name}” at its {other}" for name in self.opposite]
        if self.dry:
            parts.append("creeks dry")
        factors = {
            "discharge": self.discharge,
            "friction": self.friction,
            "throttle": self.throttle,
            "wave speed": self.wave_speed,
            "closing time": self.closing,
        }
        parts += [
            f"{name} {100 * (f - 1):+.0f} %".replace("-", "−") for name, f in factors.items() if abs(f - 1) > 4e-3
        ]
        if self.exponent is not None:
            parts.append(f"n = {self.exponent:.3g}")
        return ", ".join(parts)


NOMINAL = OperatingCondition()


class Run(NamedTuple):
    """A load case with everything settled."""

    case: Case
    condition: OperatingCondition
    site: str | None  # the tank or creek shaft to whose period it is timed; None for the water hammer's
    times: tuple[float, ...]  # s, when each manoeuvre begins

    @property
    def in_reserve(self) -> bool:
        """Whether the run has more than the full discharge, and so is held against the reserves only."""
        return self.condition.discharge != 1

    @property
    def steps(self) -> list[tuple[Manoeuvre, float]]:
        """The manoeuvres with their times, in s. A loading of one unit after another is a step for each."""
        return [
            (move._replace(units=(name,), lags=()) if name else move, time + lag)
            for move, time in zip(self.case.moves, self.times, strict=False)
            for name, lag in move.lags or [("", 0.0)]
        ]

    @property
    def switches(self) -> tuple[float, ...]:
        """The switching time of each step, in s."""
        return tuple(time for _, time in self.steps)

    @property
    def sequence(self) -> str:
        """In words, the loads and the units that a search has chosen; empty for full strokes by all units."""
        case = self.case
        loads = (case.load, *(move.target for move in case.moves))
        is_free = case.any_load or any(move.any_opening for move in case.moves)
        parts = []
        if is_free and any(0 < load < 1 for load in loads) and len({round(load, 2) for load in loads}) > 1:
            parts.append("–".join(f"{100 * load:.0f}" for load in loads) + " % load")
        if len({round(load, 2) for _, load in case.loads}) > 1:
            parts.append("from " + listed(f"{name} at {100 * load:.0f} %" for name, load in case.loads))
        if case.any_units and any(move.units for move in case.moves):
            parts.append(" then ".join(listed(move.units or ("all units",)) for move in case.moves))
        if gaps := [f"{b - a:.0f}" for move in case.moves for (_, a), (_, b) in pairwise(move.lags)]:
            parts.append(f"loaded {listed(gaps if len(set(gaps)) > 1 else gaps[:1])} s apart")
        return "; ".join(parts)

    @property
    def title(self) -> str:
        return f"{self.case.title} ({self.sequence})" if self.sequence else self.case.title

    def __str__(self) -> str:
        return f"{self.title}, {self.condition}"


class CriticalRun(NamedTuple):
    """A run that governs a check of some design."""

    check: Check
    run: Run
    period: float  # s, of that design; the switching times of another follow its own period
    margin: float
    tail: float = math.inf  # s after its last stroke, by which it has reached its extreme
