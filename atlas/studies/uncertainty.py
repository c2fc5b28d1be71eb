"""Each design's chance of breaking each limit, by a seeded quasi-Monte Carlo sample of the uncertain inputs."""

from collections.abc import Callable

import numpy as np

from atlas.hydraulics import changes
from atlas.plant.elements import TankSite
from atlas.plant.model import Plant
from atlas.plant.tanks import AirCushion
from atlas.results.chapter import Risk
from atlas.results.checks import CHECKS, Check, Margins
from atlas.results.runs import LoadCombination, OperatingCondition
from atlas.studies.reevaluation import Subject, reevaluate

SEED = 2016
ANY = Check("any", "")
INPUTS: dict[str, tuple[str, Callable[[Plant, float], Plant]]] = {
    "friction": ("Friction", changes.with_friction),
    "throttle": ("Throttle losses", changes.with_throttle_factor),
    "wave_speed": ("Wave speed", changes.with_wave_speed),
    "closing_time": ("Closing time", changes.with_closing_time),
    "polytropic_exponent": ("Polytropic exponent", changes.with_exponent),
}


def ranges(plant: Plant) -> dict[str, tuple[float, float]]:
    return {label: getattr(plant.uncertainty, key) for key, (label, _) in INPUTS.items()}


def sample(plant: Plant, count: int) -> np.ndarray:
    """The first rows of one scrambled Sobol sequence, so a larger sample extends a smaller one."""
    from scipy.stats import qmc  # slow to import, and workers do not need it

    unit = qmc.Sobol(len(INPUTS), rng=SEED).random_base2(max(count - 1, 1).bit_length())[:count]
    low, high = np.array(list(ranges(plant).values())).T
    return low + unit * (high - low)


def sample_margins(subject: Subject, rows: list[list[float]]) -> list[Margins]:
    """The sample takes the place of the margins on friction and throttle."""
    design = subject.design
    design = design.changed(limits=design.limits.changed(friction_margin=0.0, throttle_margin=0.0))
    groups: dict[LoadCombination, list[Check]] = {}
    for group, checks in subject.groups.items():
        groups.setdefault(group._replace(condition=OperatingCondition(group.condition.level)), []).extend(checks)
    found = []
    for row in rows:
        plant = design
        for (_, change), value in zip(INPUTS.values(), row, strict=True):
            plant = change(plant, value)
        found.append(reevaluate(plant, groups, subject.findings).margins)
    return found


def mask_unused_inputs(inputs: np.ndarray, design: Plant) -> np.ndarray:
    """The sample without the inputs that a design does not have, which could only seem to drive it by chance."""
    tanks = [site.existing for site in design.all(TankSite) if site.existing]
    has = {
        "throttle": any(t.throttle for t in tanks),
        "polytropic_exponent": any(isinstance(t, AirCushion) for t in tanks),
    }
    return inputs * [has.get(key, True) for key in INPUTS]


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
