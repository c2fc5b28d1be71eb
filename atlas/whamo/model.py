"""What one WHAMO file says, in SI units."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from atlas.files.units import FOOT, POUND, POUND_FORCE
from atlas.plant.errors import Refusal, shown
from atlas.whamo.words import Block, Word, blocks_of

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
    "conduit": {"LENG": FOOT, "DIAM": FOOT, "CELE": FOOT, "FRIC": 1, "NUMS": 1, "CPLU": 1, "CMIN": 1},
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
SCHEDULES = {"QSCH": ("Q", FOOT**3), "HSCH": ("H", FOOT), "VSCH": ("G", 1.0)}


@dataclass
class Element:
    kind: str
    line: int = field(compare=False)
    numbers: dict[str, float] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    flags: set[str] = field(default_factory=set)
    points: Points = field(default_factory=list)  # a taper's or a tank's: (distance or level, area)


class Placement(NamedTuple):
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
    off_at: float | None = None


class WhamoModel:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.title, blocks = blocks_of(path)
        self.is_metric = any(b.head.key == "FLUI" and any(w.key == "METR" for w in b.words) for b in blocks)
        self.elements: dict[str, Element] = {}
        self.placements: list[Placement] = []
        self.levels: dict[str, float] = {}
        self.schedules: dict[tuple[str, str], Points] = {}
        self.charts: dict[str, Chart] = {}
        self.operations: dict[str, Operation] = {}
        self.end_time = 0.0
        readers = {
            "SYST": self._system,
            "SCHE": self._schedules,
            "TCHA": self._chart,
            "CONT": self._control,
            "FLUI": self._fluid,
        }
        readers |= dict.fromkeys(KINDS, self._element) | dict.fromkeys(("OPTU", "OPPU"), self._operation)
        for block in blocks:
            readers.get(block.head.key, self._pump_chart)(block)
        if not self.placements:
            raise Refusal(None, "has no SYSTEM block with elements; is this a WHAMO input file?")
        self.placements = [each._replace(id=self._defined(each.id, each.line)) for each in self.placements]

    def _si(self, value: float, size: float) -> float:
        return value if self.is_metric else value * size

    def _defined(self, name: str, line: int) -> str:
        alike = [name] if name in self.elements else [each for each in self.elements if each[:4] == name[:4]]
        if len(alike) != 1:
            raise Refusal(line, f"no block has the ID {shown(name)}", "SYSTEM")
        return alike[0]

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
                    self.levels[node] = self._si(block.number(), FOOT)
            else:
                raise block.unknown(word)

    def _element(self, block: Block) -> None:
        kind = KINDS[block.head.key]
        name, element = None, Element(kind, block.head.line)
        for word in block:
            if word.key == "ID":
                if name:
                    raise block.refusal(word, "has a second ID; end each element with FINISH")
                name = block.name()
            elif word.key in NUMBERS[kind] and word.key not in POINTS.get(kind, ()):
                value = self._si(block.number() if word.key in SIGNED else block.number(0), NUMBERS[kind][word.key])
                element.numbers[word.key] = value + element.numbers.get(word.key, 0) * (word.key in ("CPLU", "CMIN"))
            elif word.key in REFERENCES.get(kind, ()):
                element.references[word.key] = block.name()
            elif word.key in FLAGS.get(kind, ()):
                element.flags.add(word.key)
            elif word.key in POINTS.get(kind, ()):
                element.points.append(self._point(block, word))
            elif kind == "conduit" and word.key in ("ADDE", "ENDL"):
                _ = block.takes("AT") and block.word()  # the loss is taken at the conduit's start
            else:
                raise block.unknown(word)
        if name is None:
            raise block.refusal(block.head, "has no ID")
        if name in self.elements and self.elements[name] != element:
            raise block.refusal(block.head, f"{shown(name)} is given on line {self.elements[name].line} too; keep one")
        self.elements[name] = element

    def _point(self, block: Block, word: Word) -> tuple[float, float]:
        place = self._si(block.number(), FOOT)
        if not block.takes("A"):
            raise block.refusal(word, f"{shown(word.text)} and its number need an AREA after them")
        return place, self._si(block.number(1e-6), FOOT**2)

    def _schedules(self, block: Block) -> None:
        kind, points = "", Points()
        for word in block:
            if word.key in SCHEDULES:
                kind, points = word.key, []
                self.schedules[kind, block.name()] = points
            elif word.key == "T" and kind:
                time, (letter, size) = block.number(0), SCHEDULES[kind]
                if not block.takes(letter, {"H": "HEAD", "G": "GATE", "Q": "FLOW"}[letter]):
                    raise block.refusal(word, f"the time {time:g} needs {letter} and a value after it")
                if points and time < points[-1][0]:
                    raise block.refusal(word, f"the time {time:g} lies before the one before it")
                points.append((time, self._si(block.number(), size)))
            else:
                raise block.unknown(word)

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
        self.charts[name] = Chart(gates, [self._si(head, FOOT) for head in heads], *rows)

    def _pump_chart(self, block: Block) -> None:
        self._lists(block, ("SRAT", "QRAT", "HRAT", "TRAT"))

    def _operation(self, block: Block) -> None:
        name, operation = "", Operation()
        for word in block:
            if word.key == "ID":
                name = block.name()
            elif word.key == "VSCH":
                operation = operation._replace(schedule=block.name())
            elif word.key == "TOFF":
                operation = operation._replace(off_at=block.number(0))
            elif word.key not in ("GENE", "SHUT", "PUMP", "REJE"):
                raise block.unknown(word)
        self.operations[name] = operation

    def _control(self, block: Block) -> None:
        for word in block:
            if word.key not in ("DTCO", "DTOU", "TMAX"):
                raise block.unknown(word)
            value = block.number(0)
            self.end_time = max(self.end_time, value) if word.key == "TMAX" else self.end_time

    def _fluid(self, block: Block) -> None:
        for word in block:
            if word.key not in ("METR", "ENGL"):
                raise block.unknown(word)
