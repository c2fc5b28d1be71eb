"""Studies a plant: its variants, then what needs their ranking. Each piece is a task of its own."""

from collections.abc import Callable, Sequence

from atlas.files.inputs import PlantFile
from atlas.plant.elements import TankSite
from atlas.plant.model import Plant, Prices
from atlas.plant.variant import Variant
from atlas.results.chapter import Chapter, Curve, UncertaintyStudy
from atlas.results.variant import VariantResult
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.studies import sensitivity, uncertainty
from atlas.studies.chapter import chapter, chosen_variants, prices_for
from atlas.studies.reevaluation import subject_of
from atlas.studies.retrofit import retrofit_study
from atlas.studies.variant import study_variant
from atlas.tanks.kinds import dimension_names

SAMPLES_A_TASK = 32
Keys = dict[str, str]


def variant_task(plant: Plant, name: str, variant: Variant, prices: Prices | None = None) -> Task:
    """Names and texts are in the key too, since they come back in the result."""
    own = plant.changed(variants=None, sizing={name: plant.sizing[name]} if name in plant.sizing else {})
    key = digest(own.model_dump_json(), name, variant.model_dump_json(), repr(prices))
    return Task(key, study_variant, (own, name, variant, prices))


def _start_saving(results: list[VariantResult], keys: Keys, tasks: Tasks) -> Callable[[], list[Curve]]:
    """The volume of a shaft against its throttle."""
    shaft = next((r for r in results if r.variant.kind == "shaft" and r.feasible and r.variant.slope_deg == 90), None)
    if shaft is None:
        return list
    (design, _, findings), losses = subject_of(shaft), sensitivity.throttle_losses(shaft)
    sized = {row.site for row in shaft.dimensions}
    design = design.mapped(TankSite, lambda site: site.changed(existing=None) if site.name in sized else site)
    is_plain = shaft.variant.throttle is None and all(row.margin is not None for row in shaft.dimensions)
    known = [(shaft.figures.tank_volume_m3, True)] if is_plain else []
    work = [
        tasks.start(Task(digest(keys[shaft.id], str(loss)), sensitivity.shaft_for_throttle, (design, findings, loss)))
        for loss in losses[len(known) :]
    ]
    return lambda: [sensitivity.saving_curve(losses, known + [future.result() for future in work])]


def _start_uncertainty(
    studied: Chapter, keys: Keys, samples: int, tasks: Tasks
) -> Callable[[], UncertaintyStudy | None]:
    names = [name for name in studied.ranking if name in studied.sheets]
    if not (samples and names):
        return lambda: None
    inputs = uncertainty.sample(studied.plant, samples)
    chunks = [inputs[first : first + SAMPLES_A_TASK].tolist() for first in range(0, samples, SAMPLES_A_TASK)]
    subjects = {name: subject_of(studied.result(name)) for name in names}
    work = {
        name: [
            tasks.start(Task(digest(keys[name], str(rows)), uncertainty.sample_margins, (subject, rows)))
            for rows in chunks
        ]
        for name, subject in subjects.items()
    }

    def finish() -> UncertaintyStudy:
        margins = {name: [each for part in parts for each in part.result()] for name, parts in work.items()}
        risks = {
            name: uncertainty.risks(uncertainty.mask_unused_inputs(inputs, subjects[name].design), found)
            for name, found in margins.items()
        }
        return UncertaintyStudy(samples, uncertainty.ranges(studied.plant), risks)

    return finish


def _add_studies(studied: Chapter, keys: Keys, samples: int, tasks: Tasks) -> None:
    """All are started before any is waited for."""
    name = studied.recommended or next(iter(studied.ranking), None)
    if name is None:
        return
    subject = subject_of(studied.result(name))
    saving = _start_saving(studied.results, keys, tasks)
    risks = _start_uncertainty(studied, keys, samples, tasks)
    curves = [
        Task(digest(keys[name], each), sensitivity.curve, (subject, each))
        for each in sensitivity.parameters(subject.design)
    ]
    studied.sensitivity_of, studied.sensitivity, studied.uncertainty = name, tasks.run(curves) + saving(), risks()


def study_plant(
    file: PlantFile,
    known: dict[str, Variant],
    asked: Sequence[str] | None,
    samples: int,
    tasks: Tasks,
    studies: bool = True,
) -> tuple[Chapter, Keys]:
    """The chapter, and the key of each variant's result."""
    plant = file.plant
    variants = chosen_variants(plant, known, asked)
    prices = prices_for(plant, variants)
    work = {name: variant_task(plant, name, variant, prices) for name, variant in variants.items()}
    retrofit = (
        tasks.start(Task(digest(plant.model_dump_json()), retrofit_study, (plant,)))
        if plant.retrofit and studies
        else None
    )
    # Those with most dimensions take longest, and should not be left until last.
    effort = {name: len(dimension_names(variant)) if name in known else 0 for name, variant in variants.items()}
    started = {name: tasks.start(work[name]) for name in sorted(work, key=lambda name: -effort[name])}
    results = [started[name].result() for name in work]
    studied = chapter(file.id, plant, file.sha256, results, prices, asked=bool(asked or plant.variants))
    studied.input_warnings = [f"Line {each.line}, {each.key}: {each.message}." for each in file.warnings]
    keys = {name: task.full_key for name, task in work.items()}
    if studies:
        _add_studies(studied, keys, samples, tasks)
    studied.retrofit = retrofit.result() if retrofit else None
    return studied, keys
