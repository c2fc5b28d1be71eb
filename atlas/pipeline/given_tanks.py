"""The tasks on a plant's given tanks: the throttles of its retrofit, and the remedies if the tanks fail."""

from collections.abc import Callable
from dataclasses import replace

from atlas.files.yaml.writing import dump
from atlas.plant.model import Plant
from atlas.results.chapter import Chapter
from atlas.results.studies.remedies import RemedyStudy
from atlas.results.variant import VariantResult
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.studies.retrofit.remedies import remedy_study
from atlas.studies.retrofit.throttle import judged, retrofit_study


def _mended_if_cheaper(chapter: Chapter, study: RemedyStudy, built: VariantResult) -> Chapter:
    """Withdraws the recommendation of a new tank if the built one can be mended for less.

    As among the variants, a remedy that needs changes to the plant does not beat a tank that needs none.
    """
    new = chapter.result(chapter.recommended or "")
    if not (study.chosen and new.cost) or study.chosen.cost >= new.cost.added or (study.premises and new.feasible):
        return chapter
    sheets = list(dict.fromkeys((built.id, *chapter.sheets)))
    return replace(chapter, recommended=None, rivals=[], break_even=[], sheets=sheets, remedy_study=study)


class GivenTanks:
    def __init__(self, plant: Plant, studies: bool, tasks: Tasks) -> None:
        """The retrofit's throttles are started at once, since they need no result."""
        self.plant, self.tasks, self._retrofit = plant, tasks, None
        if plant.retrofit and studies:
            self._retrofit = tasks.start(Task(digest(dump(plant)), retrofit_study, (plant,), self._label("retrofit")))

    def _label(self, study: str) -> str:
        return f"{self.plant.name}, the {study}"

    def start_changes(self, studied: Chapter, keys: dict[str, str]) -> tuple[Chapter, Callable[[Chapter], Chapter]]:
        """Starts the study of the remedies, or the verification of the retrofit.

        Returns the chapter with its final recommendation, and a function that waits for the results and adds them.
        """
        retrofit = self._retrofit.result() if self._retrofit else None
        if failing := next((result for result in studied.results if result.needs_remedy), None):
            key = digest(keys[failing.id], dump(self.plant) if retrofit else "")
            arguments = failing.design, [row.check for row in failing.findings], retrofit
            remedies = self.tasks.start(Task(key, remedy_study, arguments, self._label("remedies"), explains=True))
            if failing.is_built and studied.recommended:
                studied = _mended_if_cheaper(studied, remedies.result(), failing)
            return studied, lambda chapter: replace(
                chapter,
                remedy_study=remedies.result(),
                retrofit=retrofit and retrofit._replace(verdict=remedies.result().throttles),
            )
        if not retrofit:
            return studied, lambda chapter: chapter
        task = Task(digest(dump(self.plant)), judged, (self.plant, retrofit), self._label("retrofit"), explains=True)
        verified = self.tasks.start(task)
        return studied, lambda chapter: replace(chapter, retrofit=verified.result())
