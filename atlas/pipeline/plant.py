"""Studies a plant: its variants, then what needs their ranking. Each piece is a task of its own."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import repeat

from atlas.files.inputs import PlantFile
from atlas.files.yaml.writing import dump
from atlas.pipeline.as_built import with_as_built
from atlas.pipeline.comparison import Comparison, Ended, Keys, Start, Tell
from atlas.pipeline.given_tanks import GivenTanks
from atlas.plant.basis import OperatingRules
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.report.input_warnings import warning_in_words
from atlas.results.chapter import Chapter, Curve, UncertaintyStudy
from atlas.results.studies.optimum import Choice, Optimum, Option
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.sizing.flow import shaft_with_throttle
from atlas.studies import sensitivity, uncertainty
from atlas.studies.choice.chapter import chosen_variants
from atlas.studies.operation.duties import duties, stated_rules
from atlas.studies.operation.reloading import reload_chart
from atlas.studies.reevaluation import subject_of
from atlas.studies.sheet.exceptional import exceptional_study
from atlas.studies.sheet.regulation_remedies import regulation_remedies
from atlas.studies.siting.optimum import leading_variants, optimum
from atlas.studies.siting.option import option
from atlas.studies.siting.rules import priced_rules

SAMPLES_A_TASK = 64


def _for_variant(plant: Plant, name: str) -> Plant:
    return plant.changed(variants=None, built=None, sizing={name: plant.sizing[name]} if name in plant.sizing else {})


def _label(studied: Chapter, name: str, study: str) -> str:
    return f"{studied.plant.name}, {studied.result(name).variant.name}, {study}"


def _start_saving(studied: Chapter, keys: Keys, tasks: Tasks) -> Callable[[], list[Curve]]:
    """Starts the sizing of a shaft with throttles of several strengths.

    The function that it returns waits for the curve.
    """
    shafts = (r for r in studied.results if r.variant.kind == "shaft" and r.variant.slope_deg == 90)
    shaft = next((r for r in shafts if r.is_sound), None)
    if shaft is None:
        return list
    subject, losses = subject_of(shaft), sensitivity.throttle_losses(shaft, studied.results)
    label = _label(studied, shaft.id, "with a throttle")
    is_plain = shaft.variant.throttle is None and all(row.margin is not None for row in shaft.dimensions)
    known = [(shaft.figures.tank_volume_m3, True)] if is_plain else []
    work = [
        tasks.start(Task(digest(keys[shaft.id], str(loss)), shaft_with_throttle, (*subject, loss), label))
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
    labels = {name: _label(studied, name, "uncertainty") for name in names}
    work = {
        name: [
            tasks.start(Task(digest(keys[name], str(rows)), uncertainty.sample_margins, (subject, rows), labels[name]))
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
    """The chapter with its sensitivity and uncertainty studies. All are started before any is waited for."""
    name = studied.recommended or next(iter(studied.ranking), None)
    if name is None:
        return studied
    subject = subject_of(studied.result(name))
    saving = _start_saving(studied, keys, tasks)
    risks = _start_uncertainty(studied, keys, samples, tasks)
    curves = [
        Task(digest(keys[name], each), sensitivity.curve, (subject, each), _label(studied, name, "sensitivity"))
        for each in sensitivity.parameters(subject.design)
    ]
    return replace(studied, sensitivity_of=name, sensitivity=tasks.run(curves) + saving(), uncertainty=risks())


def _start_remedies(studied: Chapter, keys: Keys, tasks: Tasks) -> Callable[[], list[str]]:
    """Starts the search for what would mend the regulation, if the recommendation fails those criteria."""
    best = studied.result(studied.recommended) if studied.recommended else None
    if not (best and best.regulation and best.regulation.unmet):
        return list
    label = _label(studied, best.id, "regulation")
    return tasks.start(Task(keys[best.id], regulation_remedies, (best.design, best.regulation.tuned), label)).result


def find_optimum(plant: Plant, variants: dict[str, Variant], tasks: Tasks) -> Optimum:
    """The best place and times for the tank, with each option sized as a task of its own."""

    def task(choice: Choice, rules: OperatingRules) -> Task:
        own, variant = _for_variant(plant, choice.variant).changed(operating_rules=rules), variants[choice.variant]
        label = f"{plant.name}, {variant.name}, place and closing time"
        return Task(digest(dump(own), variant.model_dump_json(), repr(choice)), option, (own, variant, choice), label)

    start = cache(lambda choice, rules: tasks.start(task(choice, rules)))

    def evaluate(choices: Iterable[Choice], rules: Iterable[OperatingRules]) -> list[Option]:
        return [future.result() for future in list(map(start, choices, rules))]

    found = optimum(plant, list(variants), partial(evaluate, rules=repeat(plant.operating_rules)))
    return found._replace(rules=tuple(priced_rules(plant, found.best, partial(evaluate, repeat(found.best.choice)))))


def _with_operation(studied: Chapter, keys: Keys, studies: bool, tasks: Tasks) -> Chapter:
    """The duties of the recommended design, and the operator's chart for tanks that exist."""
    work = {}
    if (name := studied.recommended) and stated_rules(studied.plant):
        work["duties"] = Task(keys[name], duties, (studied.result(name).design,), _label(studied, name, "rules"))
    for result in (result for result in studied.results if studies and result.is_built and result.design):
        work["reloading"] = Task(
            keys[result.id], reload_chart, (result.design,), _label(studied, result.id, "reloading")
        )
    return replace(studied, **dict(zip(work, tasks.run(list(work.values())), strict=True)))


def study_plant(
    file: PlantFile,
    known: dict[str, Variant],
    asked: Sequence[str] | None,
    samples: int,
    tasks: Tasks,
    studies: bool = True,
    tell: Tell | None = None,
    meanwhile: Start = list,
    ended: Ended | None = None,
) -> tuple[Chapter, Keys]:
    """Does all the studies of one plant. Returns its chapter, and the cache key of each variant's result.

    `tell` gets an early word on the choice, and `ended` each result with what it belongs to. `meanwhile` may start
    other work. It is called, more than once, when the core variants have ended.
    """
    plant = file.plant
    given_tanks = GivenTanks(plant.changed(built=None), studies, tasks)
    variants = chosen_variants(plant, known, asked)
    comparison = Comparison(file, plant.name, bool(asked or plant.variants), tasks, ended)
    studied, keys = comparison.conclude(comparison.size(variants, tell, meanwhile), known, asked)
    studied, with_changes = given_tanks.start_changes(studied, keys)
    remedies = _start_remedies(studied, keys, tasks)
    if studied.recommended:
        best = studied.result(studied.recommended)
        task = Task(keys[best.id], exceptional_study, (best.design,), _label(studied, best.id, "exceptional cases"))
        studied = replace(studied, exceptional=tasks.run([task])[0])
    studied = _with_operation(studied, keys, studies, tasks)
    if studies and not studied.remedied:
        studied = _with_studies(studied, keys, samples, tasks)
    if studies and plant.optimise and (leading := leading_variants(studied)):
        studied = replace(studied, optimum=find_optimum(plant, {name: known[name] for name in leading}, tasks))
    studied, keys = with_as_built(studied, keys, known, tasks if studies else None)
    warnings = list(map(warning_in_words, file.warnings))
    return replace(with_changes(studied), input_warnings=warnings, remedies=remedies()), keys
