"""The workbook that `surge-atlas new --excel` writes: an example plant to type over."""

from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from atlas.files.tables.workbook import COLUMNS, SHEET
from atlas.plant.elements import KIND_OF

Rows = list[tuple[Any, ...]]
PLANT: Rows = [
    ("", "", "description", "", "", "A line or two for the plant's chapter"),
    ("reservoir", "intake", "highest_m", 612, "m", "Maximum operating level, above sea level"),
    ("", "", "lowest_m", 595, "m", "Minimum operating level"),
    ("conduits", "headrace", "sheet", "Profile", "", "The conduits are those of the sheet Profile"),
    ("", "", "to_m", 7400, "m", "The chainage of the tank. The next run goes on from there"),
    ("", "", "area_m2", 28, "m²", "Or diameter_m"),
    ("", "", "shape", "d_shaped", "", "Or circular, horseshoe or rectangular"),
    ("", "", "strickler", 33, "", "Or manning_n, darcy or roughness_mm"),
    (
        "tank_site",
        "upstream",
        "ground_level_m",
        650,
        "m",
        "The surface above it. Every variant is sized for this place",
    ),
    ("", "", "existing.type", "", "", "For a tank of your own, write open"),
    ("", "", "existing.profile.sheet", "", "", "and here Tank"),
    ("conduits", "pressure shaft", "sheet", "Profile", "", "From the tank to the end of the profile"),
    ("", "", "diameter_m", 3.8, "m", "Or area_m2 and shape"),
    ("", "", "strickler", 85, "", ""),
    ("", "", "design_pressure_m", 420, "m", "Of the steel lining. Left empty, the rock must hold the pressure"),
    ("unit", "G1", "type", "francis", "", "francis or pelton"),
    ("", "", "count", "", "", "For several identical units"),
    ("", "", "discharge_m3s", 48, "m³/s", "Of one unit at full load"),
    ("", "", "elevation_m", 268, "m", "The turbine's centre"),
    ("", "", "closing_law", "[[0, 1], [7, 0.3], [13, 0]]", "", "Points of [seconds, opening]"),
    ("", "", "closing_time_s", "", "s", "Or one linear stroke; then empty the row above"),
    ("", "", "opening_time_s", 20, "s", "Linear to full load"),
    ("", "", "power_mw", "", "MW", "What you leave empty is estimated, and listed as assumed"),
    ("", "", "speed_rpm", "", "rpm", ""),
    ("", "", "starting_time_s", "", "s", "Mechanical starting time Ta"),
    ("conduit", "tailrace", "length_m", 150, "m", "One conduit, without a table. The length is along it"),
    ("", "", "area_m2", 30, "m²", "Or diameter_m"),
    ("", "", "shape", "d_shaped", "", "Or circular"),
    ("", "", "strickler", 33, "", "Or manning_n, darcy or roughness_mm"),
    ("", "", "invert_m", "[262, 264]", "m", "At [start, end], or one level"),
    ("reservoir", "tailwater", "level_m", 274, "m", ""),
    ("plant", "", "limits.design_pressure_factor", "", "", "On the static pressure head at the unit; 1.15 if empty"),
    ("", "", "variants", "", "", "Such as [sst, throttled, 2cst]; the default ones if empty"),
]
# Only what any survey replaces: an example's section, ground level or fourth point would outlive a paste.
PROFILE: Rows = [("Chainage (m)", "Invert level (m)", "Ground level (m)"), (0, 580), (7400, 556), (7760, 268)]
TANK: Rows = [("Level (m)", "Area (m²)"), (562, 140), (640, 140)]
NOTES = (
    "How to fill this in",
    "Type over the example, then run `surge-atlas check --plot` on this file. In plants/, it counts as a plant.",
    "Plant lists the elements in the direction of generating flow, from a reservoir to a reservoir.",
    "A row with an Element starts one. The rows below it give its further keys. Add rows as you need them.",
    "The keys are those of docs/reference/plant-file.md. Write a key inside a block with a dot, as in governor.droop.",
    "A key whose Value is empty is left out. Notes are not read.",
    "Change a Unit to the one you have: km, ft, cfs, min, bar and so on. In a table, change it in the header.",
    "The chainage is measured in plan, and may be written as 5+250. Paste a survey of up to 20 000 rows.",
    "With ground levels in Profile, the rock cover along the tunnels is checked too.",
    "Where the section varies, add columns such as Area (m²) and Strickler to Profile, and empty those keys in Plant.",
    "To name a header of your own, add a row under `conduits` with a Key such as columns.RD and the Value chainage_m.",
    "The Element `branch` starts a further line. It joins the others where both name the same `junction`.",
    "The Element `plant` returns to the plant's own keys.",
)


def _sheet(book: Workbook, title: str, rows: Rows, widths: tuple[int, ...]) -> Any:
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append([None if value == "" else value for value in row])
    for cell, width in zip(sheet[1], widths, strict=True):
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F4E79")
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.freeze_panes = "A2"
    return sheet


def write_starter_workbook(path: Path, name: str) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    rows = [
        (*map(str.title, COLUMNS), "Note"),
        ("plant", "".join(filter(str.isprintable, name)), "", "", "", ""),
        *PLANT,
    ]
    plant = _sheet(book, SHEET, rows, (12, 20, 30, 26, 8, 62))
    plant["B2"].data_type = "s"  # a name that starts with = is no formula
    for row in plant.iter_rows(min_row=2):
        row[3].fill, row[3].alignment = PatternFill("solid", fgColor="FFF9E5"), Alignment(horizontal="right")
        row[5].font = Font(color="666666")
        for cell in row if row[0].value else ():
            cell.border = Border(top=Side("thin", color="999999"))
    kinds = ",".join((*KIND_OF.values(), "conduits", "branch", "route", "plant"))
    plant.add_data_validation(DataValidation(type="list", formula1=f'"{kinds}"', allow_blank=True, sqref="A2:A500"))
    _sheet(book, "Profile", PROFILE, (14, 17, 17))
    _sheet(book, "Tank", TANK, (12, 12))
    _sheet(book, "Notes", [(note,) for note in NOTES], (115,))
    with path.open("xb") as file:
        book.save(file)
