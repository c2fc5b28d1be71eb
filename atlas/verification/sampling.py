"""Where the search for the worst case looks: dense samples of permitted operation, and the neighbours of a run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from atlas.verification.operation import CASE, CLOSING, DRY, INPUTS, SITE, TAIL, WAVE_SPEED, Operation, Table
from atlas.verification.ringing import critical_openings, reflection_times
from atlas.verification.rules import gaps_of, lags_of

SEED = 28
RUNS_A_CASE = (30, 140, 300, 400)  # for a load case of one, two, three and more manoeuvres
RINGING_RUNS_A_CASE = 100
SCAN = 64  # switching times that are tried for a run's last manoeuvre
WAITS = 14  # the same, where no local search follows
LONG_RUN = 4  # a run is long if it lasts so many times the water hammer's watching time
TAIL_SHARE = 0.75  # of the period; the extreme after the last of several manoeuvres comes earlier
OWN_PERIOD = (0.7, 1.0)  # the range of the true period, as a share of the generous one that is watched
LOAD_STEP, PAUSE_STEP = 0.25, 0.1  # the longest steps; shares of full load, and of a period


class Sampler:
    """Draws tables of permitted operation. It has a fixed seed, so every verification of a design is the same."""

    def __init__(self, operation: Operation) -> None:
        self.operation, self.random, simulator = operation, np.random.default_rng(SEED), operation.simulator
        self.openings, self.reflections = critical_openings(simulator), reflection_times(simulator)
        surfaces = (simulator.surfaces[site] for site in simulator.sites if site)
        self.tunnel_reflections = [
            2 * operation.model.tunnel_time(each.node) for each in surfaces
        ]  # of the tunnels' waves

    def _sometimes(self, share: float, values: Any, otherwise: np.ndarray) -> np.ndarray:
        """`values` in a random `share` of the rows, and `otherwise` in the rest."""
        return np.where(
            self.random.random(len(otherwise)).reshape(-1, *[1] * (otherwise.ndim - 1)) < share, values, otherwise
        )

    def _any_loads(self, *shape: int) -> np.ndarray:
        """Random loads: a third uniform, a third critical openings, and a third rest or full load."""
        choices = (
            self.random.random(shape),
            self.random.choice(self.openings, shape),
            self.random.integers(2, size=shape),
        )
        return np.asarray(np.choose(self.random.integers(3, size=shape), choices))

    def _any_units(self, count: int) -> np.ndarray:
        """Random units for each manoeuvre: all, one, or all but one."""
        operation, units = self.operation, len(self.operation.units)
        one = self.random.integers(units, size=(count, 1, 1)) == np.arange(units)
        sort = self.random.integers(3, size=(count, operation.most, 1))
        return np.asarray((sort == 0) | ((sort == 1) == one)).reshape(count, -1)

    def _any_lags(self, count: int) -> np.ndarray:
        """Random lags, in any order of the units: as soon as the start interval allows, in step with the mass
        oscillation, or at any time.
        """
        operation, draw = self.operation, self.random
        shape, soonest = (count, operation.most, len(operation.units) - 1), operation.interval
        period = draw.choice(operation.periods[: len(operation.simulator.sites)], (count, 1, 1))
        own = period * draw.uniform(*OWN_PERIOD, (count, 1, 1))
        choices = soonest, np.ceil(soonest / own) * own, soonest + draw.random(shape) * period
        sort = self._sometimes(0.6, draw.integers(2, size=(count, 1, 1)), draw.integers(3, size=shape))
        order = draw.random((count, operation.most, len(operation.units))).argsort(axis=2)
        return lags_of(order, np.choose(sort, choices)).reshape(count, -1)

    def _longer_gaps(self, table: Table) -> Iterator[np.ndarray]:
        """What a second more between two starts adds to the lags: for all gaps, and for each by itself."""
        operation = self.operation
        order, gaps = gaps_of(operation.lagging(table), operation.loading(table))
        each = np.eye(gaps[0].size).reshape(-1, *gaps.shape[1:])
        for longer in (1, *each):
            yield (lags_of(order, np.ones(gaps.shape) * longer) * operation.loading(table)).reshape(len(table), -1)

    def _cases(self, counts: np.ndarray) -> Table:
        """`counts` rows of each load case, with full strokes by all units.

        Each uncertain input is at a random end of its range, but the wave speed may lie anywhere in its own.
        """
        operation, draw = self.operation, self.random
        table = np.repeat(operation.plain, counts, axis=0)
        for name, ends in operation.conditions.ranges.items():
            table[:, INPUTS[name]] = draw.choice(ends, len(table))
        speeds = draw.uniform(*operation.conditions.ranges["wave_speed"], len(table)).round(3)
        table[:, WAVE_SPEED] = self._sometimes(0.5, speeds, table[:, WAVE_SPEED])
        table[:, DRY] = draw.choice(operation.conditions.creeks, len(table))
        table[:, operation.high] = draw.integers(2, size=table[:, operation.high].shape)
        if operation.interval:
            table[:, operation.lags] = self._any_lags(len(table))
        return table

    def _with_any_units(self, table: Table, share: float) -> None:
        """Gives a `share` of the rows random acting units, and half as many unequal loads, in place."""
        operation, loads = self.operation, table[:, self.operation.loads]
        if len(operation.units) > 1:
            table[:, operation.acts] = self._sometimes(share, self._any_units(len(table)), table[:, operation.acts])
            loads[:] = self._sometimes(share / 2, self._any_loads(*loads.shape), loads)

    def whole_box(self, effort: float = 1.0) -> Table:
        """A dense random sample of all permitted operation. `effort` scales the number of runs.

        Most runs have full strokes. Half of the series switch at even intervals, which is how they resonate.
        """
        operation, draw = self.operation, self.random
        table = self._cases(np.ceil(effort * np.take(RUNS_A_CASE, operation.counts - 1, mode="clip")).astype(int))
        count, case = len(table), table[:, CASE].astype(int)
        for column in range(operation.targets.start, operation.targets.stop):
            table[:, column] = self._sometimes(0.3, self._any_loads(count), table[:, column])
        table[:, operation.loads] = self._sometimes(0.3, self._any_loads(count, 1), table[:, operation.loads])
        self._with_any_units(table, 0.25)
        sites = draw.integers(len(operation.simulator.sites), size=count)
        table[:, SITE] = np.where(operation.hammer[case], len(operation.sites) - 1, self._sometimes(0.3, 0, sites))
        period, stroke = operation.periods[table[:, SITE].astype(int), None], operation.model.manoeuvre_time
        pauses = draw.random((count, operation.most)) * period
        pauses = self._sometimes(0.25, self._sometimes(0.5, pauses / 5, -stroke * pauses / period), pauses)
        beat = np.where(operation.counts[case, None] > 2, draw.uniform(0.1, 0.65, (count, 1)) * period, pauses)
        table[:, operation.pauses] = self._sometimes(0.5, beat, pauses)
        table[:, TAIL] = np.where(operation.counts[case] > 1, TAIL_SHARE, 1.0) * operation.periods.max()
        return operation.permitted(table)

    def _ringing_pauses(self, table: Table) -> np.ndarray:
        """Pauses of whole and half reflection times, counted from the end or the start of the previous stroke."""
        shape = len(table), self.operation.most
        reflection = self.random.choice(self.reflections, (len(table), 1)) / table[:, WAVE_SPEED, None]
        aborted = self.random.choice((0.5, 1, 1.5, 2, 3), shape) * reflection - self.operation.before_pauses(table)
        return self._sometimes(0.25, aborted, self.random.choice((0, 0, 0.5, 1, 2), shape) * reflection)

    def ringing(self, like: Table, effort: int = 1) -> Table:
        """Runs that are timed for the strongest water hammer, mostly with the reservoirs and inputs of the runs in
        `like`. `effort` scales their number.
        """
        operation, draw = self.operation, self.random
        is_short = (operation.counts <= 2) | operation.hammer
        if not is_short.any():
            return operation.plain[:0]
        table = self._cases(np.where(is_short, effort * RINGING_RUNS_A_CASE, 0))
        count, inputs = len(table), np.r_[DRY, INPUTS["friction"], INPUTS["throttle"], CLOSING, operation.high]
        table[:, inputs] = self._sometimes(0.8, draw.choice(like, count)[:, inputs], table[:, inputs])
        table[:, operation.loads] = self._sometimes(
            0.7, draw.choice(self.openings, (count, 1)), table[:, operation.loads]
        )
        for column in range(operation.targets.start, operation.targets.stop):
            table[:, column] = self._sometimes(0.5, draw.choice(self.openings, count), table[:, column])
        self._with_any_units(table, 0.4)
        table[:, operation.pauses] = self._ringing_pauses(operation.permitted(table))
        anytime = draw.uniform(-1, 0.3, (count, operation.most)) * max(
            d.closing_time for d in operation.simulator.drives
        )
        table[:, operation.pauses] = self._sometimes(0.25, anytime, table[:, operation.pauses])
        table[:, SITE], table[:, TAIL] = len(operation.sites) - 1, operation.periods[-1]
        # After nearly all the load has gone, a short stroke can ring on the crest of the upsurge.
        crest = (draw.random(count) < 0.3) & (operation.counts == 2)[table[:, CASE].astype(int)]
        crest &= ~operation.moves.opens[table[:, CASE].astype(int), 0]
        short = draw.choice(self.openings[self.openings < 1][:5], (crest.sum(), operation.most))
        short[:, 0] *= ~operation.moves.opens[table[crest, CASE].astype(int), -1 if operation.most == 1 else 1]
        table[crest, operation.loads], table[crest, operation.acts], table[crest, operation.targets] = 1, 1, short
        table[crest, operation.pauses], table[crest, SITE] = (
            draw.uniform(0.1, 0.45, (crest.sum(), 1)) * operation.periods[0],
            0,
        )
        table = operation.permitted(table)
        # The ringing dies away while a unit waits for a rule, and the runs with one stroke have what follows.
        return np.asarray(table[operation.waiting(table) <= LONG_RUN * operation.periods[-1]])

    def across_the_pause(self, table: Table, count: int = SCAN, closely: bool = False) -> Table:
        """Each run at `count` switching times of its last manoeuvre: over a whole period, or `closely` about its own.

        The waves in the tunnel and the penstock make a margin ripple with that time, so that it has many local minima.
        """
        operation, table = self.operation, np.repeat(table, count, axis=0)
        rows, shares = np.arange(len(table)), (np.arange(len(table)) % count + self.random.random(len(table))) / count
        last = operation.pauses.start + operation.counts[table[:, CASE].astype(int)] - 1
        near = table[rows, last] + (2 * shares - 1) * 1.3 * operation.periods[-1]
        table[rows, last] = near if closely else shares * operation.periods[table[:, SITE].astype(int)]
        return operation.permitted(table)

    def with_longer_waits(self, table: Table) -> Table:
        """The runs that an operating rule affects, with each wait stepped evenly over a period. Nothing is random."""
        operation = self.operation
        is_ruled = operation.loading(table).any(axis=(1, 2)) & operation.has_rules
        table, period = np.unique(table[is_ruled], axis=0), operation.periods[0]
        if operation.interval:
            own = period * np.linspace(*OWN_PERIOD, 4)
            gaps = np.tile([operation.interval, *np.ceil(operation.interval / own) * own], len(table))
            table = np.repeat(table, len(own) + 1, axis=0)
            order, before = gaps_of(operation.lagging(table), operation.loading(table))
            operation.lagging(table)[:] = lags_of(order, np.ones(before.shape) * gaps[:, None, None])
        pauses = np.tile(np.arange(WAITS) / WAITS * period, len(table))
        table = np.repeat(table, WAITS, axis=0)
        last = operation.pauses.start + operation.counts[table[:, CASE].astype(int)] - 1
        table[np.arange(len(table)), last] = pauses
        return operation.permitted(table) if len(table) else table

    def _jumps(self, table: Table, fine: bool) -> Iterator[tuple[Any, Any]]:
        """The large changes of a local search, each as columns and the values that replace them."""
        operation, count = self.operation, len(table)
        for name, (low, high) in operation.conditions.ranges.items():
            yield INPUTS[name], np.where(table[:, INPUTS[name]] > (low + high) / 2, low, high)
        for column in np.r_[operation.high, [DRY] * (len(operation.conditions.creeks) - 1)].astype(int):
            yield column, 1 - table[:, column]
        yield (
            np.r_[operation.loads, operation.targets],
            operation.plain[table[:, CASE].astype(int), operation.loads.start : operation.targets.stop],
        )
        for _ in range(2):
            yield operation.loads, self._any_loads(count, 1)
            for column in range(operation.targets.start, operation.targets.stop):
                yield column, self.random.choice(self.openings, count) if fine else self._any_loads(count)
        yield operation.pauses, self._ringing_pauses(table)
        if operation.interval:
            yield from ((operation.lags, lags) for lags in (0, self._any_lags(count), self._any_lags(count)))
        if len(operation.units) > 1:
            yield from ((operation.acts, units) for units in (1, self._any_units(count), self._any_units(count)))
            yield from (
                (column, self._any_loads(count)) for column in range(operation.loads.start, operation.loads.stop)
            )

    def _steps(self, table: Table, size: float, fine: bool) -> Iterator[tuple[Any, Any]]:
        """The small changes of a local search, each as columns and the step that is added or subtracted."""
        operation, count = self.operation, len(table)

        def about(step: Any) -> np.ndarray:
            return np.asarray(step * size * 2 ** self.random.uniform(-1, 0.5, count))[:, None]

        reflection = self.random.choice(self.reflections, count)
        load = np.minimum(reflection / max(operation.model.manoeuvre_time, 1e-9), LOAD_STEP) if fine else LOAD_STEP
        yield operation.loads, about(load)
        yield np.r_[operation.loads, operation.targets.start], about(load)  # the first stroke keeps its length
        yield from (([column], about(load)) for column in range(operation.targets.start, operation.targets.stop))
        if len(operation.units) > 1:
            yield (
                operation.loads,
                about(LOAD_STEP)
                * (self.random.integers(len(operation.units), size=(count, 1)) == np.arange(len(operation.units))),
            )
        slow = PAUSE_STEP * operation.periods[table[:, SITE].astype(int)]
        ripple = self.random.choice(self.tunnel_reflections or [0.0], count) / 2
        for column in range(operation.pauses.start + 1, operation.pauses.stop):
            yield [column], about(self._sometimes(0.5, ripple, slow / 3) if fine else slow)
            yield [column], about(reflection if fine else ripple)
            if column + 1 < operation.pauses.stop:  # this manoeuvre alone comes earlier or later
                yield [column, column + 1], about(slow) * [1, -1]
        for longer in self._longer_gaps(table) if operation.interval else ():
            yield operation.lags, about(self._sometimes(0.5, ripple, slow / 3) if fine else slow) * longer
        if fine:
            yield [WAVE_SPEED], about(np.ptp(operation.conditions.ranges["wave_speed"]) / 3).round(4)

    def neighbours(self, table: Table, size: float, fine: bool, jumps: bool) -> np.ndarray:
        """The runs near each run, as [neighbour, run, coordinate]. Each differs in one thing; `size` 1 is the longest
        step.
        """
        steps = self._steps(table, size, fine)
        changes = [(columns, table[:, columns] + sign * step) for columns, step in steps for sign in (1, -1)]
        changes += self._jumps(table, fine) if jumps else ()
        found = np.repeat(table[None], len(changes), axis=0)
        for each, (columns, values) in zip(found, changes, strict=True):
            each[:, columns] = values
        return self.operation.permitted(found.reshape(-1, self.operation.width)).reshape(found.shape)
