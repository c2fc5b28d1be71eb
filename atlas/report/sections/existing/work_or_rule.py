"""The recommended new work beside the operating rule that would make it needless."""

from collections.abc import Iterator
from typing import NamedTuple

from atlas.report.text import capital, exact, money, rounded
from atlas.results.chapter import Chapter
from atlas.results.studies.remedies import Remedy
from atlas.tanks.items import present_value


class WorkOrRule(NamedTuple):
    work: Remedy
    rule: Remedy
    rows: list[tuple[str, str, str]]  # a label, and what it is for the work and for the rule
    why: str


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds >= 180 else f"{exact(seconds)} s"


def _burdens(rule: Remedy, power_mw: float | None) -> Iterator[str]:
    """What a change of operation takes from the owner."""
    rules = rule.design.operating_rules
    if "restart-delay" in rule.kinds:
        yield f"After each unloading or trip, the output cannot rise for {_duration(rules.restart_delay_s)}."
        output = f"Up to {rounded(power_mw)} MW" if power_mw else "The unused output"
        yield f"{output} can then be sold neither as energy nor as upward reserve. The water stays in the reservoir."
    if "start-interval" in rule.kinds:
        yield f"Each further unit must wait {_duration(rules.start_interval_s)}, so full output comes later."
    if "slower-loading" in rule.kinds:
        yield "Each unit takes longer to reach full load, so it can sell less upward reserve."
    if "slower-closure" in rule.kinds:
        yield f"The owner must accept {rule.unpriced}."


def work_or_rule(chapter: Chapter) -> WorkOrRule | None:
    """None unless new work is recommended although a change of operation alone would pass."""
    study, given, prices = chapter.remedy_study, chapter.remedied, chapter.prices
    if not (study and given and (work := study.chosen) and work.cost):
        return None
    if not (rule := next((each for each in study.remedies if each.is_operational and not each.cost), None)):
        return None
    yearly = money(work.cost / present_value(1.0, prices.discount_rate, prices.life_years), prices.currency)
    over = f"over {prices.life_years} years at {exact(100 * prices.discount_rate)} %"
    within = ", within the conditions above" * bool(study.premises)
    rows = [
        ("The change", f"{work.text.rstrip('.')}.", f"{rule.text.rstrip('.')}."),
        (
            "Investment",
            f"{money(work.cost, prices.currency)}, which equals {yearly} a year {over}.",
            "No rock work. The change to the control system is not priced.",
        ),
        (
            "Operation",
            f"The units may change load at any time{within}." + " The work needs an outage." * given.is_built,
            " ".join(_burdens(rule, given.full_power_mw)) or f"{capital(rule.unpriced)}.",
        ),
        (
            "Safety",
            "Only the conditions above must be kept." if study.premises else "Needs no further control function.",
            "If the control system breaks the rule, a limit can be broken.",
        ),
    ]
    why = (
        "The new work is recommended because it keeps the plant free to follow the grid, and relies on no "
        "timed interlock. What the rule costs in lost sales is not known here. "
        f"If the owner puts that below {yearly} a year, the rule is the cheaper remedy."
    )
    return WorkOrRule(work, rule, rows, why)
