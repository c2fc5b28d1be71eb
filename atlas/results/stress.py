"""What random operation did to a design."""

from typing import Any, NamedTuple

from atlas.results.runs import CriticalRun


class StressedCheck(NamedTuple):
    """The least margin on one limit in the stress test."""

    critical: CriticalRun  # the sequence that left the least margin
    title: str
    unit: str
    tolerance: float  # what the searches of the verification may fall short by

    @property
    def is_broken(self) -> bool:
        return self.critical.margin < -self.tolerance

    @property
    def description(self) -> str:
        check, run, _, margin, _ = self.critical
        subject = f" ({check.subject})" if check.subject else ""
        amount = f"{'is missed by' if margin < 0 else 'keeps'} {abs(margin):.2f} {self.unit}"
        return f"{self.title}{subject} {amount} in {str(run)[0].lower()}{str(run)[1:]}"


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
