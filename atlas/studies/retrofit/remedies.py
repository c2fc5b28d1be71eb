"""The remedies of a given tank that fails: the least amount of each kind of change, and the best pair of them."""

import math
from collections.abc import Collection, Iterator

from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import KINDS
from atlas.plant.model import MOST_ASSUMPTIONS, Plant
from atlas.plant.variant import EXISTING
from atlas.results.checks import Check
from atlas.results.studies.remedies import Remedy, RemedyStudy
from atlas.results.studies.retrofit import RetrofitStudy
from atlas.sizing.changes import edits_between
from atlas.studies.retrofit.change import Given
from atlas.studies.retrofit.premises import premises_of
from atlas.studies.retrofit.rule_changes import DELAY, INTERVAL
from atlas.studies.retrofit.search import Found, RemedySearch
from atlas.studies.retrofit.throttle import THROTTLES, basis_verdict
from atlas.verification.assessment import Assessment
from atlas.verification.verdicts import broken_limits


def _lower_check(model: Hydraulics, site: str) -> Check:
    return Check("submergence" if model.tanks[site].is_open else "water_cover", site)


def _sites(model: Hydraulics, assessment: Assessment) -> list[str]:
    """The sites of the tanks to change: the studied ones, or those across the units if only they break a limit of their
    own.
    """
    failing = {each.check.subject for each in assessment.failures if KINDS[each.check.kind].on_tank}
    sites = [site.name for site in model.layout.studied_sites if site.existing]
    if not failing & set(sites):
        sites = [site for site in model.tanks if site in failing] or sites
    sites = [site for site in sites if model.is_headrace(site) == model.is_headrace(sites[0])]
    return sorted(sites, key=lambda site: assessment.readings[_lower_check(model, site)].margin)


def _remedy(search: RemedySearch, found: Found, given: Plant, premises: tuple[str, ...]) -> Remedy:
    used, design = search.used(found.amounts), found.assessment.plant
    model, texts = Hydraulics(design), tuple(change.text(steps) for change, steps in used)
    lows, highs = zip(*(found.assessment.level_range(model.tanks[site]) for site in search.given.sites), strict=True)
    notes = [f"A premise of this design: {text}" for text in premises]
    notes += [f"It includes the remedy to {text.rstrip('.')}." for text in texts]
    return Remedy(
        kinds=tuple(change.kind for change, _ in used),
        changes=texts,
        design=design.changed(variants=(EXISTING,), assumptions=(*notes, *design.assumptions)[:MOST_ASSUMPTIONS]),
        edits=edits_between(given, design),
        bill=search.bill(found.amounts),
        unpriced="; ".join(change.unpriced for change, _ in used if change.unpriced),
        is_operational=any(change.is_operational for change, _ in used),
        lowest=None if None in lows else min(lows),
        highest=None if None in highs else max(highs),
        reason=broken_limits(found.assessment),
        set_by=found.set_by,
    )


def _pairs(search: RemedySearch, helping: list[int], singles: list[Found]) -> Iterator[Found]:
    """The best pair of works, if it costs less than any single one.

    If nothing else passes, a change of operation may be one of the two.
    """
    works = [i for i in helping if not search.changes[i].is_operational]
    costs = [search.cost(each.amounts) for each in singles if each.amounts.keys() <= set(works)]
    pair = search.best_pair(works, min(costs, default=math.inf))
    if not (pair or singles) and works != helping:
        pair = search.best_pair(helping, math.inf)
    yield from filter(None, [pair])


def _both_rules(search: RemedySearch, singles: list[Found]) -> list[Found]:
    """A start interval with a restart delay, where neither is enough alone.

    Each mends its own load cases, so their effects do not add up as those of other pairs do.
    """
    rules = [i for i, change in enumerate(search.changes) if change.kind in (INTERVAL, DELAY)]
    if len(rules) < 2 or any(each.amounts.keys() <= set(rules) for each in singles):
        return []
    return list(filter(None, [search.one_after_the_other(*rules)]))


def remedy_study(plant: Plant, beyond: Collection[Check] = (), retrofit: RetrofitStudy | None = None) -> RemedyStudy:
    """The remedies for a plant whose given tanks fail. `beyond` are the limits that no tank can meet in it."""
    premises, assessment = premises_of(plant, beyond)
    model = Hydraulics(assessment.plant)
    sites = _sites(model, assessment)
    search = RemedySearch(Given(model, sites, retrofit), assessment)
    changes, unchanged = search.changes, Found({}, assessment)
    helping = [] if assessment.passes else [i for i in range(len(changes)) if search.helps(i)]
    singles = {i: search.single(i) for i in helping}
    # A retrofit's throttles are reported even if they fail, and so is their rival against a downsurge.
    compared = {change.kind: i for i, change in enumerate(changes) if change.kind == THROTTLES}
    compared |= {changes[i].kind: i for i in helping if compared and changes[i].kind == "lower-chamber"}
    singles |= {i: singles.get(i) or search.for_the_downsurge(i) for i in compared.values()}
    passing = [each for each in (unchanged, *singles.values()) if each and each.assessment.passes]
    passing += _both_rules(search, passing)
    passing += _pairs(search, helping, passing)

    def remedy(found: Found) -> Remedy:
        return _remedy(search, found, plant, premises)

    first, throttled = model.tanks[sites[0]], singles.get(compared.get(THROTTLES, -1))
    return RemedyStudy(
        remedies=sorted(map(remedy, passing), key=lambda each: each.cost),
        premises=premises,
        unchanged=remedy(unchanged),
        lower_limit=assessment.readings[_lower_check(model, sites[0])].limit,
        upper_limit=first.top - model.limits.freeboard_m if first.is_open else None,
        rejected=[remedy(each) for each in singles.values() if each and not each.assessment.passes],
        not_enough={changes[i].kind.replace("-", " "): search.obstacle(i) for i in singles if not singles[i]},
        throttles=basis_verdict(retrofit.devices, throttled.assessment) if retrofit and throttled else None,
    )
