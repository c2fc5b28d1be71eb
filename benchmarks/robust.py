"""How firm each shipped recommendation is: its span, 256 samples, and ±10 % on each rate and on two inputs.

A rate is changed in the bills of the designs as they are sized. For an input, the recommendation, its close rivals
and the next in rank are sized again. The items of `--part` are the plants.
"""

from dataclasses import replace

from atlas.files.inputs import load_variants, read_plants
from atlas.pipeline.plant import study_plant
from atlas.pipeline.variants import Steps, variant_step
from atlas.plant.elements import Reservoir
from atlas.plant.variant import EXISTING
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor
from atlas.studies import uncertainty
from atlas.studies.choice.recommendation import rank, ranked_by, recommend
from atlas.studies.reevaluation import subject_of
from atlas.verification.assessment import reassess
from benchmarks.common import ROOT, show
from benchmarks.designs import with_discharge, with_tunnel

FACTORS = (0.9, 1.1)


def chosen(plant, results):
    by = ranked_by(plant, results)
    return recommend(plant, rank(results, by), by)[0]


def repriced(result, group, factor):
    cost = result.cost
    rows = [row._replace(cost=factor * row.cost) if row.group == group else row for row in cost.rows]
    return replace(result, cost=cost._replace(rows=rows))


def overruns_when_lower(result):
    """Whether a tank drains or spills in the design's governing runs, with every reservoir 0.5 m lower."""

    def lowered(reservoir):
        keys = (key for key in ("level_m", "highest_m", "lowest_m") if getattr(reservoir, key) is not None)
        return reservoir.changed(**{key: getattr(reservoir, key) - 0.5 for key in keys})

    outcomes = reassess(result.design.mapped(Reservoir, lowered), result.critical).outcomes
    tanks = [each for outcome in outcomes for name, each in outcome.storages.items() if name.startswith("tank")]
    return any(each.drained_at is not None or each.spilled for each in tanks)


def report(label, found, chapter):
    others = {name for name in found if name != chapter.recommended}
    unsaid = others - set(chapter.rivals)
    changes = f"{sum(name in others for name in found)} of {len(found)} change it"
    show(f"{chapter.id}: {label}", changes + (f"; NOT SAID TO BE CLOSE: {unsaid}" if unsaid else ""))


def main(options):
    known = load_variants()
    with executor(options.jobs, None) as (pool, _):
        tasks = Tasks(pool, Cache(default_folder()), lambda added, done: None)
        for file in options.share_of(read_plants([ROOT / "plants"], known)[0]):
            chapter, _ = study_plant(file, known, (), 0, tasks, studies=False)
            passing = [result for result in chapter.results if result.is_sound and result.tanks]
            overrun = [result.id for result in passing if overruns_when_lower(result)]
            show(f"{file.id}: drain or spill with the reservoirs 0.5 m lower", f"{overrun} of {len(passing)}")
            if chapter.recommended in (None, EXISTING):
                continue
            best, plant = chapter.result(chapter.recommended), file.plant
            inputs = uncertainty.sample(plant, 256)
            chance = uncertainty.risks(inputs, uncertainty.sample_margins(subject_of(best), inputs.tolist()))[0].chance
            span = best.figures.greatest_span_m or 0
            show(f"{file.id}: {best.id}, close to {chapter.rivals}", f"span {span:.1f} m; {100 * chance:.1f} % break")
            sound = [result for result in chapter.results if result.is_sound]
            groups = {row.group for result in sound for row in result.cost.rows}
            fields = ([repriced(each, group, factor) for each in sound] for group in groups for factor in FACTORS)
            report("rates", [chosen(plant, field) for field in fields], chapter)
            near = [best.id, *chapter.rivals]
            near += [name for name in chapter.ranking if name not in near and not known[name].concept][:1]
            plants = [change(plant, factor) for change in (with_discharge, with_tunnel) for factor in FACTORS]
            fields = (Steps(tasks).results([variant_step(each, name, known[name]) for name in near]) for each in plants)
            report("discharge and tunnel length", list(map(chosen, plants, fields)), chapter)
