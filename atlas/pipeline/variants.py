"""The tasks that give a plant's results: a baseline, each design after its parent, and its sheet."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from atlas.files.yaml.writing import dump
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.results.variant import VariantResult
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.sizing.baseline import baseline
from atlas.sizing.flow import routed, size_variant, withstanding
from atlas.sizing.lineage import Request
from atlas.studies.sheet.variant import request_of, variant_result
from atlas.verification.stress import after_stress

SIMPLER = ", from a simpler tank"


class Step(NamedTuple):
    """A task, some of whose arguments are the results of other steps."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    label: str

    @property
    def needs(self) -> list["Step"]:
        return [each for each in self.arguments if isinstance(each, Step)]

    @property
    def task(self) -> Task:
        """The step as a task without its arguments, which is enough to look it up in the cache."""
        return Task(self.key, self.function, (), self.label, explains=True)


def _design_step(own: Plant, request: Request, subject: str, title: str) -> Step:
    base = Step(digest(dump(own)), baseline, (own,), f"{subject}, with a plain shaft")
    simpler = f"{title.removesuffix(SIMPLER)}{SIMPLER}"
    parent = request.parent and _design_step(own, request.parent, subject, simpler)
    return Step(digest(base.key, request.key), size_variant, (base, request, parent), f"{subject}, {title}")


def variant_step(plant: Plant, name: str, variant: Variant, subject: str = "") -> Step:
    """The step that gives a variant's result.

    Names and texts are in its key too, since they come back in the result.

    `subject` takes the place of the plant's name in the labels.
    """
    request = request_of(plant, name, variant)
    own = plant.changed(variants=None, optimise=None, built=None, sizing={name: request.pins} if request.pins else {})
    design = _design_step(routed(plant, variant)[0], request, subject or plant.name, variant.name)
    key = digest(dump(own), name, variant.model_dump_json())
    return Step(key, variant_result, (own, name, variant, design), design.label)


class Steps:
    """Starts each step once, when what it needs is there. A result that is cached needs nothing.

    No more are started than the workers can run, so that a step which is wanted early never queues behind others.
    """

    def __init__(self, tasks: Tasks) -> None:
        self.tasks, self._started, self._looked_up = tasks, dict[str, Future[Any]](), set[str]()

    def _is_done(self, step: Step) -> bool:
        if step.key not in self._looked_up:
            self._looked_up.add(step.key)
            if cached := self.tasks.cached(step.task):
                self._started[step.key] = cached
        return step.key in self._started and self._started[step.key].done()

    def _ready(self, step: Step) -> Step | None:
        """The step itself if it can start now; else the first step on the way to it that can."""
        if step.key in self._started:
            return None
        lacking = [each for each in step.needs if not self._is_done(each)]
        return next(filter(None, map(self._ready, lacking)), None) if lacking else step

    def _next(self, pending: list[Step]) -> Step | None:
        """The step to start next. One that gives a wanted result goes before one that only leads to it."""
        ready = [(step, each) for step in pending if (each := self._ready(step))]
        chosen = next((step for step, each in ready if each is step), ready[0][1] if ready else None)
        # A parent's design goes by its own variant's name, if that is wanted too.
        named = (need for step in pending for need in step.needs if chosen and need.key == chosen.key)
        return next(named, chosen)

    def _start(self, step: Step) -> None:
        given = (self._started[each.key].result() if isinstance(each, Step) else each for each in step.arguments)
        self._started[step.key] = self.tasks.start(step.task._replace(arguments=tuple(given)))

    def as_they_end(self, steps: Iterable[Step]) -> Iterator[tuple[Step, Any]]:
        """Each step with its result, as it ends. Earlier steps are worked on first."""
        pending = list(steps)
        while pending:
            running = [future for future in self._started.values() if not future.done()]
            if (ended := next((i for i, step in enumerate(pending) if self._is_done(step)), None)) is not None:
                step = pending.pop(ended)
                yield step, self._started[step.key].result()
            elif len(running) < self.tasks.width and (following := self._next(pending)):
                self._start(following)
            else:
                wait(running, timeout=0.25, return_when=FIRST_COMPLETED)  # with a timeout, Ctrl-C gets through

    def results(self, steps: list[Step]) -> list[Any]:
        found = {step.key: result for step, result in self.as_they_end(steps)}
        return [found[step.key] for step in steps]

    def stressed(self, step: Step, result: VariantResult) -> tuple[Step, VariantResult]:
        """Gives a variant's result the stress test.

        If that changes the design, it returns the step of the new one too.
        """
        *given, design = step.arguments
        test = Step(
            digest(design.key, "stress"), withstanding, (*design.arguments[:2], design), f"{step.label}, stress test"
        )
        ((resized, found),) = self.results([test])
        if resized:
            step = step._replace(key=digest(step.key, "stressed"), arguments=(*given, resized))
            (result,) = self.results([step])
        return step, after_stress(result, found) if result.is_sound else result
