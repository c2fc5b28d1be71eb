"""Sizes a plant's variants in the background, by the steps of a build and through its cache."""

import threading
from concurrent.futures import Future
from typing import NamedTuple

from atlas.files.inputs import PlantFile
from atlas.files.yaml.writing import dump
from atlas.live.faults import explained
from atlas.live.first_estimate import first_estimate
from atlas.live.views import View, card, outcome
from atlas.live.workers import Workers
from atlas.pipeline.comparison import Comparison
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult
from atlas.runtime.cache import Cache, default_folder, digest
from atlas.runtime.processes import ProcessPool
from atlas.runtime.tasks import Task, Tasks
from atlas.sizing.design import Design
from atlas.studies.choice.chapter import chosen_variants
from atlas.studies.choice.reserves import best_capacities, charged
from atlas.studies.choice.tailrace import open_sites
from atlas.tanks.kinds import kinds

STRESS = "Stressing the leading design with random operation…"
TAILRACE_AND_STRESS = "Choosing the tailrace tank, and stressing the leading design with random operation…"


class Sized(NamedTuple):
    """A finished variant, with all that its sliders need."""

    given: Plant
    variant: Variant
    result: VariantResult
    design: Design | None  # None if nothing could be tried


def names_asked(plant: Plant, known: dict[str, Variant], every_kind: bool) -> list[str]:
    """The value of `--variants` for a build that sizes what the page sizes; empty if it needs none.

    The page sizes the variants that the file names; else the core ones, or on request every kind that applies.
    """
    if every_kind or plant.variants:
        return []
    chosen = chosen_variants(plant, known, None)
    return [name for name, variant in chosen.items() if variant.core] or list(chosen)


def variants_of(plant: Plant, known: dict[str, Variant], every_kind: bool) -> dict[str, Variant]:
    """The variants that get a card from the start."""
    return chosen_variants(plant, known, names_asked(plant, known, every_kind))


class Sizing:
    """The sizing of one plant, in a thread of its own. The page polls its `state`."""

    def __init__(
        self, key: str, file: PlantFile, known: dict[str, Variant], every_kind: bool, workers: Workers, jobs: int
    ) -> None:
        self.key, self.file, self._known = key, file, known
        self._asked = names_asked(file.plant, known, every_kind)
        self._variants = chosen_variants(file.plant, known, self._asked)
        self.sized: dict[str, Sized] = {}
        self.error, self.is_cancelled, self.is_running = "", False, True
        self._cards: dict[str, View] = {name: {"id": name, "name": each.name} for name, each in self._variants.items()}
        self._estimates: dict[str, Future[View | None]] = {}
        self._outcome: View | None = None
        self._best_reserves: dict[str, float] | None = None  # known once all are sized
        self._last_steps = TAILRACE_AND_STRESS if open_sites(file.plant) else STRESS
        self._workers, self._jobs = workers, jobs
        self._pool: ProcessPool | None = None
        threading.Thread(target=self._run, daemon=True).start()

    def cancel(self) -> None:
        self.is_cancelled = True
        if pool := self._pool:
            pool.kill()

    def charged(self, result: VariantResult) -> VariantResult:
        """With the income from reserves that it forgoes against the best of the sized designs."""
        return charged(self.file.plant, result, self._best_reserves)

    def state(self) -> View:
        """The cards so far, and what is being done. Until there is an outcome, every card is provisional."""
        is_running, found = self.is_running, self._outcome  # before the cards, which are then no older
        cards = [each if "verdict" in each else self._estimate(name) or each for name, each in self._cards.items()]
        sizing = self._last_steps if all("verdict" in each for each in cards) else "Sizing…"
        loading = "Loading the engine. After an installation that takes about a minute, once…"
        return {
            "sizing": self.key,
            "cards": cards,
            "outcome": found,
            "error": self.error,
            "doing": (sizing if self._workers.is_ready else loading) if is_running else "",
        }

    def _estimate(self, name: str) -> View | None:
        """It is shown only while the sizing goes on. If it has failed, the sizing itself will say why."""
        future = self._estimates.get(name)
        return future.result() if self.is_running and future and future.done() and not future.exception() else None

    def _start_estimates(self, tasks: Tasks) -> None:
        plant = self.file.plant
        for name, variant in self._variants.items():
            if variant.core and variant.kind in kinds():
                key = digest(dump(plant), name, variant.model_dump_json())
                self._estimates[name] = tasks.start(Task(key, first_estimate, (plant, name, variant)))

    def _run(self) -> None:
        try:
            pool = self._pool = self._workers.start(self._jobs)
            try:
                if not self.is_cancelled:
                    store = Cache(default_folder())
                    self._outcome = outcome(self._compare(Tasks(pool, store, lambda *_: None, width=self._jobs)))
                    store.trim()
            finally:
                self._pool = None
                self._workers.stop(pool)
        except Exception as error:
            self.error = "" if self.is_cancelled else explained(error)
        finally:
            self.is_running = False

    def _compare(self, tasks: Tasks) -> Chapter:
        def keep(result: VariantResult) -> None:
            name = result.id
            self.sized[name] = Sized(self.file.plant, comparison.variants[name], result, comparison.design_of(name))
            self._cards = self._cards | {name: card(self.charged(result))}

        def ended(_: str, result: VariantResult) -> None:
            if comparison.results.get(result.id) is result:  # the tailrace's own comparison gets no cards
                keep(result)

        self._start_estimates(tasks)
        comparison = Comparison(self.file, self.file.plant.name, True, tasks, ended)
        studied, _ = comparison.conclude(comparison.size(self._variants), self._known, self._asked)
        self._best_reserves = best_capacities(self.file.plant, comparison.results.values())
        for name, result in comparison.results.items():
            if result is not self.sized[name].result or self._best_reserves:
                keep(result)  # with its stress test, and the income that it forgoes
        return studied
