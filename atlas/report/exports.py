"""Results for other tools: JSON, CSV, Excel, design files and time series."""

import csv
import io
import json
import math
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from atlas.files.designs import proposing
from atlas.files.loading import dump
from atlas.files.tables.spreadsheets import CSV_ENCODING, as_text
from atlas.plant.model import MOST_ASSUMPTIONS, Plant
from atlas.report.config import folder_of, safe_name
from atlas.report.drawings.dxf import dxf
from atlas.report.sections.design.compliance import judged, requirements
from atlas.report.sections.existing.remedies import whole_text
from atlas.report.text import printable
from atlas.results.chambers import Waterfall
from atlas.results.chapter import TAILRACE, Chapter
from atlas.results.checks import shortfall
from atlas.results.excavation import tank_excavation
from atlas.results.reserves import FcrScreening
from atlas.results.studies.operation import Duty
from atlas.results.variant import VariantResult

Record = dict[str, Any]
LISTS = (
    "conditions",
    "limit_costs",
    "remedies",
    "break_even",
    "dimensions",
    "quantities",
    "checks",
    "compliance",
    "regulation",
    "waterfalls",
    "tailrace",
    "duties",
    "warnings",
)


FCR = ("fcr_n_mw", "fcr_d_up_mw", "fcr_d_down_mw")
OPTIMUM = "optimum"


def file_stem(variant: str) -> str:
    return safe_name(variant, ("index",))


def _plain(value: Any) -> Any:
    """Python's own types, and None for what is not a number."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return printable(value) if isinstance(value, str) else value


def _waterfall(fall: Waterfall) -> Record:
    return {
        "site": fall.site,
        "source": fall.source,
        "reservoir_level_m": fall.reservoir_level,
        "run": fall.run,
        "flow_m3s": fall.flow,
        "drop_m": fall.drop,
        "jet_diameter_m": fall.jet_diameter,
        "air_depth_m": fall.depth,
        "deepest_bubbles_m": fall.deepest,
        "reaches_tunnel": fall.reaches_tunnel,
        "rough_estimate": not fall.in_range,
        "method": fall.method,
        "note": fall.note,
    }


def _duty(duty: Duty) -> Record:
    broken = " ".join(f"{shortfall(row)}." for row in duty.broken)
    return {"rule": duty.key, "value": duty.value, "rests_on_it": bool(duty.broken), "if_broken": broken or None}


def _fcr(fcr: FcrScreening) -> Record:
    tuning = "theoretical_mw", "factor", "droop", "gain"
    return {
        **{f"{each.key}_mw": each.capacity_mw for each in fcr.reserves},
        "limited_by": {each.key: each.limited_by for each in fcr.reserves},
        "continental_mw": fcr.continental.capacity_mw,
        "continental_passes": fcr.continental.passes,
        "governors": {
            each.key: {key: getattr(each, key) for key in tuning} | {"integral_time_s": each.integral_time}
            for each in fcr.reserves
        },
        "tests": [{"product": each.key, **check._asdict()} for each in fcr.reserves for check in each.checks],
    }


def design_files(chapter: Chapter) -> dict[str, VariantResult]:
    """The results that have a design, by the stem of its files."""
    tailrace = {TAILRACE + result.id: result for result in (chapter.tailrace.results if chapter.tailrace else ())}
    results = tailrace | {result.id: result for result in chapter.results}
    ordered = sorted(results.items(), key=lambda item: item[1] is tailrace.get(item[0]))
    return {file_stem(name): result for name, result in ordered if result.design}


def _tailrace(chapter: Chapter) -> list[Record]:
    if not (study := chapter.tailrace):
        return []
    return [
        {
            "tailrace_variant": each.id,
            "name": each.variant.name,
            "verdict": each.verdict,
            "recommended": each.id == study.recommended,
            "tank_volume_m3": each.figures.tank_volume_m3,
            "cost": each.cost and each.cost.total,
            "design_file": each.design and f"{folder_of(chapter.id)}/{file_stem(TAILRACE + each.id)}.yaml",
        }
        for each in study.results
    ]


def _remedies(chapter: Chapter) -> list[Record]:
    if not (study := chapter.remedy_study):
        return []
    return [
        {
            "text": " ".join(whole_text(study, each)),
            "edits": [edit._asdict() for edit in each.edits],
            "cost": each.cost,
            "design_file": f"{folder_of(chapter.id)}/{study.file_of(each)}",
            "unpriced": each.unpriced or None,
            "changes_operation": each.is_operational,
            "min_level_m": each.lowest,
            "max_level_m": each.highest,
        }
        for each in study.remedies
    ]


def _place(ranking: list[str], result: VariantResult) -> int | None:
    return ranking.index(result.id) + 1 if result.id in ranking else None


def _record(chapter: Chapter, result: VariantResult) -> Record:
    cost, loop, chambers = result.cost, result.regulation, result.chambers
    risks = chapter.uncertainty.risks.get(result.id) if chapter.uncertainty else None
    is_judged = any(result is each for each in judged(chapter))
    return {
        "plant": chapter.id,
        "variant": result.id,
        "name": result.variant.name,
        "feasible": result.feasible,
        "verdict": result.verdict,
        "reason": result.reason,
        "limit_costs": [each._asdict() for each in result.limit_costs],
        "remedies": _remedies(chapter) if result.needs_remedy else [],
        "conditions": [condition.summary() for condition in result.conditions],
        "rank": _place(chapter.ranking, result),
        "rank_by_cost": _place(chapter.ranking_by("cost"), result),
        "rank_by_excavation": _place(chapter.ranking_by("excavation"), result),
        "remark": result.remark or None,
        "same_as": chapter.repeats.get(result.id),
        "recommended": result.id == chapter.recommended,
        "break_even": [each._asdict() for each in chapter.break_even if result.id == chapter.recommended],
        "close_rival": result.id in chapter.rivals,
        "intricacy": result.variant.intricacy,
        "concept": result.variant.concept,
        "caution": result.variant.caution or None,
        **result.figures._asdict(),
        **result.drawn._asdict(),
        "chance_of_breaking": risks[0].chance if risks else None,
        "stress_sequences": result.stress.sequences if result.stress else None,
        "gallery_volume_saved_m3": chambers.table.volume_saved if chambers and chambers.table else None,
        "excavation_m3": tank_excavation(result) if cost else None,
        "cost": cost.total if cost else None,
        "added_cost": cost.added if cost else None,
        "cost_per_annual_kwh": cost.per_annual_kwh if cost else None,
        "currency": chapter.prices.currency if cost else None,
        "design_file": f"{folder_of(chapter.id)}/{file_stem(result.id)}.yaml" if result.design else None,
        "dimensions": [row._asdict() for row in result.dimensions],
        "quantities": [row._asdict() for row in cost.rows] if cost else [],
        "checks": [{**row._asdict(), "check": row.check.kind, "subject": row.check.subject} for row in result.checks],
        "compliance": [each._asdict() for each in requirements(chapter, result)] if is_judged else [],
        "regulation": [
            {"criteria": name, **each._asdict()}
            for name, rows in (loop.compliance if loop else {}).items()
            for each in rows
        ],
        "waterfalls": list(map(_waterfall, chambers.waterfalls if chambers else ())),
        "tailrace": _tailrace(chapter) if result.id == chapter.recommended else [],
        "fcr": result.fcr and _fcr(result.fcr),
        "duties": list(map(_duty, chapter.duties)) if result.id == chapter.recommended else [],
        "warnings": result.warnings,
    }


def records(chapter: Chapter) -> list[Record]:
    return [_plain(_record(chapter, result)) for result in chapter.results]


def _csv(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> bytes:
    file = io.StringIO()
    csv.writer(file).writerows([as_text(cell) for cell in row] for row in (header, *rows))
    return printable(file.getvalue()).encode(CSV_ENCODING)


def series(result: VariantResult) -> dict[str, Mapping[str, np.ndarray]]:
    """Each table by its path in the plant's folder."""
    tables = {name: trace.table() for name, trace in result.traces.items()}
    if loop := result.regulation:
        tables["frequency-response"] = {
            "frequency_hz": loop.frequency,
            "gain_db": loop.gain_db,
            "phase_deg": loop.phase_deg,
        }
    return {f"series/{file_stem(result.id)}/{name}.csv": table for name, table in tables.items()}


def design_file(result: VariantResult) -> bytes:
    assert result.design
    verdict = {
        "passes": "It passes every limit.",
        "conditional": f"CONDITIONAL. {result.reason} This file includes those changes.",
        "fails": f"It does NOT pass. {result.reason}",
    }[result.verdict]
    lines = (f"{result.design.name} with the variant {result.variant.name}, as sized.", verdict)
    design = proposing(result.design, {row.site for row in result.dimensions})
    return _commented(design, lines)


def _commented(design: Plant, lines: Iterable[str]) -> bytes:
    comments = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return ("".join(f"# {line}\n" for line in comments) + dump(design)).encode()


def remedy_files(chapter: Chapter) -> dict[str, bytes]:
    if not (study := chapter.remedy_study):
        return {}
    first = f"{chapter.plant.name} with a remedy. It passes every limit, and this file includes these changes:"
    return {study.file_of(each): _commented(each.design, (first, *whole_text(study, each))) for each in study.remedies}


def plant_data(designs: dict[str, VariantResult]) -> dict[str, bytes]:
    """`designs` are by the stem of their files."""
    files = {f"{stem}.yaml": design_file(result) for stem, result in designs.items()}
    files |= {f"{stem}.dxf": dxf(result) for stem, result in designs.items() if result.tanks}
    own = (result for stem, result in designs.items() if stem == file_stem(result.id))
    for path, table in (item for result in own for item in series(result).items()):
        row = ",".join(["%.7g"] * len(table)) + "\r\n"
        body = "".join(row % tuple(values) for values in np.column_stack(list(table.values())).tolist())
        files[path] = _csv(table, ()) + body.replace("nan", "").encode()
    return files


def optimum_files(chapter: Chapter) -> dict[str, bytes]:
    """Every option that was tried, and the design of the best."""
    if not (study := chapter.optimum):
        return {}
    rules = dict(chapter.plant.operating_rules)
    rows = [each.summary() | rules | {"best": each.choice == study.best.choice} for each in study.options]
    others = (each for each in study.rules if each.value != rules[each.key])
    rows += [each.option.summary() | rules | {each.key: each.value, "best": False} for each in others]
    files = {f"{OPTIMUM}/options.csv": _csv(rows[0], (_plain(list(row.values())) for row in rows))}
    if study.best.design:
        note = "The conduits have no ground profile here: what their rock cover does not hold is taken as steel-lined."
        notes = (*(f"{flaw}." for flaw in study.best.flaws.values()), note, *study.best.design.assumptions)
        files[f"{OPTIMUM}/design.yaml"] = dump(study.best.design.changed(assumptions=notes[:MOST_ASSUMPTIONS])).encode()
    return files


def _grid(rows: list[Record]) -> list[list[Any]]:
    """A header and the cells. The records of an outdated chapter may have other keys than the rest."""
    header = list(dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row))
    return [header, *([row.get(key) for key in header] for row in rows)]


def _workbook(sheets: dict[str, list[Record]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, file, steady = Workbook(), io.BytesIO(), io.BytesIO()
    book.remove(book.worksheets[0])
    for title, rows in ((title, rows) for title, rows in sheets.items() if rows):
        sheet = book.create_sheet(title.capitalize())
        for row in _grid(rows):
            sheet.append([json.dumps(cell, ensure_ascii=False) if isinstance(cell, list) else cell for cell in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            texts = [cell for cell in column if isinstance(cell.value, str)]
            sheet.column_dimensions[column[0].column_letter].width = min(max(len(c.value) for c in texts) + 4, 50)
            for cell in texts:
                cell.data_type, cell.quotePrefix = "s", as_text(cell.value) != cell.value  # never a formula
        sheet.freeze_panes, sheet.auto_filter.ref = "C2", sheet.dimensions
    book.save(file)
    # Without the time of writing, the same results give the same bytes.
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(steady, "w") as target:
        for name in source.namelist():
            content = re.sub(rb"<dcterms:(created|modified).*?</dcterms:\1>", b"", source.read(name))
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return steady.getvalue()


def tables(results: list[Record]) -> dict[str, bytes]:
    keys, *cells = _grid(results)
    results = [dict(zip(keys, row, strict=True)) for row in cells]
    results = [result | {name: [] for name in LISTS if result.get(name) is None} for result in results]
    flat = [{key: value for key, value in result.items() if key not in (*LISTS, "fcr")} for result in results]
    flat = [row | {key: (r.get("fcr") or {}).get(key) for key in FCR} for row, r in zip(flat, results, strict=True)]
    sheets = {"results": flat}
    for name in LISTS:
        sheets[name] = [
            {"plant": r["plant"], "variant": r["variant"], **(row if isinstance(row, dict) else {"warning": row})}
            for r in results
            for row in r[name]
        ]
    document = json.dumps({"format": 1, "results": results}, indent=1, ensure_ascii=False, allow_nan=False)
    return {
        "results.json": f"{document}\n".encode(),
        "results.csv": _csv(flat[0], (row.values() for row in flat)),
        "results.xlsx": _workbook(sheets),
    }
