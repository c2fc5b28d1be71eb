"""Each design's chance of breaking each limit, by a seeded quasi-Monte Carlo sample of the uncertain inputs."""

import numpy as np

from atlas.hydraulics.conditions import Conditions
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import static_readings
from atlas.limits.limit import KINDS, Limit
from atlas.plant.model import Plant
from atlas.plant.presets import ranges_of
from atlas.results.chapter import Risk
from atlas.results.checks import Check, Margins
from atlas.studies.reevaluation import Subject, studied_tanks
from atlas.verification.batches import extremes_of
from atlas.verification.operation import CASE, TAIL
from atlas.verification.operation import INPUTS as COLUMNS
from atlas.verification.search import Search

SEED = 2016
RETIMED = (0.9, 0.95, 1.0, 1.05, 1.1)  # factors on a run's switching times
PHASES = (-0.25, 0.0, 0.25, 0.5)  # of the period of the water hammer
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
    """`count` rows of input values, from one scrambled Sobol sequence, so that a larger sample extends a smaller
    one.
    """
    from scipy.stats import qmc  # slow to import, and workers do not need it

    unit = qmc.Sobol(len(INPUTS), rng=SEED).random_base2(max(count - 1, 1).bit_length())[:count]
    low, high = np.array(list(ranges(plant).values())).T
    return low + unit * (high - low)


def _margins(search: Search, pieces: list[Limit], table: np.ndarray) -> dict[Check, np.ndarray]:
    """The margins in each run of the table.

    A part-full tunnel needs the general loop, as the batch loop would run it full.
    """
    operation, simulator = search.operation, search.simulator
    if search.model.runs_part_full:
        rows = zip(operation.runs_of(table), table[:, TAIL].tolist(), strict=True)
        runs = [simulator.simulate(run, simulator.coarse_step, tail) for run, tail in rows]
        return {piece.check: np.array([piece.margin(run) for run in runs]) for piece in pieces}
    extremes = extremes_of(operation, table, simulator.fine_step if pieces[0].feels_waves else simulator.coarse_step)
    return {piece.check: piece.margin(extremes) for piece in pieces}


def sample_margins(subject: Subject, rows: list[list[float]]) -> list[Margins]:
    """A design's margins for each row of input values, which replace the worst ends of the ranges in its governing
    runs.

    All samples of a run are one batch. What the general loop found beyond that run is added to each.
    """
    model = Hydraulics(subject.design, frozenset(studied_tanks(subject.design)))
    search, samples, found = Search(model), np.array(rows), dict[Check, np.ndarray]()
    operation = search.operation
    used = [(i, COLUMNS[name]) for i, (_, name) in enumerate(INPUTS.values()) if name in operation.conditions.ranges]
    for each in (each for each in subject.critical if not each.run.in_reserve):
        limit = search.limits[each.check]
        timings = search.retimed([each], RETIMED, as_they_were=False)
        if (
            limit.feels_waves and not model.runs_part_full
        ):  # the ringing follows the wave speed, so its phase is tried afresh
            shifts = (
                model.hammer_period * np.array(PHASES)[:, None] * np.isnan(operation.moves.at[int(timings[0, CASE])])
            )
            timings = np.repeat(timings[[len(timings) // 2]], len(PHASES), axis=0)
            timings[:, operation.pauses] += shifts
        else:
            timings[:, TAIL] = operation.periods.max()
        timings = np.unique(operation.permitted(timings), axis=0)
        table = np.tile(timings, (len(samples) + 1, 1, 1))  # the last is the run as it was verified
        for i, column in used:
            table[:-1, :, column] = samples[:, i, None]
        pieces = next(group for group in search.groups if limit in group)
        in_runs = _margins(search, pieces, table.reshape(-1, operation.width))
        least = {check: margins.reshape(table.shape[:2]).min(axis=1) for check, margins in in_runs.items()}
        offset = each.margin - min(margins[-1] for margins in least.values())  # that margin is the worst piece's
        for check, margins in least.items():
            found[check] = np.minimum(margins[:-1] + offset, found.get(check, np.inf))
    standing = (static_readings(model.with_least_friction(row[0])) for row in rows)
    return [
        {check: float(margins[i]) for check, margins in found.items()}
        | {c: each.margin for c, each in readings.items()}
        for i, readings in enumerate(standing)
    ]


def mask_unused_inputs(inputs: np.ndarray, design: Plant) -> np.ndarray:
    """The sample without the inputs that a design does not have, which could only seem to drive it by chance."""
    used = Conditions(Hydraulics(design)).ranges
    return inputs * [name in used for _, name in INPUTS.values()]


def _drivers(inputs: np.ndarray, margins: np.ndarray) -> list[tuple[str, float]]:
    """Each input's share of a margin's variance, as squared standardised regression coefficients.

    The rest of 1 is not linear.
    """
    varied = np.flatnonzero(np.ptp(inputs, axis=0) > 0)
    if np.ptp(margins) < 1e-9 or not len(varied) or len(margins) < 2 * len(INPUTS):
        return []
    standard = (inputs[:, varied] - inputs[:, varied].mean(axis=0)) / inputs[:, varied].std(axis=0)
    shares = np.linalg.lstsq(standard, (margins - margins.mean()) / margins.std())[0] ** 2
    labels = [label for label, _ in INPUTS.values()]
    found = [(labels[i], float(share / max(shares.sum(), 1.0))) for i, share in zip(varied, shares, strict=True)]
    return sorted((pair for pair in found if pair[1] >= 0.1), key=lambda pair: -pair[1])


def risks(inputs: np.ndarray, found: list[Margins]) -> list[Risk]:
    """The chance of breaking any limit, and then each limit, from the margins `found` for these `inputs`.

    The interval is Wilson's, for independent draws. A Sobol sample is more even, so it errs on the wide side.
    """
    from scipy.stats import binomtest

    table = {check: np.array([margins[check] for margins in found]) for check in found[0] if check.kind != "ground"}

    def risk(check: Check, title: str, broken: np.ndarray, margins: np.ndarray | None, unit: str) -> Risk:
        interval = binomtest(int(broken.sum()), len(broken)).proportion_ci(method="wilson")
        described = (None, unit, []) if margins is None else (float(margins.min()), unit, _drivers(inputs, margins))
        return Risk(check, title, float(broken.mean()), (float(interval.low), float(interval.high)), *described)

    rows = [risk(c, KINDS[c.kind].title, m < -1e-9, m, KINDS[c.kind].unit.split(" ")[0]) for c, m in table.items()]
    return [risk(ANY, "Any limit", np.min(list(table.values()), axis=0) < -1e-9, None, ""), *rows]
