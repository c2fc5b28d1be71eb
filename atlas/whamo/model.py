"""What one WHAMO file says, in SI units."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from atlas.files.units import FOOT, POUND, POUND_FORCE
from atlas.plant.errors import Refusal, shown
from atlas.whamo.report import listed
from atlas.whamo.words import LINE_WIDTH, Block, InputFile, Word, read_lines

Points = list[tuple[float, float]]
KINDS = {
    "RESE": "reservoir",
    "COND": "conduit",
    "SURG": "tank",
    "FLOW": "flow",
    "TURB": "turbine",
    "PUMP": "pump",
    "ONEW": "check valve",
}
# For each kind of element, its numbers, each with its size in SI if the file is in feet.
NUMBERS = {
    "reservoir": {"ELEV": FOOT},
    "conduit": {"LENG": FOOT, "DIAM": FOOT, "CELE": FOOT, "FRIC": 1, "NUMS": 1},
    "tank": {"ELBO": FOOT, "ELTO": FOOT, "DIAM": FOOT, "CELE": FOOT, "FRIC": 1},
    "flow": {"Q": FOOT**3},
    "turbine": {"SYNC": 1, "WR2": POUND * FOOT**2, "DIAM": FOOT, "FRIC": 1, "WIND": 1},
    "pump": {"RQ": FOOT**3, "RHEA": FOOT, "RSPE": 1, "RTOR": POUND_FORCE * FOOT, "WR2": POUND * FOOT**2},
    "check valve": {"DIAM": FOOT},
}
SIGNED = ("ELEV", "ELBO", "ELTO", "Q")
REFERENCES = {"reservoir": ("HSCH",), "flow": ("QSCH",), "turbine": ("TYPE",), "pump": ("TYPE",)}
FLAGS = {"conduit": ("DUMM", "VARI"), "tank": ("SIMP", "SHAP")}
POINTS = {"conduit": ("D",), "tank": ("E", "ELEV")}
# For each kind of schedule, the words that may come before a value, and its size in SI.
SCHEDULES = {"QSCH": (("Q", "FLOW"), FOOT**3), "HSCH": (("H", "HEAD", "ELEV"), FOOT), "VSCH": (("G", "GATE"), 1.0)}
CONTROL_NUMBERS = ("DTCO", "DTOU", "TMAX", "THET")
CONTROL_FLAGS = ("METR", "ENGL", "NOEC", "ECHO")
METRIC_FAULT = (
    "a conduit's area is πD²/4. In a metric file WHAMO 3.1 takes 1.44 times that for a conduit given by its DIAM, "
    "so its own results differ from ours"
)


@dataclass
class Element:
    """One element of a WHAMO file. Its numbers go by WHAMO's keywords, cut to four letters."""

    kind: str
    line: int = field(compare=False)
    numbers: dict[str, float] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    flags: set[str] = field(default_factory=set)
    points: Points = field(default_factory=list)  # a taper's or a tank's: (distance or level, area)
    added_loss: dict[str, float] = field(default_factory=dict)  # CPLU, CMIN, and AT, a distance along the conduit
    end_losses: dict[str, dict[str, float]] = field(default_factory=dict)  # CPLU and CMIN, by what stands at that end


class Placement(NamedTuple):
    """Where the SYSTEM block puts an element: at one node, or between two."""

    id: str
    nodes: tuple[str, ...]
    line: int


class Chart(NamedTuple):
    """A turbine's discharge and efficiency: a row for each head."""

    gates: list[float]
    heads: list[float]
    discharges: list[list[float]]
    efficiencies: list[list[float]]


class Operation(NamedTuple):
    schedule: str | None = None
    off_at: float | None = None  # s; when it trips
    stands: bool = False


class WhamoModel:
    def __init__(self, file: InputFile) -> None:
        self.path, self.title, self.report, blocks = file.path, file.title, file.report, file.blocks

        def stands_in(key: str, *heads: str) -> bool:
            return any(word.key == key for block in blocks if block.head.key in heads for word in block.words)

        self.is_metric = stands_in("METR", "FLUI", "CONT")
        if self.is_metric and stands_in("DIAM", "COND"):
            self.report.assumed.append(METRIC_FAULT)
        self.elements: dict[str, Element] = {}
        self.placements: list[Placement] = []
        self.levels: dict[str, float] = {}
        self.schedules: dict[tuple[str, str], Points] = {}
        self.charts: dict[str, Chart] = {}
        self.operations: dict[str, Operation] = {}
        readers = {
            "SYST": self._system,
            "SCHE": self._schedules,
            "TCHA": self._chart,
            "CONT": self._control,
            "FLUI": self._fluid,
        }
        readers |= dict.fromkeys(KINDS, self._element) | dict.fromkeys(("OPTU", "OPPU"), self._operation)
        for block in sorted(blocks, key=lambda block: block.head.key in ("OPTU", "OPPU")):  # these name elements
            readers.get(block.head.key, self._pump_chart)(block)
        if not self.placements:
            raise Refusal(None, "has no SYSTEM block with elements; is this a WHAMO input file?")
        self.placements = [at._replace(id=self._defined(at.id, at.line, "SYSTEM")) for at in self.placements]
        placed = {at.id for at in self.placements}
        if unused := [name for name in self.elements if name not in placed]:
            self.report.left_out.append(f"{listed(unused)}, which the SYSTEM does not place")

    def _si(self, value: float, size: float) -> float:
        return value if self.is_metric else value * size

    def ids_like(self, name: str) -> list[str]:
        """The elements that a name may stand for: by all its letters, or else by its first four."""
        return [name] if name in self.elements else [each for each in self.elements if each[:4] == name[:4]]

    def _defined(self, name: str, line: int, block: str) -> str:
        if len(alike := self.ids_like(name)) != 1:
            raise Refusal(line, f"no block has the ID {shown(name)}", block)
        return alike[0]

    def _store(self, values: dict[Any, Any], key: Any, value: Any, word: Word) -> None:
        if values.get(key, value) != value:
            self.report.left_out.append(
                f"the value that {shown(word.text)} on line {word.line} of {self.path.name} replaces: the last counts"
            )
        values[key] = value

    def schedule(self, kind: str, name: str, line: int) -> Points:
        if not self.schedules.get((kind, name)):
            raise Refusal(line, f"there is no {kind[0]}SCHEDULE {name} with times")
        return self.schedules[kind, name]

    def _system(self, block: Block) -> None:
        for word in block:
            if word.key == "ELEM":
                name, how = block.name(), block.word()
                if how.key not in ("AT", "LINK"):
                    raise block.refusal(how, f"{shown(name)} is followed by {shown(how.text)}, but needs AT or LINK")
                nodes = (block.name(),) if how.key == "AT" else (block.name(), block.name())
                self.placements.append(Placement(name, nodes, word.line))
            elif word.key == "JUNC":
                block.takes("AT")
                block.name()
            elif word.key == "NODE":
                node = block.name()
                if block.takes("ELEV"):
                    self._store(self.levels, node, self._si(block.number(), FOOT), word)
            else:
                raise block.unknown(word)

    def _element(self, block: Block) -> None:
        kind = KINDS[block.head.key]
        name, original, element = None, None, Element(kind, block.head.line)
        loss = element.added_loss
        for word in block:
            if word.key == "ID":
                if name:
                    raise block.refusal(word, "has a second ID; end each element with FINISH")
                name = block.name()
            elif word.key == "AS":
                if original or element != Element(kind, 0):
                    raise block.refusal(word, "AS must stand once, before the values that differ from its original")
                original = self._original(block, word, kind)
            elif word.key in NUMBERS[kind] and word.key not in POINTS.get(kind, ()):
                value = self._si(block.number() if word.key in SIGNED else block.number(0), NUMBERS[kind][word.key])
                self._store(element.numbers, word.key, value, word)
            elif word.key == "A" and kind in POINTS:
                self._store(element.numbers, "DIAM", self._si(math.sqrt(4 * block.number(0) / math.pi), FOOT), word)
            elif word.key in REFERENCES.get(kind, ()):
                self._store(element.references, word.key, block.name(), word)
            elif word.key in FLAGS.get(kind, ()):
                element.flags.add(word.key)
            elif word.key in POINTS.get(kind, ()):
                element.points.append(self._point(block, word))
            elif kind == "conduit" and word.key == "ADDE":
                loss = element.added_loss
                if block.takes("AT"):
                    loss["AT"] = self._si(block.number(0), FOOT)
            elif kind == "conduit" and word.key == "ENDL":
                loss = element.end_losses.setdefault(block.name() if block.takes("AT") else "", {})
            elif kind == "conduit" and word.key in ("CPLU", "CMIN"):
                self._store(loss, word.key, block.number(0), word)
            else:
                raise block.unknown(word)
        if name is None:
            raise block.refusal(block.head, "has no ID")
        element = _copy_of(original, element, block) if original else element
        if name in self.elements and self.elements[name] != element:
            raise block.refusal(block.head, f"{shown(name)} is given on line {self.elements[name].line} too; keep one")
        self.elements[name] = element

    def _original(self, block: Block, word: Word, kind: str) -> Element:
        name = block.name()
        if len(alike := self.ids_like(name)) != 1 or self.elements[alike[0]].kind != kind:
            raise block.refusal(word, f"AS needs a {kind} {shown(name)} further up in the file")
        return self.elements[alike[0]]

    def _point(self, block: Block, word: Word) -> tuple[float, float]:
        place = self._si(block.number(), FOOT)
        if not block.takes("A"):
            raise block.refusal(word, f"{shown(word.text)} and its number need an AREA after them")
        return place, self._si(block.number(1e-6), FOOT**2)

    def _schedules(self, block: Block) -> None:
        for word in block:
            if word.key not in SCHEDULES:
                raise block.unknown(word)
            name, (letters, size) = block.name(), SCHEDULES[word.key]
            points = _even_steps(block, letters) if block.takes("DELT") else _timed_values(block, letters)
            self._store(self.schedules, (word.key, name), [(t, self._si(value, size)) for t, value in points], word)

    def _lists(self, block: Block, keys: tuple[str, ...]) -> tuple[str, dict[str, list[float]]]:
        name, lists = "1", dict[str, list[float]]()
        for word in block:
            if word.key == "TYPE":
                name = block.name()
            elif word.key in keys:
                lists.setdefault(word.key, []).extend(block.numbers())
            else:
                raise block.unknown(word)
        return name, lists

    def _chart(self, block: Block) -> None:
        name, lists = self._lists(block, ("GATE", "HEAD", "Q", "EFFI"))
        gates, heads, flows, shares = (lists.get(key, []) for key in ("GATE", "HEAD", "Q", "EFFI"))
        if not flows or len(flows) != len(gates) * len(heads) or len(shares) not in (0, len(flows)):
            raise block.refusal(
                block.head, f"needs {len(gates)} values of Q and EFFICIENCY for each of its {len(heads)} heads"
            )
        for values in (gates, heads):
            if len(set(values)) < len(values) or len({a < b for a, b in pairwise(values)}) > 1:
                raise block.refusal(block.head, "its gates and its heads must each be in order")
        flows = [self._si(flow, FOOT**3) for flow in flows]
        shares = [share / 100 for share in shares] if max(shares, default=0) > 1.5 else shares
        rows = ([values[i : i + len(gates)] for i in range(0, len(values), len(gates))] for values in (flows, shares))
        self._store(self.charts, name, Chart(gates, [self._si(head, FOOT) for head in heads], *rows), block.head)

    def _pump_chart(self, block: Block) -> None:
        self._lists(block, ("SRAT", "QRAT", "HRAT", "TRAT"))

    def _operation(self, block: Block) -> None:
        given, modes = dict[str, Any](), set[str]()
        for word in block:
            if word.key == "ID":
                if "ID" in given:
                    raise block.refusal(word, "has a second ID; end each unit's operation with FINISH")
                given["ID"] = self._defined(block.name(), word.line, block.head.text.upper()[:20])
            elif word.key in ("VSCH", "TOFF"):
                self._store(given, word.key, block.name() if word.key == "VSCH" else block.number(0), word)
            elif word.key in ("GENE", "PUMP", "REJE", "SHUT", "OFF", "STAR"):
                modes.add(word.key)
            elif word.key == "GOVE":
                advice = "import a file of this plant with GENERATE or REJECT, and give its unit a `governor`"
                raise block.refusal(word, f"a run under a GOVERNOR cannot be imported; {advice}")
            else:
                raise block.unknown(word)
        if "ID" not in given:
            raise block.refusal(block.head, "has no ID")
        name, trips = given["ID"], bool(modes & {"REJE", "SHUT"})
        if "OFF" in modes and len(modes) > 1:
            raise block.refusal(block.head, f"{shown(name)} is both OFF and running")
        if "STAR" in modes:
            self.report.left_out.append(f"the STARTUP of {name} from standstill: it runs at its rated speed throughout")
        elif "TOFF" in given and not trips and "OFF" not in modes:
            self.report.assumed.append(f"{name} trips at its TOFF, though it has no REJECT or SHUTOFF")
        off_at = given.get("TOFF") if trips or "STAR" not in modes else None
        operation = Operation(given.get("VSCH"), 0.0 if trips and off_at is None else off_at)
        self._store(self.operations, name, Operation(stands=True) if "OFF" in modes else operation, block.head)

    def _control(self, block: Block) -> None:
        for word in block:
            if word.key in CONTROL_NUMBERS:
                block.number(0)
            elif word.key == "ACCU":  # with a setting, such as FULL or OFF
                if block.upcoming.key not in ("", *CONTROL_NUMBERS, *CONTROL_FLAGS):
                    block.word()
            elif word.key not in CONTROL_FLAGS:
                raise block.unknown(word)

    def _fluid(self, block: Block) -> None:
        for word in block:
            if word.key not in ("METR", "ENGL"):
                raise block.unknown(word)


def _copy_of(original: Element, own: Element, block: Block) -> Element:
    """An element that AS copies, with the copy's own values in place of the original's."""
    rivals = {"DIAM": original.points, "LENG": "DUMM" in original.flags}
    for key, rival in (rivals | dict.fromkeys(("ELEV", "Q"), original.references)).items():
        if key in own.numbers and rival:
            raise block.refusal(block.head, f"its {key} contradicts the element that AS copies; write it out in full")
    return Element(
        own.kind,
        own.line,
        original.numbers | own.numbers,
        original.references | own.references,
        original.flags | own.flags,
        own.points or original.points,
        original.added_loss | own.added_loss,
        original.end_losses | own.end_losses,
    )


def _timed_values(block: Block, letters: tuple[str, ...]) -> Points:
    points = Points()
    while (word := block.upcoming).key == "T":
        block.word()
        time = block.number(0)
        if not block.takes(*letters):
            raise block.refusal(word, f"the time {time:g} needs {letters[0]} and a value after it")
        if points and time < points[-1][0]:
            raise block.refusal(word, f"the time {time:g} lies before the one before it")
        points.append((time, block.number()))
    return points


def _even_steps(block: Block, letters: tuple[str, ...]) -> Points:
    step = block.number(1e-6)
    block.takes(*letters)
    values = block.numbers()
    while block.takes(*letters):
        values += block.numbers()
    return [(i * step, value) for i, value in enumerate(values)]


def read_model(path: Path) -> WhamoModel:
    """Reads a file as WHAMO does.

    Only one that makes no sense when cut at WHAMO's line width is read with whole lines.
    """
    lines = read_lines(path)
    try:
        return WhamoModel(InputFile(path, lines, LINE_WIDTH))
    except Refusal as when_cut:
        try:
            model = WhamoModel(InputFile(path, lines, None))
        except Refusal as when_whole:  # the reading that came further has found the true fault
            raise max(when_whole, when_cut, key=lambda refusal: refusal.line or math.inf) from None
        model.report.warnings.append(
            f"{path.name} is read with whole lines, though WHAMO stops at column {LINE_WIDTH}. "
            f"Cut there, it fails{f' on line {when_cut.line}' if when_cut.line else ''}"
        )
        return model
