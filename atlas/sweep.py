"""`surge-atlas sweep`: one number of a plant file is varied, and the figures are tabled and plotted."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from atlas import api, console
from atlas.cache import Cache, default_folder
from atlas.driver import variant_task
from atlas.inputs import load_variants, variant_names, variant_problems
from atlas.plant.elements import KIND_OF
from atlas.plant.errors import InputError
from atlas.plant.files import plant_problems
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING
from atlas.study.variant import EXISTING_VARIANT
from atlas.tasks import Tasks, executor

MOST_VALUES = 200
PRINTED = ("tank_volume_m3", "max_level_m", "min_level_m", "max_turbine_head_m", "gain_margin_db", "phase_margin_deg")


def parse_values(texts: list[str]) -> list[float]:
    values: list[float] = []
    for text in texts:
        try:
            parts = [float(part) for part in text.split(":")]
        except ValueError:
            parts = []
        if not np.isfinite(parts).all() or len(parts) not in (1, 3) or (parts[2:] and not 2 <= parts[2] <= MOST_VALUES):
            raise InputError(
                f"VALUES: '{text}' is neither a number such as 9.5 nor FIRST:LAST:COUNT, with 2 to {MOST_VALUES} values"
            )
        values += np.linspace(parts[0], parts[1], int(parts[2])).round(9).tolist() if parts[1:] else parts
    return sorted(set(values))


def _owners(data: dict[str, Any], key: str) -> Iterator[tuple[dict[str, Any], str]]:
    """The elements that a key names, on every route, each with the rest of the key; else the file itself."""
    lines = [data["waterway"], *data["branches"], data["routes"]["air_cushion"] or []]
    found = False
    for element in (element for line in lines for element in line):
        kind = next(kind for kind in KIND_OF.values() if kind in element)
        prefix = f"{element[kind]}.".lower()
        rest = key[len(prefix) :].lower()
        if key.lower().startswith(prefix) and rest.partition(".")[0] in element:
            found = True
            yield element, rest
    if not found:
        yield data, key.lower()


def with_value(plant: Plant, key: str, value: float, source: Path) -> Plant:
    data = plant.model_dump(mode="json")
    for owner, path in _owners(data, key):
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        holder: Any = owner
        try:
            for step in steps:
                holder = holder.setdefault(step, {}) if steps[0] == "sizing" else holder[step]
            if steps[:1] != ["sizing"] and not isinstance(holder[last], int | float | None):
                raise TypeError
            holder[last] = value
        except (KeyError, IndexError, TypeError):
            hint = "give a path such as headrace.length_m, headrace.invert_m.1 or limits.freeboard_m"
            raise InputError(f"{source}: {key}: is no number of this plant; {hint}") from None
    try:
        changed = Plant.model_validate(data)
        problems = [message for _, message in plant_problems(changed)]
    except ValidationError as error:
        problems = [problem["msg"].removeprefix("Value error, ") for problem in error.errors()]
    if problems:
        raise InputError(f"{source}: {key} = {value:g}: {problems[0]}")
    return changed


def run_sweep(
    path: Path,
    key: str,
    texts: list[str],
    name: str | None,
    resize: bool,
    folder: Path,
    progress: Callable[[int, int], None],
) -> tuple[str, list[Path]]:
    from atlas.report.sweep import sweep_svg

    known, values, plant = load_variants(), parse_values(texts), api.load_plant(path)
    (name,) = variant_names([name or EXISTING], known, "--variant")
    if name == EXISTING and any(not site.existing for site in Layout(plant).studied_sites):
        raise InputError(f"{path}: has no existing tank to sweep; name one to size, such as --variant sst")
    chosen = name if resize else EXISTING
    plant = plant if resize else api.design_of(plant, name)[0]
    variant, plants = known.get(chosen, EXISTING_VARIANT), [with_value(plant, key, value, path) for value in values]
    for _, message in (problem for changed in plants for problem in variant_problems(changed, known)):
        raise InputError(f"{path}: {key}: {message}")
    work = [variant_task(changed, chosen, variant) for changed in plants]
    with executor(None, None) as (pool, width):
        results = Tasks(pool, width, Cache(default_folder()), progress).run(work)
    table: dict[str, list[Any]] = {key: list(values), "feasible": [result.feasible for result in results]}
    table |= {field: [getattr(result.figures, field) for result in results] for field in results[0].figures._fields}
    sizes = [{row.name: row.value for row in reversed(result.dimensions)} for result in results]
    table |= {
        field: [size.get(field) for size in sizes] for size in sizes for field in reversed(size) if field not in table
    }
    table["reason"] = [result.reason for result in results]
    stem = "sweep-" + re.sub(r"\W+", "-", f"{path.stem}-{name}-{key}").strip("-")[:150]
    files = [folder / f"{stem}.csv", folder / f"{stem}.svg"]
    console.write_csv(files[0], table)
    files[1].write_text(sweep_svg(f"{plant.name}: {known.get(name, variant).name}", key, table), encoding="utf-8")
    shown = [key, "feasible", *PRINTED]
    rows = [
        [round(cell, 2) if isinstance(cell, float) and i else cell for i, cell in enumerate(row)]
        for row in zip(*(table[f] for f in shown), strict=True)
    ]
    return "\n".join(console.aligned([shown, *rows], left=0)), files
