"""The tasks of the selection charts. They depend on no plant, so all builds share them through the cache."""

from atlas.plant.variant import Variant
from atlas.results.studies.selection import CORE_KINDS, Selection
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.studies.selection import family
from atlas.studies.selection.charts import selection, size_series


def selection_charts(known: dict[str, Variant], tasks: Tasks) -> tuple[Selection, str]:
    """The charts, and a key for what is drawn from them."""
    work = {
        (heads, kind): Task(
            digest(repr(heads), kind, known[kind].model_dump_json()),
            size_series,
            (heads, kind, known[kind]),
            f"The selection charts, {known[kind].name}",
        )
        for heads in family.HEAD_CLASSES
        for kind in CORE_KINDS
    }
    series = dict(zip(work, tasks.run(list(work.values())), strict=True))
    return selection(series), digest(*(task.key for task in work.values()))
