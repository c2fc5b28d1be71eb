"""Two revisions of a plant side by side: which inputs differ, and what that does to the results."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from atlas.plant.elements import KIND_OF
from atlas.report.section import Section
from atlas.report.text import exact, fixed, measure, millions, short, volume, with_unit

Record = dict[str, Any]
MOST_INPUTS, MOST_CHECKS = 14, 12
ABSENT = "–"


class Revision(NamedTuple):
    label: str
    inputs: dict[str, Any]  # as a plant file has them
    records: list[Record]

    @property
    def recommended(self) -> Record | None:
        return next((record for record in self.records if record["recommended"]), None)


class Change(NamedTuple):
    what: str
    before: str
    after: str
    by: str = ""


class Differences(NamedTuple):
    labels: tuple[str, str]
    headline: str
    inputs: list[Change]
    variants: list[tuple[Change, Change, Change]]  # verdict, added cost, tank volume
    currency: str
    subject: str  # the variant whose sizes and margins are compared
    sizes: list[Change]
    margins: list[Change]
    resized: list[
        tuple[str, list[Change]]
    ]  # by the name of each variant that holds in both: the dimensions that differ


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """With the keys of `--set`."""
    if isinstance(value, dict):
        kind = next((kind for kind in KIND_OF.values() if kind in value), None)
        if kind and key.partition(".")[0] in ("waterway", "branches", "routes"):
            key = f"{value[kind]}{' (route)' * key.startswith('routes')}"
            value = {name: item for name, item in value.items() if name != kind} | {"is a": kind}
        elif key.startswith("load_cases.") and "name" in value:
            key, value = f"load case {value['name']}", {name: item for name, item in value.items() if name != "name"}
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and (key == "branches" or any(isinstance(item, dict) for item in value)):
        for i, item in enumerate(value):
            yield from _flat(item, f"{key}.{i}")
    else:
        yield key, value


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return short(f"[{', '.join(map(_shown, value))}]", 60)
    return "not given" if value is None else exact(value) if type(value) in (int, float) else short(str(value), 60)


def _order(inputs: dict[str, Any]) -> list[list[str]]:
    lines = [inputs["waterway"], *inputs.get("branches", ())]
    return [[str(next(iter(element.values()))) for element in line] for line in lines]


def _inputs(first: Revision, second: Revision) -> list[Change]:
    texts = ("name", "description", "assumptions")
    before, after = ({k: v for k, v in _flat(each.inputs) if k not in texts} for each in (first, second))
    keys = (key for key in before | after if before.get(key) != after.get(key))
    found = [
        Change(key, _shown(before.get(key)), _shown(after.get(key)), _by(before.get(key), after.get(key)))
        for key in keys
    ]
    lines = [_order(each.inputs) for each in (first, second)]
    if lines[0] != lines[1]:
        found.insert(
            0, Change("order of the elements", *(short("; ".join(map(", ".join, each)), 90) for each in lines))
        )
    return found


def _by(before: Any, after: Any) -> str:
    """In per cent of the first."""
    if not all(type(value) in (int, float) for value in (before, after)) or not before or before == after:
        return ""
    return with_unit(fixed(100 * (after - before) / abs(before), 1, sign=True), "%")


def _step(before: float | None, after: float | None, unit: str) -> str:
    if before is None or after is None or before == after:
        return ""
    return with_unit(("+" if after > before else "") + measure(after - before, unit), unit.split(" ")[0])


def _verdict(record: Record | None) -> str:
    return ABSENT if record is None else record["verdict"] + ", recommended" * record["recommended"]


def _variant(one: Record | None, other: Record | None) -> tuple[Change, Change, Change]:
    def compared(key: str, text: Any) -> Change:
        """What a failing design would cost is no result."""
        pair = [each.get(key) if each and each["verdict"] != "fails" else None for each in (one, other)]
        first, second = (ABSENT if value is None else text(value) for value in pair)
        return Change(key, first, second, _by(*pair))

    name = (one or other or {})["name"]
    return (
        Change(name, _verdict(one), _verdict(other)),
        compared("added_cost", millions),
        compared("tank_volume_m3", volume),
    )


def _rows(one: Record, other: Record, table: str, title: str, place: str, field: str) -> list[tuple[Change, float]]:
    """Each with the smaller of its two values."""
    before, after = ({(row[title], row[place]): row for row in each[table]} for each in (one, other))
    found = []
    for key, row in (before | after).items():
        first, second = (rows[key][field] if key in rows else None for rows in (before, after))
        unit = row["unit"].split(" ")[0] if field == "margin" else row["unit"]  # a margin on a level is no level
        texts = (with_unit(measure(value, unit), unit if value is not None else "") for value in (first, second))
        change = Change(", ".join(filter(None, key)), next(texts), next(texts), _step(first, second, unit))
        found.append((change, min(-1e9 if value is None else value for value in (first, second))))
    return found


def _headline(one: Record | None, other: Record | None) -> str:
    def said(record: Record | None) -> str:
        return "none" if record is None else record["name"] + " (conditional)" * (record["verdict"] == "conditional")

    if said(one) == said(other):
        return f"The recommendation stays: {said(one)}" if one else "Neither has a recommendation"
    return f"The recommendation changes from {said(one)} to {said(other)}"


def differences(first: Revision, second: Revision) -> Differences:
    before, after = ({record["variant"]: record for record in each.records} for each in (first, second))
    names = sorted(before | after, key=lambda name: (after.get(name) or {}).get("rank") or len(after) + 1)
    chosen = (each.recommended["variant"] for each in (second, first) if each.recommended)
    sound = [n for n in names if all(n in each and each[n]["verdict"] != "fails" for each in (before, after))]
    subject = next((name for name in (*chosen, *sound) if name in sound), None)
    sizes = {
        name: [change for change, _ in _rows(before[name], after[name], "dimensions", "label", "site", "value")]
        for name in sound
    }
    margins = []
    if subject:
        margins = sorted(
            _rows(before[subject], after[subject], "checks", "title", "subject", "margin"), key=lambda row: row[1]
        )
    currencies = dict.fromkeys(
        record["currency"] for record in (*first.records, *second.records) if record.get("currency")
    )
    return Differences(
        (first.label, second.label),
        _headline(first.recommended, second.recommended),
        _inputs(first, second),
        [_variant(before.get(name), after.get(name)) for name in names],
        " and ".join(currencies),
        after[subject]["name"] if subject else "",
        sizes[subject] if subject else [],
        [change for change, _ in margins[:MOST_CHECKS]],
        [(after[name]["name"], [each for each in sizes[name] if each.before != each.after]) for name in sound],
    )


def section(found: Differences) -> Section:
    context = {"found": found, "most_inputs": MOST_INPUTS}
    return Section("differences", "Two revisions compared", "differences.html", context, pages=1, code="V")
