"""The five core variants of eight plants, against a long differential evolution with other seeds.

It searches the same plant, under the same conditions, from our design and from random ones far from it. Its best
optima go through the same rounding and verification, so both designs are sound. The items of `--part` are the designs.
"""

import math
from itertools import product

import numpy as np

from atlas.files.loading import load_plant
from atlas.limits.applied import limits_on
from atlas.optimise.population import SEED, optima
from atlas.sizing.fitting import Fit, improved, problem_of, settled, surveyed
from atlas.sizing.lineage import start_from
from atlas.sizing.space import DesignSpace, UnbuildableError
from atlas.sizing.stages import for_the_plants_limits
from benchmarks.common import CORE, DEODAR, NEW_PLANT, ROOT, show
from benchmarks.designs import sized, verdict_of
from tests.plausible import plausible_plant, varied_plant

SEEDS, GENERATIONS, MEMBERS = (SEED + 1, SEED + 2), 40, 8
STARTS, REACH = 3, 2.0  # random starts for each seed, within a factor of 7 on each size
VERIFIED = 2  # optima of each seed
DEARER = 0.03


def _sound(fit, design):
    """Where ours fails, the plant may change for this tank. Else the tank alone must meet what it breaks."""
    fit = settled(improved(surveyed(fit)))
    if not (design.holds or fit.lacking):
        fit = for_the_plants_limits(fit, design.base.beyond)
    for _ in range(3):
        if fit.lacking or fit.passes:
            break
        fit = settled(fit._replace(wanted={**fit.wanted, **dict.fromkeys(fit.failing, "fine")}))
    return fit if not fit.lacking and fit.passes else None


def rival(design, request):
    """The least sound design that the long search finds, or None."""
    space = DesignSpace(design.fit.space.base, *request)  # ours may be its parent's, with fewer dimensions
    fit = Fit(space, start_from(design.fit, space), design.fit.wanted, design.fit.known)
    own = {
        check: "coarse"
        for check, limit in limits_on(fit.model).items()
        if limit.on_tank and check not in design.base.beyond and check.kind != "neutral"
    }
    fit, found = fit._replace(wanted=own | dict(fit.wanted)), []
    problem, ours = problem_of(fit.trials()), space.coordinates(fit.sizes)
    for seed in SEEDS:
        low, high = np.maximum(ours - REACH, problem.low), np.minimum(ours + REACH, problem.high)
        starts = [ours, *np.random.default_rng(seed).uniform(low, high, (STARTS, len(ours)))]
        for point in optima(problem, starts, GENERATIONS, MEMBERS, seed)[:VERIFIED]:
            if point.cost < math.log(min((each.measure for each in found), default=math.inf)):
                other = _sound(fit._replace(sizes=space.sizes_at(point.x, fit.sizes)), design)
                found += [other] if other else []
    return min(found, key=lambda each: each.measure, default=None)


def compare(item):
    """How much dearer ours is, as a share; infinite if it fails though the other is sound; None without a rival."""
    plant, name = item
    ((_, request, design),) = sized(plant, [name])
    label = f"{plant.name}, {name}: {verdict_of(design)}"
    try:
        other = None if isinstance(design, str) else rival(design, request)
    except UnbuildableError as error:
        return show(label, f"the long search stopped at a tank that cannot be built: {error}")
    if other is None:
        return show(label, design if isinstance(design, str) else "the long search finds no sound design")
    excess = design.fit.measure / other.measure - 1 if design.holds else math.inf
    mark = "   A SOUND DESIGN EXISTS" if not design.holds else "   DEARER" * (excess > DEARER)
    show(label, f"{design.fit.measure:.0f} against {other.measure:.0f}: {excess:+.1%}{mark}")
    for whose, each in (("ours", design.fit), ("the other", other)) if mark else ():
        show(f"  {whose}", ", ".join(f"{key.name} {value:g}" for key, value in each.sizes.items()))
    return excess


def main(options):
    files = NEW_PLANT, ROOT / "plants" / "torpa.yaml", ROOT / "plants" / "ana-sira.yaml", DEODAR
    plants = [*map(load_plant, files), plausible_plant(0), plausible_plant(3), varied_plant(200), varied_plant(201)]
    found = [each for each in options.map(compare, options.share_of(product(plants, CORE))) if each is not None]
    show(f"more than {DEARER:.0%} dearer, or wrongly failed", f"{sum(each > DEARER for each in found)} of {len(found)}")
    show("greatest excess", f"{max(found, default=0):+.1%}")
