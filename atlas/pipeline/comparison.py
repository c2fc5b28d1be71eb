"""Sizes and ranks the variants of one plant. A build and the live page both get their recommendation from here."""

from collections.abc import Callable, Sequence

from atlas.files.inputs import PlantFile
from atlas.pipeline.early_choice import EarlyChoice
from atlas.pipeline.variants import Step, Steps, variant_step
from atlas.plant.variant import EXISTING, Variant
from atlas.results.chapter import TAILRACE, Chapter
from atlas.results.variant import VariantResult
from atlas.runtime.tasks import Tasks
from atlas.sizing.design import Design
from atlas.studies.choice.chapter import chapter
from atlas.studies.choice.tailrace import open_sites, pair_estimates, pairs_to_size, tailrace_study, with_pairs
from atlas.tanks.kinds import dimension_names, wants_pressure_tunnel

Keys = dict[str, str]  # the cache key of each result, by the result's id
Tell = Callable[[str], None]
Ended = Callable[[str, VariantResult], None]  # gets a label, such as the plant's name, and a finished result
Start = Callable[[], object]


def _start_order(name: str, variant: Variant) -> tuple[bool, int]:
    """A tank on a route of its own goes first, while another worker finds the baseline that the others share.

    Then come the variants with most dimensions, which take longest.
    """
    return not wants_pressure_tunnel(variant), 0 if name == EXISTING else -len(dimension_names(variant))


class Comparison:
    """The variants of one plant, sized in rounds: `size` is the first round, and `conclude` does the rest.

    `label` names the plant in the progress bar and the log. With `were_named`, every variant gets a data sheet.
    """

    def __init__(self, file: PlantFile, label: str, were_named: bool, tasks: Tasks, ended: Ended | None) -> None:
        self.file, self.label, self.were_named, self.tasks, self.ended = file, label, were_named, tasks, ended
        self.variants: dict[str, Variant] = {}
        self.results: dict[str, VariantResult] = {}
        self._steps, self._step_of = Steps(tasks), dict[str, Step]()

    def size(self, variants: dict[str, Variant], tell: Tell | None = None, meanwhile: Start = list) -> Chapter:
        """Sizes these variants, the core ones first, and ranks them with those of earlier rounds.

        `tell` gets the early choice. `meanwhile` is called after each result once the core variants have ended.
        """
        core = [name for name in variants if variants[name].core]
        order = list(variants)  # one worker gains nothing by starting with the longest
        if self.tasks.width > 1:
            order.sort(key=lambda name: _start_order(name, variants[name]))
        order.sort(key=lambda name: name not in core)
        self.variants |= variants
        self._step_of |= {name: variant_step(self.file.plant, name, variants[name], self.label) for name in variants}
        choice = EarlyChoice(self.file.plant, core, is_hurried=bool(self.file.settings))
        for _, result in self._steps.as_they_end(self._step_of[name] for name in order):
            self.results[result.id] = result
            if self.ended:
                self.ended(self.label, result)
            if tell and (line := choice.after(result)):
                tell(line)
            if self.results.keys() >= set(core):
                meanwhile()
        return self._ranked()

    def conclude(self, first: Chapter, known: dict[str, Variant], asked: Sequence[str] | None) -> tuple[Chapter, Keys]:
        """The final ranking from the `first` one.

        If the tailrace has a site for a tank, its kinds are compared and the best pairs are sized. Then the
        recommendation gets the stress test. `asked` restricts the tailrace's kinds to those names.
        """
        plant, variants = first.plant, dict[str, Variant]()
        if first.recommended and open_sites(plant):
            design, variants = tailrace_study(plant, first.result(first.recommended), known)
            variants = {name: each for name, each in variants.items() if name in (asked or variants)}
        if len(variants) < 2:
            return self._stress_tested(), self._keys
        other = Comparison(self.file._replace(plant=design), f"{plant.name}, tailrace", False, self.tasks, self.ended)
        tailrace = other.size(variants)
        pairs = pair_estimates(first, tailrace)
        self.size(pairs_to_size(first, pairs, known))
        studied = with_pairs(self._stress_tested(), tailrace if pairs else other._stress_tested(), pairs)
        return studied, self._keys | {f"{TAILRACE}{name}": key for name, key in other._keys.items()}

    def design_of(self, name: str) -> Design | None:
        """The sizing behind a finished result, or None if no tank could be tried."""
        design = self._step_of[name].arguments[-1]
        design = self._steps.results([design])[0] if isinstance(design, Step) else design
        return design if isinstance(design, Design) else None

    def _ranked(self) -> Chapter:
        file, results = self.file, [self.results[name] for name in self.variants]
        return chapter(file.id, file.plant, file.sha256, results, self.were_named)

    def _stress_tested(self) -> Chapter:
        """Gives the recommended design the stress test, and repeats that if the test changes the recommendation."""
        steps, results = self._step_of, self.results
        while (best := (studied := self._ranked()).recommended) and not results[best].stress:
            before = steps[best].key, results[best].verdict
            steps[best], results[best] = self._steps.stressed(steps[best], results[best])
            if self.ended and before != (steps[best].key, results[best].verdict):
                self.ended(f"{self.label}, after the stress test", results[best])
        return studied

    @property
    def _keys(self) -> Keys:
        return {name: step.task.full_key for name, step in self._step_of.items()}
