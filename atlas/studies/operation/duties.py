"""Whether a design depends on its operating rules. It is verified again without each."""

from collections.abc import Collection

from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.checks import CheckRow
from atlas.results.studies.operation import Duty
from atlas.verification.assessment import assess
from atlas.verification.verdicts import check_rows


def stated_rules(plant: Plant) -> dict[str, float]:
    return {key: value for key, value in (*plant.operating_rules, ("closed_loop", plant.closed_loop)) if value}


def _broken_without(design: Plant, keys: Collection[str]) -> list[CheckRow]:
    """The worst failure of each kind of limit, with the rules of these keys lifted."""
    rules = design.operating_rules.changed(**{key: 0.0 for key in keys if key != "closed_loop"})
    free = design.changed(operating_rules=rules, closed_loop=design.closed_loop and "closed_loop" not in keys)
    rows = [row for row in check_rows(Hydraulics(free), assess(free)) if row.status == "fail"]
    impossible = [row for row in rows if row.margin is None]  # what follows a draining or a spill is no result
    worst = {row.check.kind: row for row in impossible or sorted(rows, key=lambda row: -(row.margin or 0.0))}
    return [row for row in rows if row in worst.values()]


def duties(design: Plant) -> list[Duty]:
    """What happens to a design that passes under its operating rules, if each rule is not kept."""
    rules = stated_rules(design)
    found = [Duty(key, value, _broken_without(design, [key])) for key, value in rules.items()]
    if len(found) > 1 and not any(each.broken for each in found) and (broken := _broken_without(design, rules)):
        return [each._replace(broken=broken, with_others=True) for each in found]
    return found
