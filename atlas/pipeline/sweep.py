"""`surge-atlas sweep`: one number of a plant file is varied, and the figures are tabled and plotted."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from atlas import api
from atlas.commands import console
from atlas.commands.sweep_text import sweep_text
from atlas.files.inputs import load_variants, plant_checks, variant_names
from atlas.files.overrides import as_setting, described, overridden
from atlas.hydraulics.model import require_steady_states
from atlas.pipeline.variants import Steps, variant_step
from atlas.plant.errors import InputError
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING, Variant
from atlas.results.variant import VariantResult
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.runtime.watch import UNWATCHED, Watch
from atlas.runtime.workers import executor
from atlas.studies.sheet.variant import EXISTING_VARIANT

MOST_VALUES = 200


def _parse_values(texts: list[str]) -> list[float]:
    values: list[float] = []
    for text in texts:
        try:
            parts = [float(part) for part in text.split(":")]
        except ValueError:
            parts = []
        is_range = len(parts) == 3 and parts[2] in range(2, MOST_VALUES + 1)
        if not (np.isfinite(parts).all() and (is_range or len(parts) == 1)):
            raise InputError(
                f"VALUES: '{text}' is neither a number such as 9.5 nor FIRST:LAST:COUNT, with 2 to {MOST_VALUES} values"
            )
        values += np.linspace(parts[0], parts[1], int(parts[2])).round(9).tolist() if is_range else parts
    return sorted(set(values))


def _with_value(plant: Plant, key: str, value: float, source: Path, known: dict[str, Variant]) -> Plant:
    settings = [(key, as_setting(value))]
    changed = overridden(plant, settings, str(source), plant_checks(known))
    require_steady_states(changed, described(str(source), settings))
    return changed


def _columns(results: list[VariantResult]) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {"feasible": [result.feasible for result in results]}
    table |= {field: [getattr(result.figures, field) for result in results] for field in results[0].figures._fields}
    # Reversed, so that a dimension which several sites have is the first site's.
    sizes = [{row.name: row.value for row in reversed(result.dimensions)} for result in results]
    for name in (row.name for result in results for row in result.dimensions):
        table.setdefault(name, [size.get(name) for size in sizes])
    table |= {"reason": [result.reason for result in results], "verdict": [r.verdict for r in results]}
    return table | {"added_cost": [result.cost and result.cost.added for result in results]}


def run_sweep(
    path: Path,
    key: str,
    texts: list[str],
    variants: str | None,
    resize: bool,
    folder: Path,
    progress: Callable[[int, int], None],
    jobs: int | None = None,
    watch: Watch = UNWATCHED,
) -> tuple[str, list[Path]]:
    """Sizes or checks the variants at each value of `key`.

    Returns the table as text, and the CSV and SVG files it wrote.
    """
    from atlas.report.plots.sweep import sweep_svg

    known, values, plant = load_variants(), _parse_values(texts), api.load_plant(path)
    names = list(dict.fromkeys(variant_names((variants or "").split(","), known, "--variant"))) or [EXISTING]
    if EXISTING in names and any(not site.existing for site in Layout(plant).studied_sites):
        raise InputError(f"{path}: has no existing tank to sweep; name one to size, such as --variant sst")
    work = []
    for name in names:
        chosen, own = (name, plant) if resize else (EXISTING, api.design_of(plant, name, watch.log)[0])
        variant = known.get(chosen, EXISTING_VARIANT)
        work += [
            variant_step(_with_value(own, key, value, path, known), chosen, variant, f"{plant.name}, {key} = {value:g}")
            for value in values
        ]
    with executor(jobs, None) as (pool, width):
        results = Steps(Tasks(pool, Cache(default_folder()), progress, watch, width)).results(work)
    columns = _columns(results)
    for i, name in enumerate(names if len(values) > 1 else ()):
        if all(len(set(column[i * len(values) :][: len(values)])) == 1 for column in columns.values()):
            console.warn(f"no result changes with {key}; check that it applies to the variant {name}")
    table: dict[str, list[Any]] = {key: values * len(names), **columns, "variant": [n for n in names for _ in values]}
    stem = "sweep-" + re.sub(r"\W+", "-", f"{path.stem}-{'-'.join(names)}-{key}").strip("-")[:150]
    files = [folder / f"{stem}.csv", folder / f"{stem}.svg"]
    console.write_csv(files[0], table)
    titles = {name: known.get(name, EXISTING_VARIANT).name for name in names}
    files[1].write_text(sweep_svg(plant.name, key, table, titles), encoding="utf-8")
    dimensions = dict.fromkeys(row.name for result in results for row in result.dimensions)
    return sweep_text(key, table, list(dimensions)), files
