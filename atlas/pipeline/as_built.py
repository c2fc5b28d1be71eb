"""The tasks that compare the recommended tank with the one that the plant's file gives under `built`."""

from dataclasses import replace

from atlas.files.yaml.writing import dump
from atlas.hydraulics.as_built import plant_as_built
from atlas.pipeline.variants import Step, Steps, variant_step
from atlas.plant.model import Plant
from atlas.plant.presets import basis_of
from atlas.plant.variant import EXISTING, Variant
from atlas.results.chapter import Chapter
from atlas.results.studies.as_built import AsBuiltStudy
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Tasks
from atlas.studies.choice.as_built import verified_as_built, with_second_tanks, without_sheet
from atlas.verification.verdicts import worst_failures

KEY = "as built/"  # among the keys of a chapter's variants; no variant's file can have this name


def _sizing(plant: Plant, name: str, variant: Variant) -> Step:
    with_sheet = variant_step(plant, name, variant, f"{plant.name}, on the smaller design basis")
    return with_sheet._replace(key=digest(with_sheet.key, "without sheet"), function=without_sheet)


def _verifying(plant: Plant) -> Step:
    label = f"{plant.name}, as built, on the design basis {basis_of(plant).name}"
    return Step(digest(dump(plant), "as built"), verified_as_built, (plant,), label)


def with_as_built(
    studied: Chapter, keys: dict[str, str], known: dict[str, Variant], tasks: Tasks | None
) -> tuple[Chapter, dict[str, str]]:
    """Without `tasks` the study is left out. The keys cover `built` all the same, since the decision page shows it."""
    plant, built = studied.plant, studied.plant.built
    if not (built and tasks):
        return studied, keys | ({KEY: digest(dump(built))} if built else {})
    best, smaller = studied.result(studied.recommended) if studied.recommended else None, built.design_basis
    plants = [plant, *[each for each in [plant.changed(design_basis=smaller)] if basis_of(each) != basis_of(plant)]]
    variants = {best.id: best.variant} if best and best.id != EXISTING else {}
    if variants and built.variant and not built.has_no_tank:
        variants.setdefault(built.variant.lower(), known[built.variant.lower()])
    sizing = [_sizing(each, name, variant) for each in plants[1:] for name, variant in variants.items()]
    verifying = [_verifying(with_second_tanks(each, best)) for each in map(plant_as_built, plants) if each]
    results = Steps(tasks).results([*sizing, *verifying])
    study = AsBuiltStudy(
        bases=tuple(basis_of(each).name for each in plants),
        built=tuple(results[len(sizing) :]),
        broken=tuple(worst_failures(result.checks) for result in results[len(sizing) :]),
        sized={result.id: result for result in results[: len(sizing)]},
    )
    key = digest(dump(built), "studied", *(step.task.full_key for step in (*sizing, *verifying)))
    return replace(studied, as_built=study), keys | {KEY: key}
