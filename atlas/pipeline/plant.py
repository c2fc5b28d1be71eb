"""Studies a plant: its variants, then what needs their ranking. Each piece is a task of its own."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import cache
from itertools import count
from typing import Any

from atlas.files.inputs import PlantFile
from atlas.files.yaml.writing import dump
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING, Variant
from atlas.results.chapter import TAILRACE, Chapter, Curve, UncertaintyStudy
from atlas.results.optimum import Choice, Optimum
from atlas.results.runs import CriticalRun
from atlas.results.variant import VariantResult
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.studies import sensitivity, uncertainty
from atlas.studies.chapter import chapter, chosen_variants
from atlas.studies.exceptional import exceptional_study
from atlas.studies.optimum import leading_variants, optimum
from atlas.studies.option import option
from atlas.studies.recommendation import rank, ranked_by, recommend
from atlas.studies.reevaluation import subject_of
from atlas.studies.remedies import regulation_remedies
from atlas.studies.retrofit import judged_retrofit
from atlas.studies.stress import SEQUENCES, after_stress, stress
from atlas.studies.tailrace import open_sites, tailrace_study
from atlas.studies.variant import study_variant
from atlas.tanks.kinds import dimension_names, wants_pressure_tunnel

SAMPLES_A_TASK = 32
STRESS_ROUNDS = 3
Keys = dict[str, str]
Tell = Callable[[str], None]
Start = Callable[[], object]


def _for_variant(plant: Plant, name: str) -> Plant:
    return plant.changed(variants=None, sizing={name: plant.sizing[name]} if name in plant.sizing else {})


def variant_task(plant: Plant, name: str, variant: Variant, also: tuple[CriticalRun, ...] = ()) -> Task:
    """Names and texts are in the key too, since they come back in the result."""
    own = _for_variant(plant, name).changed(optimise=None)
    key = digest(dump(own), name, variant.model_dump_json(), repr(also))
    return Task(key, study_variant, (own, name, variant, None, also))


def _start_saving(results: list[VariantResult], keys: Keys, tasks: Tasks) -> Callable[[], list[Curve]]:
    """The volume of a shaft against its throttle."""
    shafts = (r for r in results if r.variant.kind == "shaft" and r.variant.slope_deg == 90)
    shaft = next((r for r in shafts if r.is_sound), None)
    if shaft is None:
        return list
    subject, losses = subject_of(shaft), sensitivity.throttle_losses(shaft, results)
    is_plain = shaft.variant.throttle is None and all(row.margin is not None for row in shaft.dimensions)
    known = [(shaft.figures.tank_volume_m3, True)] if is_plain else []
    work = [
        tasks.start(Task(digest(keys[shaft.id], str(loss)), sensitivity.shaft_for_throttle, (subject, loss)))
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


def _with_studies(studied: Chapter, keys: Keys, samples: int, tasks: Tasks) -> Chapter:
    """All are started before any is waited for."""
    name = studied.recommended or next(iter(studied.ranking), None)
    if name is None:
        return studied
    subject = subject_of(studied.result(name))
    saving = _start_saving(studied.results, keys, tasks)
    risks = _start_uncertainty(studied, keys, samples, tasks)
    curves = [
        Task(digest(keys[name], each), sensitivity.curve, (subject, each))
        for each in sensitivity.parameters(subject.design)
    ]
    return replace(studied, sensitivity_of=name, sensitivity=tasks.run(curves) + saving(), uncertainty=risks())


def _stressed(work: dict[str, Task], result: VariantResult, tasks: Tasks) -> VariantResult:
    """A design that random operation breaks is sized again with those runs, and stressed with another seed.

    `work` holds the task that gave each result, and is brought up to date.
    """
    for seed in range(STRESS_ROUNDS):
        assert result.design
        (found,) = tasks.run(
            [Task(digest(work[result.id].full_key, str(seed)), stress, (result.design, SEQUENCES, seed))]
        )
        if not found.broken or seed == STRESS_ROUNDS - 1:
            break
        plant, name, variant, _, also = work[result.id].arguments
        work[name] = variant_task(plant, name, variant, (*also, *(each.critical for each in found.broken)))
        (result,) = tasks.run([work[name]])
        if not result.is_sound:
            return result
    return after_stress(result, found)


def _when_done(futures: list[Future[Any]], then: Callable[[list[Any]], None]) -> None:
    """Without waiting. A failure is left to whoever waits for the results."""
    finished = count(1)

    def one_more(_: Future[Any]) -> None:
        if next(finished) == len(futures) and not any(future.exception() for future in futures):
            then([future.result() for future in futures])

    for future in futures:
        future.add_done_callback(one_more)


def _first_choice(plant: Plant, results: list[VariantResult]) -> str:
    by = ranked_by(plant, results)
    name, rivals = recommend(plant, rank(results, by), by)
    choice = next((f"{each.variant.name} ({each.verdict})" for each in results if each.id == name), "none passes")
    if rivals:
        choice += f", close to {' and '.join(each.variant.name for each in results if each.id in rivals)}"
    return f"{plant.name}, so far, of the core variants and before the stress test: {choice}."


def _turn(name: str, variant: Variant) -> tuple[bool, int]:
    """A tank on a route of its own goes first, while another worker finds the baseline that the others share.

    Then come those with most dimensions, which take longest.
    """
    return not wants_pressure_tunnel(variant), 0 if name == EXISTING else -len(dimension_names(variant))


def _compared(
    file: PlantFile,
    variants: dict[str, Variant],
    asked: bool,
    tasks: Tasks,
    tell: Tell | None = None,
    meanwhile: Start = list,
) -> tuple[Chapter, Keys]:
    """Sizes the variants, and stresses the recommendation until one stands."""
    work = {name: variant_task(file.plant, name, variant) for name, variant in variants.items()}
    order = sorted(work, key=lambda name: _turn(name, variants[name]))
    core = {name: tasks.start(work[name]) for name in order if variants[name].core}
    if tell and len(core) > 1:
        _when_done(list(core.values()), lambda results: tell(_first_choice(file.plant, results)))
    started = core | {name: tasks.start(work[name]) for name in order if name not in core}
    meanwhile()
    results = {name: started[name].result() for name in work}
    while True:
        studied = chapter(file.id, file.plant, file.sha256, list(results.values()), asked)
        if studied.recommended is None or results[studied.recommended].stress:
            return studied, {name: task.full_key for name, task in work.items()}
        results[studied.recommended] = _stressed(work, results[studied.recommended], tasks)


def _start_remedies(studied: Chapter, keys: Keys, tasks: Tasks) -> Callable[[], list[str]]:
    """For a recommendation that fails the regulation criteria."""
    best = studied.result(studied.recommended) if studied.recommended else None
    if not (best and best.regulation and best.regulation.unmet):
        return list
    return tasks.start(Task(keys[best.id], regulation_remedies, (best.design, best.regulation.tuned))).result


def find_optimum(plant: Plant, variants: dict[str, Variant], tasks: Tasks) -> Optimum:
    def task(choice: Choice) -> Task:
        own, variant = _for_variant(plant, choice.variant), variants[choice.variant]
        return Task(digest(dump(own), variant.model_dump_json(), repr(choice)), option, (own, variant, choice))

    start = cache(lambda choice: tasks.start(task(choice)))
    return optimum(plant, list(variants), lambda choices: [future.result() for future in list(map(start, choices))])


def study_plant(
    file: PlantFile,
    known: dict[str, Variant],
    asked: Sequence[str] | None,
    samples: int,
    tasks: Tasks,
    studies: bool = True,
    tell: Tell | None = None,
    meanwhile: Start = list,
) -> tuple[Chapter, Keys]:
    """The chapter, and the key of each variant's result.

    `tell` gets an early word on the choice. `meanwhile` may start other work, which then queues behind the variants.
    """
    plant = file.plant
    retrofit = tasks.start(Task(digest(dump(plant)), judged_retrofit, (plant,))) if plant.retrofit and studies else None
    variants = chosen_variants(plant, known, asked)
    studied, keys = _compared(file, variants, bool(asked or plant.variants), tasks, tell, meanwhile)
    remedies = _start_remedies(studied, keys, tasks)
    if studied.recommended and open_sites(plant):
        design, variants = tailrace_study(plant, studied.result(studied.recommended), known)
        variants = {name: each for name, each in variants.items() if name in (asked or variants)}
        if len(variants) > 1:
            tailrace, more = _compared(file._replace(plant=design), variants, False, tasks)
            studied, keys = replace(studied, tailrace=tailrace), keys | {f"{TAILRACE}{k}": v for k, v in more.items()}
    if studied.recommended:
        task = Task(keys[studied.recommended], exceptional_study, (studied.result(studied.recommended).design,))
        studied = replace(studied, exceptional=tasks.run([task])[0])
    if studies:
        studied = _with_studies(studied, keys, samples, tasks)
    if studies and plant.optimise and (leading := leading_variants(studied)):
        studied = replace(studied, optimum=find_optimum(plant, {name: known[name] for name in leading}, tasks))
    warnings = [f"Line {each.line}, " * bool(each.line) + f"{each.key}: {each.message}." for each in file.warnings]
    found = retrofit.result() if retrofit else None
    return replace(studied, input_warnings=warnings, retrofit=found, remedies=remedies()), keys
