"""The page that sets the recommended tank beside the built one, and accounts for the difference in volume."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from atlas.plant.model import Built
from atlas.plant.presets import basis_of
from atlas.plant.variant import EXISTING
from atlas.report.drawings.as_built import plans_compared, sections_compared, studied_tank
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section
from atlas.report.text import exact, fixed, listed, lower, money, rounded, volume, with_unit
from atlas.results.chapter import Chapter
from atlas.results.checks import CheckRow, case_of
from atlas.results.studies.as_built import AsBuiltStudy
from atlas.results.variant import VariantResult

MOST_LIMITS = 10


class Row(NamedTuple):
    """A tank in the table of volumes."""

    title: str
    results: list[VariantResult | None]  # for each design basis; None where it was not studied


class Difference(NamedTuple):
    """The recommended tank's volume less the built one's, by cause, in m³. A part that was not computed is None."""

    basis: float | None
    kind: float | None
    rest: float  # NaN if the built volume is not known

    @property
    def whole(self) -> float:
        return (self.basis or 0.0) + (self.kind or 0.0) + self.rest


def volume_of(result: VariantResult | None) -> float | None:
    """Of the studied tanks, with their connections. A design that fails has none."""
    if not (result and studied_tank(result) and (result.is_sound or result.is_built)):
        return None
    return sum(tank.built.excavation.total for tank in result.tanks if tank.studied)


def difference(recommended: float, on_smaller: float | None, built_kind: float | None, built: float) -> Difference:
    """One thing changes in each step: the design basis, then the kind of tank, then all else."""
    if on_smaller is None:
        return Difference(None, None, recommended - built)
    if built_kind is None:
        return Difference(recommended - on_smaller, None, on_smaller - built)
    return Difference(recommended - on_smaller, on_smaller - built_kind, built_kind - built)


def _amount(part: float) -> str:
    return f"{volume(round(abs(part), -1))} m³"


def _share(part: float, parts: Difference) -> str:
    """Nothing where the parts offset each other, since a share could then exceed the whole."""
    is_one_way = all(each * parts.whole > 0 for each in parts if each)
    return (
        f", which is {fixed(100 * part / parts.whole, 0)} % of the difference"
        if is_one_way and part not in (0, parts.whole)
        else ""
    )


def _effect(part: float, parts: Difference) -> str:
    return f"{'adds' if part >= 0 else 'saves'} {_amount(part)}{_share(part, parts)}"


def _what_sets_its_size(result: VariantResult, limits: list[CheckRow]) -> str:
    """A sentence on its greatest dimension, if one of the limits sets that. A volume goes before an area."""
    sites, titles = {t.built.site for t in result.tanks if t.studied}, {limit.title for limit in limits}
    rows = [row for row in result.dimensions if row.site in sites and row.unit in ("m²", "m³")]
    row = max(rows, key=lambda row: (row.unit == "m³", row.value), default=None)
    if not (row and row.governed_by in titles):
        return ""
    size = with_unit(exact(row.value), row.unit)
    return f" In our tank, the limit “{row.governed_by}” sets the {lower(row.label)} of {size}."


def _causes(
    study: AsBuiltStudy, best: VariantResult, built_kind: str, built_volume: float | None
) -> Iterator[tuple[str, str]]:
    """Each with its heading."""
    own, smaller, ours = study.bases[0], study.bases[-1], volume_of(best)
    resized, of_built_kind = study.sized.get(best.id), study.sized.get(built_kind)
    assert ours is not None
    parts = difference(ours, volume_of(resized), volume_of(of_built_kind), built_volume or math.nan)
    if best.id == EXISTING:
        yield "Design basis", "The recommended tank is the one in the plant's file, and is not sized on another basis."
    elif not resized:
        yield "Design basis", f"The plant's own basis is “{own}” already, so there is no smaller one to compare with."
    elif parts.basis is None:
        yield "Design basis", f"No tank of the recommended kind was found that passes on the basis “{smaller}”."
    else:
        needs = f"On the basis “{smaller}”, the recommended kind needs {volume(ours - parts.basis)} m³."
        yield "Design basis", f"{needs} The plant's basis, “{own}”, {_effect(parts.basis, parts)}."
    if built_kind == best.id:
        yield "Kind", "The recommended tank is of the built kind."
    elif of_built_kind and parts.kind is not None:
        needs = f"On the basis “{smaller}”, a tank of the built kind needs {volume(volume_of(of_built_kind))} m³."
        yield "Kind", f"{needs} Choosing the recommended kind {_effect(parts.kind, parts)}."
    if not built_volume:
        return
    last, subject = best, "The recommended tank is"
    if resized and parts.basis is not None:
        last = of_built_kind if of_built_kind and parts.kind is not None else resized
        subject = f"On “{smaller}”, our tank of the {'recommended' if last is resized else 'built'} kind is"
    size = f"{_amount(parts.rest)} {'larger' if parts.rest > 0 else 'smaller'} than the built one"
    is_kind_known = built_kind == best.id or parts.kind is not None
    causes = f"{'the kind, ' * (not is_kind_known)}our limits and inputs, and what is assumed of the built tank"
    text = (
        f"{subject} {size}{_share(parts.rest, parts)}. The causes are {causes}.{_what_sets_its_size(last, best.checks)}"
    )
    yield "Other causes" if is_kind_known else "Kind and other causes", text


def _cost_of_the_basis(chapter: Chapter, study: AsBuiltStudy, best: VariantResult) -> Iterator[tuple[str, str]]:
    """For a recommendation that has no volume to compare."""
    if (resized := study.sized.get(best.id)) and resized.cost and best.cost:
        less, own = (money(each.added, chapter.prices.currency) for each in (resized.cost, best.cost))
        text = f"The recommended design costs {own}. On the basis “{study.bases[-1]}” it would cost {less}."
        yield "Design basis", text


def _headline(built: Built, best: VariantResult | None, built_volume: float | None) -> str:
    ours = volume_of(best)
    if ours and built_volume:
        size = f"{_amount(ours - built_volume)} {'larger' if ours > built_volume else 'smaller'}"
        return (
            f"The recommended tank has {volume(ours)} m³, and the built one {volume(built_volume)} m³. "
            f"The recommended tank is {size}."
        )
    theirs = f"The built tank has {volume(built_volume)} m³." if built_volume else "The built volume is not known."
    theirs = "The plant was built without a tank." if built.has_no_tank else theirs
    if not best:
        return f"{theirs} No variant is recommended."
    return f"{theirs} " + (
        f"The recommended tank has {volume(ours)} m³."
        if ours
        else f"The recommended design, {best.variant.name}, has no tank{' either' * built.has_no_tank}."
    )


def _shortfall(row: CheckRow | None) -> tuple[str, str]:
    """By how much, and in which load case."""
    if row is None:
        return "", ""
    if row.margin is None:
        return row.note, case_of(row.run)
    amount = with_unit(rounded(-row.margin, 2 if -row.margin < 100 else 3), row.unit.partition(" ")[0])
    return f"{amount} too {'high' if row.is_upper else 'low'}", case_of(row.run)


def _broken_limits(study: AsBuiltStudy) -> list[tuple[CheckRow, list[tuple[str, str]]]]:
    """Each kind of limit that the built tank breaks on either basis, with its shortfall on each."""
    worst = [{row.check.kind: row for row in rows} for rows in study.broken]
    found = []
    for kind in dict.fromkeys(kind for rows in worst for kind in rows):
        cells = []
        for result, rows in zip(study.built, worst, strict=True):
            own = [row for row in result.checks if row.check.kind == kind]
            row = rows.get(kind) or next((row for row in own if row.status == "fail"), None)
            kept = "not a limit" if not own else "not assured" if any(each.note for each in own) else "kept"
            cells.append(_shortfall(row) if row else (kept, ""))
        found.append((next(rows[kind] for rows in worst if kind in rows), cells))
    return found


def _regulation(study: AsBuiltStudy, best: VariantResult | None) -> str:
    """Empty where both meet the criteria."""
    theirs, ours = study.built[0].regulation if study.built else None, best.regulation if best else None
    if not theirs or not (theirs.unmet or (ours and ours.unmet)):
        return ""
    unmet = f" on {listed(lower(each.label) for each in theirs.unmet)}" * bool(theirs.unmet)
    text = f"In our model, the built plant {'fails' if unmet else 'meets'} the {theirs.criteria} criteria{unmet}."
    return text + (f" The recommended design {'fails' if ours.unmet else 'meets'} these criteria." if ours else "")


def _conditions(study: AsBuiltStudy, rows: list[Row]) -> Iterator[str]:
    for row in rows:
        for basis, result in zip(study.bases, row.results, strict=True):
            if result and result.conditions:
                yield f"{result.variant.name}, on “{basis}”: {' '.join(each.text for each in result.conditions)}"


def as_built(chapter: Chapter, pens: Pens) -> list[Section]:
    built, study = chapter.plant.built, chapter.as_built
    if not (built and study):
        return []
    best = chapter.result(chapter.recommended) if chapter.recommended else None
    built_kind, geometry = "" if built.has_no_tank else (built.variant or "").lower(), next(iter(study.built), None)
    built_volume, results = built.volume_m3 or volume_of(geometry), {r.id: r for r in chapter.results}
    rows: list[Row] = []
    for name, role in {built_kind: "the built kind", chapter.recommended or "": "recommended"}.items():
        each = [results.get(name), study.sized.get(name)][: len(study.bases)]
        if named := next(filter(None, each), None):
            rows.insert(0, Row(f"{named.variant.name} ({role})", each))
    causes: list[tuple[str, str]] = []
    if best and not best.is_built:
        has_volumes = volume_of(best) is not None and not built.has_no_tank
        causes += (
            _causes(study, best, built_kind, built_volume) if has_volumes else _cost_of_the_basis(chapter, study, best)
        )
    causes += [("Regulation", text) for text in [_regulation(study, best)] if text]
    shown = [(f"Recommended: {best.variant.name}", best)] if best else []
    shown += [("As built", geometry)] if geometry else []
    figures: dict[str, Figure] = {"sections": partial(sections_compared, shown)} if shown else {}
    if any(studied_tank(result) for _, result in shown):
        figures["plans"] = partial(plans_compared, shown)
    broken = _broken_limits(study)
    context = {
        "built": built,
        "study": study,
        "headline": _headline(built, best, built_volume),
        "causes": causes,
        "rows": [(row.title, [(result, volume_of(result)) for result in row.results]) for row in rows],
        "built_volume": built_volume,
        "broken": broken[:MOST_LIMITS],
        "more_broken": [row.title for row, _ in broken[MOST_LIMITS:]],
        "conditions": list(_conditions(study, rows)),
        "smaller": basis_of(chapter.plant.changed(design_basis=built.design_basis)),
        "second_sites": [tank.built.site for tank in best.second_tanks] if best and geometry else [],
    }
    return [Section("as-built", "Recommended and as built", "as-built.html", context, figures, pages=1, code="AB")]
