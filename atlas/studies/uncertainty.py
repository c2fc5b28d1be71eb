"""Each design's chance of breaking each limit, by a seeded quasi-Monte Carlo sample of the uncertain inputs."""

from typing import Any

import numpy as np

from atlas.criteria.refinement import Refinement
from atlas.criteria.runs import DesignRuns, is_reserve
from atlas.criteria.stability import Stability
from atlas.hydraulics.conditions import Conditions
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.plant.presets import ranges_of
from atlas.results.chapter import Risk
from atlas.results.checks import CHECKS, Check, Margins
from atlas.results.runs import CriticalRun, Run
from atlas.studies.reevaluation import Subject, studied_tanks

SEED = 2016
ANY = Check("any", "")
INPUTS = {  # by its key in a file: its label, and its name in an operating condition
    "friction": ("Friction", "friction"),
    "throttle": ("Throttle losses", "throttle"),
    "wave_speed": ("Wave speed", "wave_speed"),
    "closing_time": ("Closing time", "closing"),
    "polytropic_exponent": ("Polytropic exponent", "exponent"),
}


def ranges(plant: Plant) -> dict[str, tuple[float, float]]:
    return {label: getattr(ranges_of(plant), key) for key, (label, _) in INPUTS.items()}


def sample(plant: Plant, count: int) -> np.ndarray:
    """The first rows of one scrambled Sobol sequence, so a larger sample extends a smaller one."""
    from scipy.stats import qmc  # slow to import, and workers do not need it

    unit = qmc.Sobol(len(INPUTS), rng=SEED).random_base2(max(count - 1, 1).bit_length())[:count]
    low, high = np.array(list(ranges(plant).values())).T
    return low + unit * (high - low)


def _in_sample(runs: DesignRuns, critical: CriticalRun, inputs: dict[str, Any]) -> Run:
    run = critical.run
    return runs.search.changed(run, condition=run.condition._replace(**inputs))


def sample_margins(subject: Subject, rows: list[list[float]]) -> list[Margins]:
    """Each sample takes the place of the worst ends of the ranges, in the runs that govern the design."""
    model = Hydraulics(subject.design, frozenset(studied_tanks(subject.design)))
    critical = [each for each in subject.critical if not is_reserve(each.run)]
    found = []
    for row in rows:
        inputs = {name: value for (_, name), value in zip(INPUTS.values(), row, strict=True)}
        runs = DesignRuns(model)
        refinement = Refinement(runs)
        for each in critical:
            refinement.repeated(each._replace(run=_in_sample(runs, each, inputs)))
        standing = Stability(model, inputs["friction"]).readings()
        found.append({c: runs.ranked(c)[0].margins[c] for c in runs.reported} | {r.check: r.margin for r in standing})
    return found


def mask_unused_inputs(inputs: np.ndarray, design: Plant) -> np.ndarray:
    """The sample without the inputs that a design does not have, which could only seem to drive it by chance."""
    used = Conditions(Hydraulics(design)).ranges
    return inputs * [name in used for _, name in INPUTS.values()]


def _drivers(inputs: np.ndarray, margins: np.ndarray) -> list[tuple[str, float]]:
    """Squared standardised regression coefficients. What they leave of 1 is not linear in the inputs."""
    varied = np.flatnonzero(np.ptp(inputs, axis=0) > 0)
    if np.ptp(margins) < 1e-9 or not len(varied) or len(margins) < 2 * len(INPUTS):
        return []
    standard = (inputs[:, varied] - inputs[:, varied].mean(axis=0)) / inputs[:, varied].std(axis=0)
    shares = np.linalg.lstsq(standard, (margins - margins.mean()) / margins.std())[0] ** 2
    labels = [label for label, _ in INPUTS.values()]
    found = [(labels[i], float(share / max(shares.sum(), 1.0))) for i, share in zip(varied, shares, strict=True)]
    return sorted((pair for pair in found if pair[1] >= 0.1), key=lambda pair: -pair[1])


def risks(inputs: np.ndarray, found: list[Margins]) -> list[Risk]:
    """The interval is Wilson's, for independent draws; a Sobol sample is more even, so it errs on the wide side."""
    from scipy.stats import binomtest

    table = {check: np.array([margins[check] for margins in found]) for check in found[0] if check.kind != "ground"}

    def risk(check: Check, title: str, broken: np.ndarray, margins: np.ndarray | None, unit: str) -> Risk:
        interval = binomtest(int(broken.sum()), len(broken)).proportion_ci(method="wilson")
        described = (None, unit, []) if margins is None else (float(margins.min()), unit, _drivers(inputs, margins))
        return Risk(check, title, float(broken.mean()), (float(interval.low), float(interval.high)), *described)

    rows = [risk(c, CHECKS[c.kind].title, m < -1e-9, m, CHECKS[c.kind].unit.split(" ")[0]) for c, m in table.items()]
    return [risk(ANY, "Any limit", np.min(list(table.values()), axis=0) < -1e-9, None, ""), *rows]
