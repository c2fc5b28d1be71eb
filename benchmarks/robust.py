"""How firm each shipped recommendation is: its span, 256 samples, and ±10 % on each rate and on two inputs.

A rate is changed in the bills of the designs as they are sized. For an input, the recommendation, its close rivals
and the next in rank are sized again. ROBUST_PLANTS=usma,kvinen takes these plants only.
"""

import os
from dataclasses import replace

from atlas.verification.assessment import reassess
from atlas.files.inputs import load_variants, read_plants
from atlas.pipeline.plant import study_plant, variant_task
from atlas.plant.elements import Conduit, Reservoir, Unit
from atlas.plant.variant import EXISTING
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor
from atlas.studies import uncertainty
from atlas.studies.recommendation import rank, ranked_by, recommend
from atlas.studies.reevaluation import subject_of
from benchmarks.common import ROOT, show

FACTORS = (0.9, 1.1)


def chosen(plant, results):
    by = ranked_by(plant, results)
    return recommend(plant, rank(results, by), by)[0]


def repriced(result, group, factor):
    cost = result.cost
    rows = [row._replace(cost=factor * row.cost) if row.group == group else row for row in cost.rows]
    return replace(result, cost=cost._replace(rows=rows))


def with_discharge(plant, factor):
    def scaled(unit):
        return unit.changed(
            discharge_m3s=factor * unit.discharge_m3s, power_mw=unit.power_mw and factor * unit.power_mw
        )

    route = plant.routes.air_cushion and tuple(
        scaled(e) if isinstance(e, Unit) else e for e in plant.routes.air_cushion
    )
    return plant.mapped(Unit, scaled).changed(routes=plant.routes.changed(air_cushion=route))


def with_tunnel(plant, factor):
    def scaled(line):
        longest = max((e for e in line if isinstance(e, Conduit)), key=lambda conduit: conduit.length_m)
        return tuple(e.changed(length_m=factor * e.length_m) if e is longest else e for e in line)

    route = plant.routes.air_cushion and scaled(plant.routes.air_cushion)
    return plant.changed(waterway=scaled(plant.waterway), routes=plant.routes.changed(air_cushion=route))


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


def main():
    known = load_variants()
    with executor(None, None) as (pool, _):
        tasks = Tasks(pool, Cache(default_folder()), lambda added, done: None)
        for file in read_plants([ROOT / "plants"], known)[0]:
            if file.id not in os.environ.get("ROBUST_PLANTS", file.id).split(","):
                continue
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
            fields = (tasks.run([variant_task(each, name, known[name]) for name in near]) for each in plants)
            report("discharge and tunnel length", list(map(chosen, plants, fields)), chapter)
