"""Writes out a unit's `characteristic` from the maker's tables, and finds the rated point that they refer to."""

from functools import cached_property

from atlas.constants import ASSUMED_EFFICIENCY, BEST_EFFICIENCY, GRAVITY, WATER_DENSITY
from atlas.files.tables.machines.grid import read_grid
from atlas.files.tables.machines.hill_chart import HILL, Point, Rated, Reference, grid_points, hill_points
from atlas.files.tables.sources import SOURCE_KEYS, Tables, number_at, require_known_keys
from atlas.files.yaml.tree import Mapping, node_of
from atlas.plant.elements import Unit
from atlas.plant.errors import Refusal
from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout
from atlas.plant.model import Plant

RATED_KEYS = ("rated_head_m", "rated_discharge_m3s", "rated_power_mw")
OWN_KEYS = ("signs", "torque_sheet", "efficiency_sheet", "contours", *RATED_KEYS)
ANY_DIAMETER = 1.0  # m; it cancels out for a table that gives the machine's own values


class PlantNeededError(Exception):
    """The table refers to the unit's full load, whose head is known only when the rest of the plant has been read."""


class MakersTables:
    """The maker's tables of one unit. `plant` is the plant without them, if it has been read."""

    def __init__(self, unit: Mapping, source: Mapping, tables: Tables, plant: Plant | None) -> None:
        self._name, self._source, self._tables, self._plant = unit.text("unit") or "", source, tables, plant
        self._has_count = unit.get("count") is not None
        self.label = f"unit {self._name[:120]}, characteristic"
        self.result = ""
        self.assumption = ""

    def written_out(self) -> Mapping:
        source = self._source
        require_known_keys(source, "diameter_m", *OWN_KEYS)
        if (signs := source.text("signs")) not in (None, "generating", "pumping"):
            message = "should be generating or pumping: the mode whose speed and flow are positive"
            raise Refusal(source.line, message, "signs")
        points = self._points(Reference(signs, self._diameter, self._speed, lambda: self._rated))
        self.result = f"{len({point[0] for point in points})} openings{self.result}"
        if "_rated" not in vars(self) and (needless := next(filter(source.get, RATED_KEYS), None)):
            raise Refusal(
                source.line, "belongs to a table whose headers give % or pu; add those, or remove it", needless
            )
        keys = source.without(*SOURCE_KEYS, *OWN_KEYS).with_value("points", node_of(source.line, points))
        return keys if source.get("diameter_m") else keys.with_value("diameter_m", node_of(source.line, ANY_DIAMETER))

    def _points(self, reference: Reference) -> list[Point]:
        source, tables = self._source, self._tables
        given = [key for key in ("torque_sheet", "efficiency_sheet", "contours") if source.get(key)]
        if len(given) > 1:
            raise Refusal(source.line, f"says the same as {given[0]}; keep one of them", given[1])
        if second := source.get("torque_sheet") or source.get("efficiency_sheet"):
            flows = read_grid(tables.open_grid(source, self.label), "q11", HILL)
            sheet = tables.open_grid(source.with_value("sheet", second), self.label)
            other = read_grid(sheet, "t11" if source.get("torque_sheet") else "efficiency", HILL)
            units = [f"{HILL[key].title} in {unit}" for key, unit in (other.units | flows.units).items() if unit]
            self.result = f", from {', '.join(units)}" if units else ""
            return grid_points(flows, other, reference)
        table, lines = tables.open(source, HILL, self.label), source.get("contours")
        if isinstance(lines, Mapping):
            require_known_keys(lines)
            if not lines.get("table") and (file := source.get("table")):
                lines = lines.with_value("table", file)
        return hill_points(table, tables.open(lines, HILL, self.label) if lines else None, reference)

    def _positive(self, key: str) -> float | None:
        if (value := number_at(self._source, key)) is not None and not 1e-9 < value < 1e6:
            raise Refusal(self._source.line, f"is {value:g}, but must be above 0 and below a million", key)
        return value

    def _diameter(self, matters: bool) -> float:
        if (diameter := self._positive("diameter_m")) is None and matters:
            raise Refusal(self._source.line, "is missing; give the one that the table refers to", "diameter_m")
        return diameter or ANY_DIAMETER

    @cached_property
    def _unit(self) -> tuple[Unit, Plant]:
        """The unit, or the first of its `count`, and its plant. A unit that stands only on a route is found there."""
        if self._plant is None:
            raise PlantNeededError
        names = (f"{self._name} 1", self._name) if self._has_count else (self._name,)
        plants = self._plant, *(self._plant.changed(waterway=line) for line in self._plant.routes.given.values())
        return next((unit, plant) for plant in plants for unit in plant.all(Unit) if unit.name in names)

    def _speed(self) -> float:
        if (speed := self._unit[0].speed_rpm) is None:
            raise Refusal(self._source.line, "is missing; characteristic needs it", "speed_rpm")
        return speed

    @cached_property
    def _rated(self) -> Rated:
        """The point that a table in per cent refers to.

        What the file leaves out is that of full load at the maximum levels.
        """
        (unit, plant), (head, discharge, power) = self._unit, map(self._positive, RATED_KEYS)
        is_full_load, is_stated = not (head or discharge), bool(head and discharge)
        head = head or max(FullLoad(Layout(plant)).net_head(unit), 1e-3)
        discharge = discharge or unit.discharge_m3s
        hydraulic = WATER_DENSITY * GRAVITY * discharge * head / 1e6
        if not power and is_full_load and unit.power_mw and unit.power_mw <= BEST_EFFICIENCY * hydraulic:
            power = unit.power_mw
        power = power or ASSUMED_EFFICIENCY * hydraulic
        point = f"{head:.4g} m, {discharge:.4g} m³/s and {power:.4g} MW"
        self.result += f", with 100 % at {point}"
        if not is_stated:
            self.assumption = f"The maker's table of unit {self._name} is taken to have its 100 % at {point}."
        return Rated(head, self._speed(), discharge, 1e3 * power)
