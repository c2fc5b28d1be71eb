"""What random operation did to a design."""

from typing import Any, NamedTuple

from atlas.results.checks import breach
from atlas.results.runs import CriticalRun


class StressedCheck(NamedTuple):
    """The least margin on one limit in the stress test."""

    critical: CriticalRun  # the sequence that left the least margin
    title: str
    unit: str
    tolerance: float  # what the searches of the verification may fall short by
    is_upper: bool = True

    @property
    def is_broken(self) -> bool:
        return self.critical.margin < -self.tolerance

    @property
    def description(self) -> str:
        check, run, _, margin, _ = self.critical
        if margin < 0:
            return f"{breach(check, self.title, -margin, self.unit, self.is_upper)} in the sequence “{run}”"
        subject = f" at “{check.subject}”" if check.subject else ""
        amount = f"{margin:.2f} {self.unit}".strip()
        return f"The limit “{self.title}”{subject} holds with {amount} to spare in the sequence “{run}”"


class Stress(NamedTuple):
    """The result of a stress test."""

    sequences: int
    seed: int
    checks: list[StressedCheck]  # the tightest first

    @property
    def broken(self) -> list[StressedCheck]:
        return [check for check in self.checks if check.is_broken]

    def summary(self) -> dict[str, Any]:
        checks = [
            {
                "check": each.critical.check.kind,
                "subject": each.critical.check.subject,
                "margin": each.critical.margin,
                "unit": each.unit,
                "broken": each.is_broken,
                "run": str(each.critical.run),
                "switching_times_s": list(each.critical.run.times),
            }
            for each in self.checks
        ]
        return {"sequences": self.sequences, "seed": self.seed, "broken": bool(self.broken), "checks": checks}
