"""What `sweep` prints: for each variant the columns that vary, and why a value does not pass."""

from collections.abc import Iterator, Sequence
from typing import Any

from atlas.commands import console
from atlas.report.text import SPACE

Table = dict[str, list[Any]]
FIGURES = (
    "tank_volume_m3",
    "max_level_m",
    "min_level_m",
    "max_turbine_head_m",
    "overspeed_percent",
    "gain_margin_db",
    "phase_margin_deg",
)


def _shown(name: str, cell: Any) -> Any:
    return round(cell, None if name == "added_cost" else 2) if isinstance(cell, float) else cell


def _lines(key: str, table: Table, dimensions: Sequence[str]) -> Iterator[str]:
    columns = {name: [_shown(name, cell) for cell in table[name]] for name in ("added_cost", *dimensions, *FIGURES)}
    columns = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    varying = {name: cells for name, cells in columns.items() if len(set(cells)) > 1 or len(cells) == 1}
    shown = {key: table[key], "verdict": table["verdict"], **varying}
    yield from console.aligned([list(shown), *zip(*shown.values(), strict=True)], left=0)
    if same := [f"{name} {cells[0]:.9g}" for name, cells in columns.items() if name not in varying]:
        yield f"The same throughout: {', '.join(same)}."
    reasons: dict[str, list[str]] = {}
    for value, reason in zip(table[key], table["reason"], strict=True):
        if reason:
            reasons.setdefault(reason.replace(SPACE, " "), []).append(f"{value:g}")
    yield from (f"At {', '.join(values)}: {reason}" for reason, values in reasons.items())


def sweep_text(key: str, table: Table, dimensions: Sequence[str]) -> str:
    """`dimensions` names the columns that hold sizes."""
    variants, blocks = dict.fromkeys(table["variant"]), []
    for variant in variants:
        rows = [i for i, each in enumerate(table["variant"]) if each == variant]
        own = {name: [cells[i] for i in rows] for name, cells in table.items()}
        blocks.append("\n".join((*[f"Variant {variant}"] * (len(variants) > 1), *_lines(key, own, dimensions))))
    return "\n\n".join(blocks)
