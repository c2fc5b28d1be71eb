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
from atlas.studies.variant import request_of, variant_result
from atlas.verification.stress import after_stress


class Step(NamedTuple):
    """A task, some of whose arguments are the results of other steps."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    label: str

    @property
    def needs(self) -> list["Step"]:
        return [each for each in self.arguments if isinstance(each, Step)]


def _design_step(own: Plant, request: Request, label: str) -> Step:
    base = Step(digest(dump(own)), baseline, (own,), f"{own.name}: the waterway")
    parent = request.parent and _design_step(own, request.parent, label)
    return Step(digest(base.key, request.key), size_variant, (base, request, parent), label)


def variant_step(plant: Plant, name: str, variant: Variant) -> Step:
    """Names and texts are in its key too, since they come back in the result."""
    request, label = request_of(plant, name, variant), f"{plant.name}: {variant.name}"
    own = plant.changed(variants=None, optimise=None, sizing={name: request.pins} if request.pins else {})
    design = _design_step(routed(plant, variant)[0], request, label)
    return Step(digest(dump(own), name, variant.model_dump_json()), variant_result, (own, name, variant, design), label)


class Steps:
    """Starts each step once, as soon as what it needs is there. A result that is cached needs nothing."""

    def __init__(self, tasks: Tasks) -> None:
        self.tasks, self._started, self._waiting = tasks, dict[str, Future[Any]](), set[str]()

    def _future(self, step: Step) -> Future[Any] | None:
        if step.key not in self._started and step.key not in self._waiting:
            self._waiting.add(step.key)
            if cached := self.tasks.cached(Task(step.key, step.function, ())):
                self._started[step.key] = cached
        if step.key not in self._started:
            needed = [self._future(each) for each in step.needs]
            if all(each and each.done() for each in needed):
                given = (
                    self._started[each.key].result() if isinstance(each, Step) else each for each in step.arguments
                )
                self._started[step.key] = self.tasks.start(Task(step.key, step.function, tuple(given), step.label))
        return self._started.get(step.key)

    def as_they_end(self, steps: Iterable[Step]) -> Iterator[tuple[Step, Any]]:
        pending = list(steps)
        while pending:
            running = [future for future in self._started.values() if not future.done()]
            count = len(self._started)
            for step in list(pending):
                if (future := self._future(step)) and future.done():
                    pending.remove(step)
                    yield step, future.result()
            if pending and count == len(self._started):
                wait(running, timeout=0.25, return_when=FIRST_COMPLETED)  # with a timeout, Ctrl-C gets through

    def results(self, steps: list[Step]) -> list[Any]:
        found = {step.key: result for step, result in self.as_they_end(steps)}
        return [found[step.key] for step in steps]

    def stressed(self, step: Step, result: VariantResult) -> tuple[Step, VariantResult]:
        """For a variant's step. If the stress test has changed the design, the step that gives its new sheet."""
        *given, design = step.arguments
        test = Step(
            digest(design.key, "stress"), withstanding, (*design.arguments[:2], design), f"{step.label}, stress test"
        )
        ((again, found),) = self.results([test])
        if again:
            step = step._replace(key=digest(step.key, "stressed"), arguments=(*given, again))
            (result,) = self.results([step])
        return step, after_stress(result, found) if result.is_sound else result
