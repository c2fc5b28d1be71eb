"""Load cases, the operating conditions that they are run in, and their switching times."""

from typing import NamedTuple

from atlas.results.checks import Check

LEAST_HEAD = "least head"  # headwater lowest, tailwater highest


class Manoeuvre(NamedTuple):
    action: str
    at: float | None = None  # s; None for the critical switching time
    units: tuple[str, ...] | None = None  # None for all
    opening: float | None = None  # where it stops, as a share of full load; None for the whole stroke
    duration: float | None = None  # s; None for the unit's own opening time or closing law
    any_opening: bool = False  # a search may vary `opening`
    overlaps: bool = False  # it may begin during the stroke before
    places: tuple[str, ...] = ()  # the gates or reservoirs that it moves, in place of any unit
    by: float = 0.0  # m; a reservoir's rise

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
        return float(self.opens) if self.opening is None else self.opening


class Case(NamedTuple):
    name: str
    title: str
    start: str  # generating or pumping
    moves: tuple[Manoeuvre, ...]
    load: float = 1.0  # share of the discharge at the start; 0 at rest
    control: str = "opening"  # or power, or discharge
    any_load: bool = False  # a search may vary `load`
    any_units: bool = False  # and which units make each manoeuvre
    hammer: bool = False  # its critical times are set by pressure waves, not by the mass oscillation
    lowest_friction: bool = False  # it is first tried with smooth tunnels only

    @property
    def searched(self) -> list[int]:
        """The manoeuvres whose switching time is to be found."""
        return [i for i, move in enumerate(self.moves) if move.at is None]

    def with_move(self, index: int, move: Manoeuvre) -> "Case":
        return self._replace(moves=(*self.moves[:index], move, *self.moves[index + 1 :]))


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
        parts += [f"{name} at its {other}" for name in self.opposite]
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


class LoadCombination(NamedTuple):
    """A load case in one operating condition, with its critical switching times still to be found."""

    case: Case
    condition: OperatingCondition
    site: str | None = None  # the tank or creek shaft to whose period it is timed; None for the water hammer's


class Run(NamedTuple):
    """A load case with everything settled."""

    case: Case
    condition: OperatingCondition
    site: str | None
    times: tuple[float, ...]  # s, when each manoeuvre begins

    @property
    def combination(self) -> LoadCombination:
        return LoadCombination(self.case, self.condition, self.site)

    @property
    def sequence(self) -> str:
        """The loads that it passes through, where a search chose others than rest and full load."""
        case = self.case
        loads = (case.load, *(move.target for move in case.moves))
        is_free = case.any_load or any(move.any_opening for move in case.moves)
        parts = []
        if is_free and any(0 < load < 1 for load in loads):
            parts.append("–".join(f"{100 * load:.0f}" for load in loads) + " % load")
        if case.any_units and any(move.units for move in case.moves):
            parts.append(" then ".join(" and ".join(move.units or ("all units",)) for move in case.moves))
        return ", ".join(parts)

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
