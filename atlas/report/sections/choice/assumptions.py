"""A chapter's assumptions, in the order of what they could change.

An assumption is free text, so its words tell only what it is about. The results tell whether that subject matters.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.plant.presets import limits_of
from atlas.plant.variant import EXISTING
from atlas.report.sections.choice.stakes import Stake, rivals_on_cost
from atlas.report.text import exact
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult

TIGHT = 1.0  # m of margin, and
TIGHT_SHARE = 0.02  # of the static head for a pressure; a limit with less to spare governs the design
NEAR_PRICE = 1.5  # a factor on a rate, up or down, that contractors' prices may well differ by
DOWNSURGE = "submergence", "water_cover", "creek", "crown", "drain_reserve"
SURGE = *DOWNSURGE, "freeboard", "spill_reserve"
PRESSURE = "pressure", "conduit_pressure", "conduit_cover", "vapour"
GROUND = "ground", "rock_cover"
CLOSING = r"\bclos(es?|ing|ure)\b(?! time\.)"


class Assumption(NamedTuple):
    text: str
    source: str
    stake: Stake = Stake.UNKNOWN


def _is_governed_by(result: VariantResult, kinds: tuple[str, ...]) -> bool:
    """Whether one of these kinds of limit fails, has little to spare, or has made the plant change."""
    head = Layout(result.design).static_head() if result.design and kinds == PRESSURE else 0.0
    tight = max(TIGHT, TIGHT_SHARE * head)
    rows = (row for row in (*result.checks, *result.findings) if row.check.kind in kinds)
    return any(row.margin is None or row.margin < tight for row in rows)


def _through_limits(kinds: tuple[str, ...], chapter: Chapter, main: VariantResult) -> Stake:
    if _is_governed_by(main, kinds):
        return Stake.VERDICT
    return Stake.CHOICE if any(_is_governed_by(each, kinds) for each in chapter.results) else Stake.UNKNOWN


def _own_closing_time(chapter: Chapter, main: VariantResult) -> float | None:
    """That of a recommended design which sets its own strokes, as a flywheel does. A condition only adds a stage."""
    if not main.design or main.conditions or main.id != chapter.recommended:
        return None
    own, given = (max(unit.closing_time for unit in plant.all(Unit)) for plant in (main.design, chapter.plant))
    return None if own == given else own


def _closure(chapter: Chapter, main: VariantResult) -> Stake:
    return Stake.CHOICE if _own_closing_time(chapter, main) else _through_limits(PRESSURE, chapter, main)


def _qualified(text: str, chapter: Chapter, main: VariantResult) -> str:
    if re.search(CLOSING, text, re.IGNORECASE) and (time := _own_closing_time(chapter, main)):
        return f"{text} This bears only on other variants, as the recommended design closes in {exact(time, 3)} s."
    return text


def _turbine(chapter: Chapter, main: VariantResult) -> Stake:
    """Its characteristic and its inertia set the overspeed, the regulation and the water hammer after a trip."""
    limits, loop = limits_of(chapter.plant), main.regulation
    is_fast = (main.greatest_overspeed or 0.0) > 0.9 * (limits.overspeed or limits.flagged_overspeed)
    if is_fast or (loop and (loop.unmet or loop.narrow)):
        return Stake.VERDICT
    return _through_limits(PRESSURE, chapter, main)


def _ground(chapter: Chapter, main: VariantResult) -> Stake:
    if main.lacks_rock_cover:
        return Stake.VERDICT
    others = Stake.CHOICE if any(each.lacks_rock_cover for each in chapter.results if each.is_sound) else Stake.COST
    return min(_through_limits(GROUND, chapter, main), others)


def _valley_slope(chapter: Chapter, main: VariantResult) -> Stake:
    return Stake.VERDICT if _is_governed_by(main, ("rock_cover",)) else Stake.COST


def _prices(chapter: Chapter, main: VariantResult) -> Stake:
    is_near = any(1 / NEAR_PRICE < each.factor < NEAR_PRICE for each in chapter.break_even)
    return Stake.CHOICE if is_near or rivals_on_cost(chapter) else Stake.COST


def _route(chapter: Chapter, main: VariantResult) -> Stake:
    return Stake.VERDICT if main.on_own_route else Stake.CHOICE


def _governor(chapter: Chapter, main: VariantResult) -> Stake:
    loop = main.regulation
    return Stake.CHOICE if loop and (loop.unmet or loop.narrow) else Stake.UNKNOWN


# Words that name a subject, and what that subject could change. The gravest match counts, and their order breaks a tie.
SUBJECTS: tuple[tuple[str, Callable[[Chapter, VariantResult], Stake]], ...] = (
    (r"not the built|not describe what was built|is invented", lambda *_: Stake.VERDICT),
    (r"loading time|are loaded|creek shafts", partial(_through_limits, DOWNSURGE)),
    (r"drawdown|drawn down|reservoir stays|water levels|gross heads", partial(_through_limits, SURGE)),
    (CLOSING, _closure),
    (r"design pressure|designed for [\d.]+ times|pressure head", partial(_through_limits, PRESSURE)),
    (r"generic|starting time|stands for the Kaplan", _turbine),
    (r"cushion's route is", _route),
    (r"valley slope", _valley_slope),
    (r"^(?!.*valley slope).*(\bground\b|rock cover)", _ground),
    (r"\bprices?\b|\bcost\b|rock is taken", _prices),
    (r"friction|strickler|darcy|manning|\blos(s|ses|es)\b|m³/s|discharge", partial(_through_limits, SURGE)),
    (r"(?<!ground )\blevels?\b|inverts?\b|crown|opening time|opens? in", partial(_through_limits, DOWNSURGE)),
    (r"wave speed", partial(_through_limits, PRESSURE)),
    (r"governor|droop|servo lag", _governor),
)


def assumptions(chapter: Chapter) -> list[Assumption]:
    """They are weighed for the recommended design, or else for the given tank or the first variant."""
    main = min(chapter.results, key=lambda result: (result.id != chapter.recommended, result.id != EXISTING))
    stakes = [stake(chapter, main) for _, stake in SUBJECTS]
    own = (text for result in chapter.results for text in result.assumptions)

    def weighed(text: str) -> tuple[Stake, int, str]:
        matches = (i for i, (words, _) in enumerate(SUBJECTS) if re.search(words, text, re.IGNORECASE))
        least = Stake.VERDICT if text in (*chapter.assumptions, *main.assumptions) else Stake.CHOICE
        return min(((max(stakes[i], least), i, text) for i in matches), default=(Stake.UNKNOWN, len(SUBJECTS), text))

    found = sorted(map(weighed, dict.fromkeys((*chapter.assumptions, *own))), key=lambda each: each[:2])
    stated = chapter.plant.assumptions
    return [
        Assumption(_qualified(text, chapter, main), "Plant file" if text in stated else "Default", stake)
        for stake, _, text in found
    ]
