"""A table with a header: its rows of data, and their values by the key of their column."""

from collections.abc import Collection

from atlas.files.tables.cells import Row, letters
from atlas.files.tables.headers import Quantities
from atlas.files.tables.heading import UNUSED, Names, columns_entry, find_heading
from atlas.files.tables.rows import data_rows
from atlas.files.tables.sheet import Column, Sheet
from atlas.files.units import unit_of
from atlas.files.yaml.advice import out_of_range
from atlas.files.yaml.shapes import Shape
from atlas.plant.errors import Refusal, shown


class Table:
    def __init__(self, sheet: Sheet, quantities: Quantities, names: Names) -> None:
        self.sheet, self.quantities = sheet, quantities
        self.heading = find_heading(sheet, quantities, names)
        self.rows = data_rows(sheet, self.heading, quantities)
        self.columns = self._by_key()
        sheet.learn_decimals(row.cell(column.place) for row in self.rows for column in self.columns.values())
        self._require_width()

    def _by_key(self) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        for column in (column for column in self.heading.columns if column.quantity):
            other = columns.get(column.key)
            if other is None or not self.cells_of(other):
                columns[column.key] = column
            elif self.cells_of(column):
                advice = f"keep one of them, or add {columns_entry(column._replace(header=''), UNUSED)}"
                columns[column.key] = column._replace(fault=f"says the same as column {letters(other.place)}; {advice}")
        return columns

    def _require_width(self) -> None:
        width = max((len(row.cells) for row in self.heading.rows), default=len(self.heading.columns))
        width = max([width, *(column.place + 1 for column in self.heading.columns if column.key)])
        for row in self.rows if self.columns and not self.sheet.cells.sheet else ():
            if any(row.cells[width:]):
                advice = "with decimal commas, separate by semicolons"
                raise Refusal(self.cell(row), f"has {len(row.cells)} values under {width} headers; {advice}")

    def cells_of(self, column: Column) -> list[str]:
        """Those that are filled."""
        return [text for row in self.rows if (text := row.cell(column.place))]

    def has(self, key: str) -> bool:
        return key in self.columns and bool(self.cells_of(self.columns[key]))

    def cell(self, row: Row) -> int:
        return self.sheet.place(row)

    def refusal(self, row: Row, key: str, message: str) -> Refusal:
        return Refusal(self.sheet.place(row, self.columns[key]), message)

    def require(self, keys: Collection[str], wanted: str, least_rows: int = 2) -> None:
        place = self.sheet.place(next(iter(self.heading.rows), None))
        if missing := [key for key in keys if key not in self.columns]:
            unknown = [column for column in self.heading.columns if column.header and not column.key]
            headers = ", ".join(shown(column.header) for column in unknown[:8])
            others = f"; these are not known: {headers}" if unknown else ""
            example = columns_entry(unknown[0] if len(unknown) == 1 else Column(0, "HEADER"), missing[0])
            raise Refusal(place, f"needs a header with {wanted}{others}. Name a column as in {example}")
        if len(self.rows) < least_rows:
            raise Refusal(place, f"needs at least {least_rows} rows of numbers under its header")

    def text(self, row: Row, key: str) -> str:
        if (column := self.columns.get(key)) is None:
            return ""
        text = self.sheet.text(row, column)
        if text and column.fault:
            raise Refusal(self.sheet.place(next(iter(self.heading.rows), None), column), column.fault)
        return text

    def number(self, row: Row, key: str, shape: Shape | None = None) -> float:
        self.text(row, key)
        value = self.sheet.number(row, self.columns[key])
        if shape and not shape.allows(value):
            raise self.refusal(row, key, out_of_range(value, shape, key, unit_of(key)))
        return value
