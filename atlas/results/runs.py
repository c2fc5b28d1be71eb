"""Load cases, the operating conditions that they are run in, and their switching times."""

from typing import NamedTuple


class Manoeuvre(NamedTuple):
    action: str
    at: float | None = None  # None for the worst moment
    units: tuple[str, ...] | None = None
    opening: float | None = None
    duration: float | None = None

    @property
    def draws_water(self) -> bool:
        """Whether it lowers the headrace tanks."""
        return self.action in ("open", "pump_stop", "pump_trip", "to_generating")


class Case(NamedTuple):
    name: str
    title: str
    start: str
    moves: tuple[Manoeuvre, ...]
    load: float = 1.0
    hammer: bool = False  # its worst moments are set by pressure waves, not by the mass oscillation
    tripped: bool = False  # the generators lose their load at the start, and the rotors speed up

    @property
    def is_searched(self) -> bool:
        return any(move.at is None for move in self.moves)

    @property
    def last_search(self) -> int:
        return max(i for i, move in enumerate(self.moves) if move.at is None)


LEAST_HEAD = "least head"  # headwater lowest, tailwater highest


class OperatingCondition(NamedTuple):
    """One combination of what a load case is run for."""

    level: str = "highest"
    friction: float = 1.0
    throttle: float = 1.0

    def __str__(self) -> str:
        parts = [f"{self.level} level"]
        for name, factor in (("friction", self.friction), ("throttle", self.throttle)):
            if factor != 1:
                parts.append(f"{name} {100 * (factor - 1):+.0f} %".replace("-", "−"))
        return ", ".join(parts)


NOMINAL = OperatingCondition()


class LoadCombination(NamedTuple):
    """A load case in one corner, with its worst moments still to be found."""

    case: Case
    condition: OperatingCondition
    site: str | None = None  # whose swing the moves are timed to


class Run(NamedTuple):
    """A load case with everything settled."""

    case: Case
    condition: OperatingCondition
    site: str | None
    times: tuple[float, ...]  # of its moves

    @property
    def group(self) -> LoadCombination:
        return LoadCombination(*self[:3])

    def __str__(self) -> str:
        return f"{self.case.title}, {self.condition}"

    def shifted(self, time: float) -> "Run":
        """With its last searched move at another time."""
        case, condition, site, times = self
        last = case.last_search
        return Run(case, condition, site, (*times[:last], *[max(move.at or 0.0, time) for move in case.moves[last:]]))
