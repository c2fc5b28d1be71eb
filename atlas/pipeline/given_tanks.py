"""The tasks on a plant's given tanks: the throttles of its retrofit, and the remedies if the tanks fail."""

from collections.abc import Callable
from dataclasses import replace

from atlas.files.yaml.writing import dump
from atlas.plant.model import Plant
from atlas.results.chapter import Chapter
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.studies.retrofit.remedies import remedy_study
from atlas.studies.retrofit.throttle import judged, retrofit_study


class GivenTanks:
    def __init__(self, plant: Plant, studies: bool, tasks: Tasks) -> None:
        """The retrofit's throttles are started at once, since they need no result."""
        self.plant, self.tasks, self._retrofit = plant, tasks, None
        if plant.retrofit and studies:
            self._retrofit = tasks.start(Task(digest(dump(plant)), retrofit_study, (plant,), self._label("retrofit")))

    def _label(self, study: str) -> str:
        return f"{self.plant.name}, the {study}"

    def start_changes(self, studied: Chapter, keys: dict[str, str]) -> Callable[[Chapter], Chapter]:
        """Starts the study of the remedies, or the verification of the retrofit.

        The function that it returns waits for the results, and adds them to a chapter.
        """
        retrofit = self._retrofit.result() if self._retrofit else None
        if failing := next((result for result in studied.results if result.needs_remedy), None):
            key = digest(keys[failing.id], dump(self.plant) if retrofit else "")
            arguments = failing.design, [row.check for row in failing.findings], retrofit
            remedies = self.tasks.start(Task(key, remedy_study, arguments, self._label("remedies"), explains=True))
            return lambda chapter: replace(
                chapter,
                remedy_study=remedies.result(),
                retrofit=retrofit and retrofit._replace(verdict=remedies.result().throttles),
            )
        if not retrofit:
            return lambda chapter: chapter
        task = Task(digest(dump(self.plant)), judged, (self.plant, retrofit), self._label("retrofit"), explains=True)
        verified = self.tasks.start(task)
        return lambda chapter: replace(chapter, retrofit=verified.result())
