"""`surge-atlas sweep`: one number of a plant file is varied, and the figures are tabled and plotted."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from atlas import api
from atlas.commands import console
from atlas.files.inputs import load_variants, plant_checks, variant_names
from atlas.files.numbers import may_be_thousands, written
from atlas.files.overrides import described, overridden
from atlas.hydraulics.model import require_steady_states
from atlas.pipeline.plant import variant_task
from atlas.plant.errors import InputError
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING, Variant
from atlas.results.variant import VariantResult
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor
from atlas.studies.variant import EXISTING_VARIANT

MOST_VALUES = 200
PRINTED = (
    "verdict",
    "tank_volume_m3",
    "max_level_m",
    "min_level_m",
    "max_turbine_head_m",
    "gain_margin_db",
    "phase_margin_deg",
)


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
    text = written(value)
    settings = [(key, f"{text}0" if may_be_thousands(text, ".") else text)]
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
    return table | {"reason": [result.reason for result in results], "verdict": [r.verdict for r in results]}


def _text(key: str, table: dict[str, list[Any]]) -> str:
    figures = [[round(cell, 2) if isinstance(cell, float) else cell for cell in table[name]] for name in PRINTED]
    return "\n".join(console.aligned([[key, *PRINTED], *zip(table[key], *figures, strict=True)], left=0))


def run_sweep(
    path: Path,
    key: str,
    texts: list[str],
    name: str | None,
    resize: bool,
    folder: Path,
    progress: Callable[[int, int], None],
) -> tuple[str, list[Path]]:
    from atlas.report.plots.sweep import sweep_svg

    known, values, plant = load_variants(), _parse_values(texts), api.load_plant(path)
    (name,) = variant_names([name or ""], known, "--variant") or [EXISTING]
    if name == EXISTING and any(not site.existing for site in Layout(plant).studied_sites):
        raise InputError(f"{path}: has no existing tank to sweep; name one to size, such as --variant sst")
    chosen = name if resize else EXISTING
    plant = plant if resize else api.design_of(plant, name)[0]
    variant = known.get(chosen, EXISTING_VARIANT)
    work = [variant_task(_with_value(plant, key, value, path, known), chosen, variant) for value in values]
    with executor(None, None) as (pool, _):
        results = Tasks(pool, Cache(default_folder()), progress).run(work)
    columns = _columns(results)
    if len(values) > 1 and all(len(set(column)) == 1 for column in columns.values()):
        console.warn(f"no result changes with {key}; check that it applies to the variant {chosen}")
    table: dict[str, list[Any]] = {key: values, **columns}
    stem = "sweep-" + re.sub(r"\W+", "-", f"{path.stem}-{name}-{key}").strip("-")[:150]
    files = [folder / f"{stem}.csv", folder / f"{stem}.svg"]
    console.write_csv(files[0], table)
    files[1].write_text(sweep_svg(f"{plant.name}: {known.get(name, variant).name}", key, table), encoding="utf-8")
    return _text(key, table), files
