"""Finds the limits that apply to a plant with its tanks, and reads their margins."""

import math
from collections.abc import Iterable
from typing import Any

from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.limits import air_supply, galleries, levels, pressures, rock, stability, throttle
from atlas.limits.limit import KINDS, Limit
from atlas.plant.model import Plant
from atlas.plant.presets import basis_of, limits_of
from atlas.results.checks import AS_A_CONDITION, AppliedLimit, Check, CheckResult, Margins

Limits = dict[Check, Limit]
_GROUPS = [module.__name__ for module in (levels, pressures, throttle, galleries, rock, air_supply, stability)]
NO_RUN: Any = None  # what `read` is given for a limit that follows from the geometry alone
UNSOUND = -1e4  # the margin that stands for a run that has diverged


def limit_kinds() -> list[type[Limit]]:
    """Every class of limit, in the order of the pages: the tank's levels first."""
    return sorted(KINDS.values(), key=lambda kind: (*_GROUPS, kind.__module__).index(kind.__module__))


def limits_on(model: Hydraulics, kinds: Iterable[type[Limit]] | None = None) -> Limits:
    """The limits of these `kinds`, or of all kinds, that apply to the plant."""
    return {each.check: each for kind in (limit_kinds() if kinds is None else kinds) for each in kind.applied(model)}


def run_limits(model: Hydraulics) -> Limits:
    """The limits that every run of the design basis must keep. The reserves have runs of their own."""
    return limits_on(model, (kind for kind in limit_kinds() if kind.needs_run and not kind.in_reserve))


def static_readings(model: Hydraulics) -> dict[Check, CheckResult]:
    """The value and the bound of each limit that needs no simulation."""
    found = limits_on(model, (kind for kind in limit_kinds() if not kind.needs_run))
    return {check: CheckResult(check, each.read(NO_RUN), each.limit, each.is_upper) for check, each in found.items()}


def margins(limits: Limits, run: Transient) -> Margins:
    """Each limit's margin in one run, in the limit's own unit. A negative margin is a broken limit."""
    found = ((check, float(limit.margin(run))) for check, limit in limits.items())
    return {check: margin if math.isfinite(margin) else UNSOUND for check, margin in found}


def _source(kind: type[Limit], model: Hydraulics, given: Plant) -> str:
    """Who has set the limit's value: a condition, the plant's file, the user's design basis, or the default's
    source.
    """
    own = None if isinstance(given.design_basis, str) else given.design_basis
    clause = own and own.clauses.get(kind.key or kind.kind)
    cited = own and (f"{own.name}, {clause}" if clause else own.name * (kind.key in own.limits.model_fields_set))
    if kind.key and getattr(limits_of(given), kind.key) != getattr(model.limits, kind.key):
        return AS_A_CONDITION + f", in place of {cited}" * bool(cited)
    if kind.key in given.limits.model_fields_set:
        overrides = own and cited and getattr(basis_of(given).limits, kind.key) != getattr(given.limits, kind.key)
        return f"The plant's file, in place of {cited}" if overrides else cited or "The plant's file"
    return cited or kind.source


def table_of_limits(model: Hydraulics, given: Plant) -> list[AppliedLimit]:
    """The rows of the report's table of limits: each rule that applies, and what replaces one that does not.

    `given` is the plant before any condition changed it.
    """
    rows = []
    for kind in limit_kinds():
        rules = dict.fromkeys(each.rule for each in kind.applied(model))
        rows += [AppliedLimit(kind.title, rule, _source(kind, model, given)) for rule in rules]
        rows += [AppliedLimit(kind.title, text, "") for text in kind.replaced(model)]
    return rows
