"""Sizes a plant's variants in the background, by the steps of a build and through its cache."""

import threading
from typing import Any, NamedTuple

from atlas.files.inputs import PlantFile
from atlas.live.faults import explained
from atlas.live.views import card, outcome
from atlas.live.workers import Workers
from atlas.pipeline.variants import Step, Steps, variant_step
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.processes import ProcessPool
from atlas.runtime.tasks import Tasks
from atlas.sizing.design import Design
from atlas.studies.choice.chapter import chapter, chosen_variants


class Sized(NamedTuple):
    given: Plant
    variant: Variant
    result: VariantResult
    design: Design | None  # None if nothing could be tried


def variants_of(plant: Plant, known: dict[str, Variant], every_kind: bool) -> dict[str, Variant]:
    """Those that the file names; else the core ones, or every kind that applies."""
    chosen = chosen_variants(plant, known, None)
    core = {name: variant for name, variant in chosen.items() if variant.core}
    return chosen if every_kind or plant.variants or not core else core


class Sizing:
    def __init__(self, key: str, file: PlantFile, variants: dict[str, Variant], workers: Workers, jobs: int) -> None:
        self.key, self.file, self.variants = key, file, variants
        self.sized: dict[str, Sized] = {}
        self.error, self.is_cancelled, self.is_running = "", False, True
        self._cards: dict[str, dict[str, Any]] = {}
        self._outcome: dict[str, Any] | None = None
        self._workers, self._jobs = workers, jobs
        self._pool: ProcessPool | None = None
        threading.Thread(target=self._run, daemon=True).start()

    def cancel(self) -> None:
        self.is_cancelled = True
        if pool := self._pool:
            pool.kill()

    def state(self) -> dict[str, Any]:
        """Until there is an outcome, every card is provisional."""
        is_running, found = self.is_running, self._outcome  # before the cards, which are then no older
        cards = [self._cards.get(name) or {"id": name, "name": each.name} for name, each in self.variants.items()]
        sizing = "Sizing…" if len(self._cards) < len(cards) else "Stressing the leading design with random operation…"
        loading = "Loading the engine. After an installation that takes about a minute, once…"
        return {
            "sizing": self.key,
            "cards": cards,
            "outcome": found,
            "error": self.error,
            "doing": (sizing if self._workers.is_ready else loading) if is_running else "",
        }

    def _run(self) -> None:
        try:
            pool = self._pool = self._workers.start(self._jobs)
            try:
                if not self.is_cancelled:
                    steps = Steps(Tasks(pool, store := Cache(default_folder()), lambda *_: None, width=self._jobs))
                    self._outcome = outcome(self._compared(steps))
                    store.trim()
            finally:
                self._pool = None
                self._workers.stop(pool)
        except Exception as error:
            self.error = "" if self.is_cancelled else explained(error)
        finally:
            self.is_running = False

    def _keep(self, steps: Steps, step: Step, result: VariantResult) -> None:
        design = step.arguments[-1]
        design = steps.results([design])[0] if isinstance(design, Step) else design
        kept = design if isinstance(design, Design) else None
        self.sized[result.id] = Sized(self.file.plant, self.variants[result.id], result, kept)
        self._cards[result.id] = card(result)

    def _compared(self, steps: Steps) -> Chapter:
        """The simplest first, since they answer soonest. The recommendation is stressed until one stands."""
        file = self.file
        names = sorted(self.variants, key=lambda name: not self.variants[name].core)
        work = {name: variant_step(file.plant, name, self.variants[name]) for name in names}
        for step, result in steps.as_they_end(work.values()):
            self._keep(steps, step, result)
        while True:
            studied = chapter(file.id, file.plant, file.sha256, [self.sized[n].result for n in self.variants], True)
            if (best := studied.recommended) is None or studied.result(best).stress:
                return studied
            work[best], result = steps.stressed(work[best], studied.result(best))
            self._keep(steps, work[best], result)
