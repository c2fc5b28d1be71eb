"""Plants and results as the page shows them: texts and drawings, in the words and formats of the PDF."""

import math
from typing import Any

from atlas.files.inputs import PlantFile
from atlas.limits.limit import KINDS
from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout
from atlas.plant.presets import prices_of
from atlas.report.drawings.overview import steady_overlay
from atlas.report.drawings.sketch import Drawn
from atlas.report.drawings.tank import small_drawing, tank_section
from atlas.report.drawings.waterway import conduit_numbers, section
from atlas.report.sections.choice.ranking import caution, flag
from atlas.report.text import (
    ASL,
    SPACE,
    exact,
    fixed,
    listed,
    lower,
    measure,
    millions,
    rounded,
    unbroken,
    volume,
    with_unit,
)
from atlas.results.chapter import Chapter
from atlas.results.checks import CheckRow
from atlas.results.excavation import tank_excavation
from atlas.results.variant import VariantResult
from atlas.studies.choice.tailrace import open_sites

View = dict[str, Any]
SECTION, TANK = (130.0, 92.0), (104.0, 104.0)  # mm


def figure(drawn: Drawn, has_lines: bool = True) -> View:
    """A drawing with its legend, which names lines, or else areas."""
    legend = [{"label": label, **pen._asdict(), "isLine": has_lines} for label, pen in drawn.legend]
    return {"svg": drawn.svg, "title": drawn.title, "note": drawn.note, "legend": legend}


def plant_view(file: PlantFile) -> View:
    """The plant's section and headline figures, as `check --plot` shows them."""
    plant, layout = file.plant, Layout(file.plant)
    load, unit = FullLoad(layout), layout.units[0]
    drawn = section(plant, steady_overlay(plant), "Longitudinal section", SECTION)
    key = "; ".join(f"{number}{SPACE}{name}" for name, number in conduit_numbers(plant).items())
    of_unit = f" at {unit.name}" * (len(layout.units) > 1)
    tiles = [
        ("Discharge", exact(layout.discharge, 4), "m³/s"),
        (f"Gross head{of_unit}", fixed(load.gross_head(unit)), "m"),
        (f"Head loss{of_unit}", fixed(load.gross_head(unit) - load.net_head(unit)), "m"),
        ("Tw without a tank", fixed(load.water_inertia_time(unit), 2), "s"),
    ]
    note = f"{drawn.note}{' Branches are not drawn.' * bool(plant.branches)} Conduits: {key}."
    return {"name": plant.name, "section": figure(drawn._replace(note=note)), "tiles": tiles}


def _level(label: str, level: float | None, otherwise: str) -> tuple[str, str, str]:
    return (label, otherwise, "") if level is None else (label, fixed(level, 2), ASL)


def _figures(result: VariantResult) -> list[tuple[str, str, str]]:
    """A design's headline figures as label, value and unit. The cost and the excavation come first."""
    assert result.design
    found = [("Added cost", "not priced", ""), ("Excavation", "–", "")]
    if result.cost:
        found = [("Added cost", millions(result.cost.added), f"million {prices_of(result.design).currency}")]
        found += [("Excavation", volume(tank_excavation(result)), "m³")]
    for tank in [tank for tank in result.tanks if tank.studied][:1]:
        found += [_level("Maximum level", tank.highest, "spills"), _level("Minimum level", tank.lowest, "drains")]
    return [*found, ("Maximum head", fixed(result.figures.max_turbine_head_m), ASL)]


def _verdict(result: VariantResult) -> View:
    reasons = [each.text for each in result.conditions] or list(filter(None, [result.reason]))
    flagged = f"{flag(result).capitalize()}: {caution(result)}" if flag(result) and result.is_sound else ""
    return {"verdict": result.verdict, "reasons": list(map(unbroken, reasons)), "caution": unbroken(flagged)}


def card(result: VariantResult) -> View:
    """A variant's card. It leaves out the size and the cost of a design that fails, which are no result."""
    return {
        "id": result.id,
        "name": result.variant.name,
        "remark": result.remark,
        "svg": small_drawing(result).svg if result.design else "",
        "figures": _figures(result)[2 * (not result.is_sound) :] if result.design else [],
        **_verdict(result),
    }


def estimate_card(result: VariantResult) -> View:
    """The card of a tank that is not verified. It has no verdict, and its figures are rounded."""
    assert result.design and result.cost
    figures = [
        ("Added cost", f"about {rounded(result.cost.added / 1e6, 2)}", f"million {prices_of(result.design).currency}"),
        ("Excavation", f"about {rounded(tank_excavation(result), 2)}", "m³"),
    ]
    return {"id": result.id, "name": result.variant.name, "svg": small_drawing(result).svg, "figures": figures}


def outcome(chapter: Chapter) -> View:
    """The banner with the recommendation."""
    count, found = len(chapter.results), {"recommended": chapter.recommended, "assumptions": chapter.assumptions}
    if chapter.recommended is None:
        text = "No kind that was sized can be recommended. Each card says why."
        return found | {"kicker": "Outcome", "headline": "No recommendation", "text": text, "style": "none"}
    best = chapter.result(chapter.recommended)
    sentences = [each.text for each in best.conditions]
    if best.stress:
        sentences.append(f"The design also holds in {fixed(best.stress.sequences, 0)} random operating sequences.")
    sentences += [f"The choice is among the {count} designs below, and the booklet gives its reasons."] * (count > 1)
    if rivals := [lower(chapter.result(name).variant.name) for name in chapter.rivals]:
        sentences.append(f"Close to it: {listed(rivals)}.")
    if any(result.needs_remedy and result.is_built for result in chapter.results):
        sentences.append(
            "The booklet also finds the remedies of the existing tank, which may cost less than a new one."
        )
    if open_sites(chapter.plant):
        sentences.append("Where a card names only one kind, the tailrace has a simple shaft.")
    kicker, style = ("Conditional recommendation", "conditional") if best.conditions else ("Recommendation", "")
    return found | {"kicker": kicker, "headline": best.variant.name, "text": " ".join(sentences), "style": style}


def _share(row: CheckRow) -> float:
    """The length of a margin's bar, from −1 to 1. The scale is logarithmic, so that a small margin shows too."""
    if row.margin is None:
        return 0.0 if row.status == "pass" else -1.0
    usual = 10.0 if row.unit in ("m", ASL) else max(abs(row.limit), 0.1) / 2
    return max(-1.0, min(1.0, math.asinh(20 * row.margin / usual) / math.asinh(60)))


def _limit(row: CheckRow) -> View:
    margin_unit = row.unit.partition(" ")[0]
    bound = f"{'at most' if row.is_upper else 'at least'} {with_unit(measure(row.limit, row.unit), row.unit)}"
    margin = f"{'+' * (row.margin > 0)}{measure(row.margin, row.unit)}" if row.margin is not None else ""
    return {
        "check": row.check,
        "title": row.title,
        "subject": row.check.subject,
        "reading": f"{row.quantity}: {'' if row.value is None else f'{measure(row.value, row.unit)}; '}{bound}",
        "margin": with_unit(margin, margin_unit) if margin else "–" if row.status == "pass" else "fails",
        "share": _share(row),
        "status": row.status,
        "note": row.note[:1].upper() + row.note[1:],
        "run": row.run,
        "canPlay": bool(row.run) and KINDS[row.check.kind].needs_run,
    }


def design_view(result: VariantResult, is_estimate: bool = False) -> View:
    """A design's drawing, figures and limits. An estimate has no verdict."""
    tank = next((tank for tank in result.tanks if tank.studied), None)
    drawn = tank_section(result, tank, TANK) if tank else small_drawing(result)
    sites = {row.site for row in result.dimensions}
    dimensions = [
        (row.label + f" at {row.site}" * (len(sites) > 1 and bool(row.site)), exact(row.value), row.unit)
        for row in result.dimensions
    ]
    return {
        "name": result.variant.name,
        "drawing": figure(drawn, has_lines=False) | {"isDiagram": tank is None},
        "svg": "" if is_estimate else small_drawing(result).svg,
        "figures": _figures(result),
        "dimensions": dimensions,
        "limits": list(map(_limit, result.checks)),
        "warnings": [] if is_estimate else [*result.assumptions, *result.warnings],
        **({"verdict": None} if is_estimate else _verdict(result)),
    }
