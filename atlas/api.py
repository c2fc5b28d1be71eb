"""The Python interface."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from atlas.files.inputs import load_variants, read_plant, variant_names
from atlas.files.overrides import as_setting, described
from atlas.plant.errors import InputError
from atlas.plant.model import Plant
from atlas.plant.variant import EXISTING

if TYPE_CHECKING:
    import pandas as pd

    from atlas.results.variant import VariantResult

__all__ = ["InputError", "load_plant", "simulate", "size"]


@dataclass(frozen=True)
class Design:
    plant: Plant | None  # with the sized tanks; pass it to `simulate`
    feasible: bool
    reason: str | None
    figures: pd.Series
    dimensions: pd.DataFrame
    checks: pd.DataFrame
    verdict: str = "fails"  # or passes, or conditional
    conditions: tuple[str, ...] = ()  # the changes under which it passes; `plant` includes them


def load_plant(path: str | Path, set: Mapping[str, object] | None = None) -> Plant:
    """Reads and checks a plant file. Raises InputError with everything that is wrong in it.

    `set` changes inputs as `--set` does, such as {"headrace.length_m": "5.2 km"}.
    """
    settings = [(key, as_setting(value)) for key, value in (set or {}).items()]
    plant = read_plant(Path(path), load_variants(), settings).plant
    from atlas.hydraulics.model import require_steady_states

    require_steady_states(plant, described(str(path), settings))
    return plant


def study(plant: Plant, variant: str, log: Callable[[str], None] | None = None) -> VariantResult:
    """`log` gets the lines that say how its verdict came about."""
    from atlas.runtime.log import logged
    from atlas.studies.sheet.variant import EXISTING_VARIANT, study_variant

    known = load_variants()
    (name,) = variant_names([variant], known, "variant") or [EXISTING]
    chosen = known.get(name, EXISTING_VARIANT)
    with logged(f"{plant.name}, {chosen.name}", log):
        return study_variant(plant, name, chosen)


def design_of(plant: Plant, variant: str | None, log: Callable[[str], None] | None = None) -> tuple[Plant, list[str]]:
    """The plant with a variant sized into it, and a warning if that design fails."""
    if variant is None or variant.lower() == EXISTING:
        return plant, []
    result = study(plant, variant, log)
    if result.design is None:
        raise InputError(f"variant {variant}: {result.reason}")
    return result.design, [] if result.feasible else [f"variant {variant} is not feasible: {result.reason}"]


def size(plant: Plant, variant: str) -> Design:
    """Sizes one variant and verifies it. The variant "existing" checks the plant's own tanks."""
    import pandas as pd

    result = study(plant, variant)
    columns = ["site", "name", "value", "unit", "governed_by", "run", "margin"]
    dimensions = pd.DataFrame([row._asdict() for row in result.dimensions], columns=columns)
    rows = [
        {"check": row.check.kind, "subject": row.check.subject}
        | {k: v for k, v in row._asdict().items() if k != "check"}
        for row in result.checks
    ]
    checks = pd.DataFrame(
        rows, columns=["check", "subject", "value", "limit", "margin", "unit", "status", "run", "note"]
    )
    return Design(
        result.design,
        result.feasible,
        result.reason,
        pd.Series(result.figures._asdict(), dtype=float),
        dimensions,
        checks,
        result.verdict,
        tuple(condition.text for condition in result.conditions),
    )


def simulate(
    plant: Plant,
    case: str,
    *,
    level: str = "highest",
    duration: float | None = None,
    dt: float | None = None,
    at: Sequence[str] = (),
) -> pd.DataFrame:
    """One load case for the plant's own tanks, indexed by time. `attrs` holds the extremes and the warnings."""
    import pandas as pd

    from atlas.studies import load_case as single

    simulated = single.simulate(plant, case, level, duration, dt, at=at)
    frame = pd.DataFrame(simulated.trace.table()).set_index("time_s")
    frame.attrs.update(simulated.summary)
    return frame
