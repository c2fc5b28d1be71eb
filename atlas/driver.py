"""Studies a plant: its variants, then what needs their ranking. Each piece is a task of its own."""

from collections.abc import Sequence

from atlas.cache import digest
from atlas.inputs import PlantFile
from atlas.plant.variant import Variant
from atlas.study import sensitivity, uncertainty
from atlas.study.chapter import chapter, chosen_variants, prices_for
from atlas.study.results import Chapter, UncertaintyStudy, VariantResult
from atlas.study.retrofit import retrofit_study
from atlas.study.variant import study_variant
from atlas.tasks import Task, Tasks

SAMPLES_A_TASK = 32


def _variant_tasks(file: PlantFile, variants: dict[str, Variant]) -> dict[str, Task]:
    """Names and texts are in the keys too, since they come back in the results."""
    plant, prices = file.plant, prices_for(file.plant, variants)
    tasks = {}
    for name, variant in variants.items():
        own = plant.changed(variants=None, sizing={name: plant.sizing[name]} if name in plant.sizing else {})
        key = digest(own.model_dump_json(), name, variant.model_dump_json(), prices.model_dump_json() if prices else "")
        tasks[name] = Task(key, study_variant, (own, name, variant, prices))
    return tasks


def _sensitivity(studied: Chapter, keys: dict[str, str], tasks: Tasks) -> None:
    feasible = [studied.result(name) for name in (studied.recommended, *studied.ranking) if name]
    if not feasible:
        return
    result = feasible[0]
    subject, key = sensitivity.subject_of(result), keys[result.id]
    names = list(sensitivity.parameters(subject.design))
    curves = [tasks.start(Task(digest(key, name), sensitivity.curve, (subject, name))) for name in names]
    shaft = next((r for r in studied.results if r.variant.kind == "shaft" and r.feasible and r.design), None)
    saving = []
    if shaft:
        design, _, findings = sensitivity.subject_of(shaft)
        losses = sensitivity.throttle_losses(shaft)
        shafts = [
            Task(digest(keys[shaft.id], str(loss)), sensitivity.shaft_for_throttle, (design, findings, loss))
            for loss in losses
        ]
        saving = [sensitivity.saving_curve(losses, tasks.run(shafts))]
    studied.sensitivity_of, studied.sensitivity = result.id, [future.result() for future in curves] + saving


def study_plant(
    file: PlantFile,
    known: dict[str, Variant],
    asked: Sequence[str] | None,
    samples: int,
    tasks: Tasks,
    studies: bool = True,
) -> tuple[Chapter, dict[str, str]]:
    """The chapter, and the key of each variant's result."""
    variants = chosen_variants(file.plant, known, asked)
    work, plant = _variant_tasks(file, variants), file.plant
    retrofit = (
        tasks.start(Task(digest(plant.model_dump_json()), retrofit_study, (plant,)))
        if plant.retrofit and studies
        else None
    )
    # Those with most dimensions take longest, and should not be left until last.
    started = {
        name: tasks.start(work[name])
        for name in sorted(work, key=lambda name: variants[name].kind in ("shaft", "none"))
    }
    results: list[VariantResult] = [started[name].result() for name in work]
    named = bool(asked or file.plant.variants)
    studied = chapter(file.id, file.plant, file.sha256, results, prices_for(file.plant, variants), named)
    keys = {name: task.full_key for name, task in work.items()}
    if not studies:
        return studied, keys
    inputs = uncertainty.sample(file.plant, samples) if samples else None
    sampled = {}
    for name in (name for name in studied.ranking if name in studied.sheets and inputs is not None):
        subject = sensitivity.subject_of(studied.result(name))
        chunks = [inputs[first : first + SAMPLES_A_TASK].tolist() for first in range(0, samples, SAMPLES_A_TASK)]  # type: ignore[index]
        sampled[name] = [
            tasks.start(Task(digest(keys[name], str(rows)), uncertainty.sample_margins, (subject, rows)))
            for rows in chunks
        ]
    _sensitivity(studied, keys, tasks)
    if sampled and inputs is not None:
        risks = {
            name: uncertainty.risks(inputs, [m for part in parts for m in part.result()])
            for name, parts in sampled.items()
        }
        studied.uncertainty = UncertaintyStudy(samples, uncertainty.ranges(file.plant), risks)
    studied.retrofit = retrofit.result() if retrofit else None
    return studied, keys
