"""The headrace kinds against the tailrace kinds."""

from functools import partial
from itertools import groupby

from atlas.report.drawings.sketch import Drawn
from atlas.report.drawings.tank import side_by_side
from atlas.report.plots import palette
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.ranking import added, by_interest, ordered
from atlas.results.chapter import Chapter, Pair
from atlas.results.variant import VariantResult

MOST_DRAWN = 5


def _cell(chapter: Chapter, pair: Pair) -> tuple[float, VariantResult | None]:
    sized = next((result for result in chapter.results if result.id == pair.id), None)
    if sized and sized.is_sound:
        return added(chapter, sized), sized
    return added(chapter, chapter.result(pair.headrace)) + pair.more, sized


def _failing_regulation(chapter: Chapter) -> set[tuple[str, str]]:
    """The pairs that fail the regulation criteria, or are estimated to."""

    def fails(pair: Pair) -> bool:
        sized = _cell(chapter, pair)[1]
        loop = (sized or chapter.result(pair.headrace)).regulation
        return bool(loop and loop.unmet) or not (sized or pair.keeps_regulation)

    return {(pair.headrace, pair.tailrace) for pair in chapter.pairs if fails(pair)}


def _tailrace_tanks(results: list[VariantResult], pens: Pens) -> Drawn:
    return side_by_side(results, pens, None, 60.0)._replace(title="The tailrace tanks of the table above")


def tailrace(chapter: Chapter, pens: Pens) -> list[Section]:
    if not (study := chapter.tailrace):
        return []
    rows = groupby(chapter.pairs, key=lambda pair: pair.headrace)
    own_pens = palette.pens(by_interest(study))
    drawn = [result for result in ordered(study) if result.is_sound and result.id not in study.repeats][:MOST_DRAWN]
    figures: dict[str, Figure] = {"tanks": partial(_tailrace_tanks, drawn, own_pens)} if drawn else {}
    context = {
        "study": study,
        "columns": list(map(study.result, dict.fromkeys(pair.tailrace for pair in chapter.pairs))),
        "grid": [(chapter.result(name), [_cell(chapter, pair) for pair in pairs]) for name, pairs in rows],
        "unregulated": _failing_regulation(chapter),
        "results": [result for result in ordered(study) if result.id not in study.repeats],
        # For users' own templates.
        "study_pens": own_pens,
        "decision": decide(study),
        "result": None,
    }
    return [
        Section("tailrace", "The pairs of tanks", "tailrace.html", context, figures, pages=1, movable=True, code="T")
    ]
