"""Nothing in a survey is dropped or guessed in silence: each cell is used, warned of, or refused."""

import random
import re
from collections import Counter

import openpyxl
import pytest
from conftest import ONE_CASE
from openpyxl.styles import Font

import atlas
from atlas.api import study
from atlas.files.inputs import load_variants, read_plant
from atlas.files.tables.appearance import format_unit
from atlas.files.tables.starter_workbook import write_starter_workbook
from atlas.plant.elements import Conduit
from atlas.plant.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")
KNOWN = load_variants()
PLANT = """name: Spruce
waterway:
  - {reservoir: intake, highest_m: 612, lowest_m: 595}
  - {conduits: headrace, table: FILE, FIRST}
  - {tank_site: upstream, ground_level_m: 650}
  - {conduits: shaft, table: FILE, SECOND}
  - {unit: G1, type: francis, discharge_m3s: 48, elevation_m: 268, closing_law: [[0, 1], [7, 0.3], [13, 0]]}
  - {conduit: tailrace, length_m: 150, area_m2: 30, strickler: 33, invert_m: [262, 264]}
  - {reservoir: tailwater, level_m: 274}
"""
SURVEY = (
    ("Chainage (m)", "Invert (m)", "Ground (m)", "Diameter (m)", "Strickler", "Design pressure (m)"),
    (0, 580, 640, 6, 33, ""),
    (1850, 572, 790, "", "", ""),
    (3700, 575, 905, "", "", ""),
    (5550, 560, 780, "", "", ""),
    (7400, 556, 650, 3.8, 85, 420),
    (7760, 268, 420, "", "", ""),
)


def survey(**cells):
    """With other values in some cells, which are named as in a spreadsheet."""
    rows = [list(row) for row in SURVEY]
    for name, value in cells.items():
        for row in rows:
            row += [""] * (ord(name[0]) - 64 - len(row))
        rows[int(name[1:]) - 1][ord(name[0]) - 65] = value
    return rows


def with_names(*names):
    return [[name, *row] for name, row in zip(names, SURVEY, strict=True)]


def with_row(number, *cells):
    return [*SURVEY[: number - 1], cells, *SURVEY[number - 1 :]]


@pytest.fixture
def read(tmp_path):
    def plant_file(rows=SURVEY, first="to_m: 7400", second="from_m: 7400", style=None, plant=PLANT):
        """As CSV, or as a workbook if there is a function to `style` its sheet."""
        if style:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append([None if cell == "" else cell for cell in row])
            style(book.active)
            book.save(tmp_path / "s.xlsx")
        else:
            (tmp_path / "s.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
        text = plant.replace("FILE", "s.xlsx" if style else "s.csv").replace("FIRST", first).replace("SECOND", second)
        (tmp_path / "p.yaml").write_text(text, encoding="utf-8")
        return read_plant(tmp_path / "p.yaml", KNOWN)

    return plant_file


def said(file):
    return "\n".join(map(str, file.warnings))


def conduits(file):
    return list(file.plant.all(Conduit))


def formats(**by_cell):
    def style(sheet):
        for name, number_format in by_cell.items():
            sheet[name].number_format = number_format

    return style


def test_a_point_whose_name_starts_with_a_hash_is_read(read):
    rows = with_names("Name", "Intake", "Adit 1", "#2 adit", "Adit 3", "Tank", "Station")
    rows[3][2] = 586
    file = read(rows, plant=PLANT + ONE_CASE)
    assert next(c for c in conduits(file) if c.name == "#2 adit").inverts == (586, 560)
    assert "puts the crown at 592.00 m" in said(file)
    assert study(file.plant, "sst").verdict == "conditional"


def test_a_low_ground_level_under_a_common_header_makes_the_design_conditional(read, run, tmp_path):
    """The warning of a column that is not used goes the same way, to `build` and the decision page."""
    read(survey(C1="Ground elev. (m)", B4=568, C4=590, G1="Overbreak", G2=0.2), plant=PLANT + ONE_CASE)
    done = run("build", "p.yaml", "--variants", "sst", "--no-studies", "--format", "html,data", "--jobs", 1)
    results = (tmp_path / "output/results.json").read_text(encoding="utf-8")
    assert '"verdict": "conditional"' in results and re.search(r"\blin(ed|ing)\b", results)
    assert "p.yaml:4: conduits headrace: s.csv, column G ('Overbreak'): not used" in done.stderr
    pages = "".join(page.read_text(encoding="utf-8") for page in (tmp_path / "output").rglob("*.html"))
    assert re.search(r"Check the plant file before.{0,200}s\.csv, column G .{0,20}Overbreak", pages, re.DOTALL)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (survey(A4="#N/A", B4="#N/A", C4="#N/A"), r"s.csv: row 4, column . .*holds the error #N/A"),
        (survey(D3="#DIV/0!"), "row 3, column D .*holds the error"),
        (survey(A7="#BEZUG!", B7="", C7=""), "row 7, column A .*holds the error"),
        (with_names("Name", "a", "#REF!", "", "", "", ""), "row 3, column A .*holds the error"),
        (survey(E1="Roughness", E2=0.03, E6=0.012), "column E .*'Strickler' or 'Manning n' or 'Roughness \\(mm\\)'"),
        (survey(E1="Ks"), "column E .*more than one meaning; head it 'Strickler' or 'Roughness \\(mm\\)'"),
        (survey(G1="Loss K", G2=0.03), "column G .*more than one meaning; head it 'Loss \\(s²/m⁵\\)' or 'Zeta'"),
        (survey(E1="Strickler (mm)"), "column E .*'mm' is no unit of Strickler number"),
        (with_row(2, "m", "ft", "m", "m", "", "m"), "column B .*has two units, m and ft"),
        (with_row(4, "m", "ft", "ft"), "row 4: has other headers or units"),
        (with_row(4, "Chainage (km)", "Invert (m)"), "row 4: has other headers or units"),
        (survey(B1="Axis"), "not known: 'Axis'. Name a column as in `columns: {Axis: invert_m}`"),
    ],
)
def test_error_cells_and_headers_in_doubt_are_refused_by_their_place(rows, cause, read):
    with pytest.raises(InputError, match=cause):
        read(rows)


@pytest.mark.parametrize(
    ("cells", "key", "value"),
    [
        ({"E1": "Ks (mm)"}, "roughness_mm", 33),
        ({"E1": "Ks (m^(1/3)/s)"}, "strickler", 33),
        ({"E1": "Roughness [s/m^(1/3)]", "E2": 0.03, "E6": 0.012}, "manning_n", 0.03),
        ({"E1": "Roughness", "E2": "3 cm", "E6": "0.1 mm"}, "roughness_mm", 30),
        ({"G1": "Loss K (s2/m5)", "G2": 0.0003}, "loss_s2_m5", 0.0003),
        ({"G1": "Loss K (-)", "G2": 0.5}, "loss_s2_m5", 0.5 / (2 * 9.81 * 28.274334**2)),
        ({"D1": "Diameter in", "D2": 240, "D6": 150}, "diameter_m", 6.096),
    ],
)
def test_a_unit_settles_a_header(cells, key, value, read):
    file = read(survey(**cells))
    assert getattr(conduits(file)[0], key) == pytest.approx(value) and not file.warnings


def test_units_count_in_a_third_row_of_the_header(read):
    header = [
        ("Chainage", "Invert", "Ground", "Diameter", "Strickler", "Design pressure"),
        ("", "level", "level", "inside", "", "max."),
        ("m", "m", "m", "m", "", "kPa"),
    ]
    file = read([*header, *survey(F6=3000)[1:]])
    assert conduits(file)[-2].design_pressure_m == pytest.approx(305.8, abs=0.05) and not file.warnings


def in_other_units(scales):
    return [[cell and round(cell / scales.get(i, 1), 10) for i, cell in enumerate(row)] for row in SURVEY[1:]]


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        ([("km", *SURVEY[0][1:]), *in_other_units({0: 1000})], ""),
        (survey(A1="RD", B1="Invert EL (m)", C1="NSL (m)", D1="Finished dia (m)"), ""),
        (
            [
                ("", "Levels (cm)"),
                ("Chainage", "Invert", "Ground", *SURVEY[0][3:]),
                *in_other_units({1: 0.01, 2: 0.01}),
            ],
            "",
        ),
        (
            [
                ("km", "m", "m", "mm"),
                ("Chainage", "Invert", "Ground", "Diameter", *SURVEY[0][4:]),
                *in_other_units({0: 1000, 3: 0.001}),
            ],
            "",
        ),
        (with_row(5, *SURVEY[0]), ""),
        (with_row(4, "# surveyed again in 2019"), ""),
        (with_names("Point no.", *range(1, 7)), ""),
        (survey(G1="Remark", G3="Adit 1", H1="Roughness"), ""),
        (survey(D7=3.8, E7=85), ""),
        (survey(A1="Metraje", E1="Ks"), "columns: {Metraje: chainage_m, Ks: strickler}"),
        ([("PK (km)", *SURVEY[0][1:]), *in_other_units({0: 1000})], "columns: {PK: chainage_m}"),
        ([("PK", *SURVEY[0][1:]), *in_other_units({0: 1000})], "columns: {PK: chainage_m (km)}"),
        (survey(G1="Easting", G2=512300, H1="Level", H2=1), "columns: {Easting: unused, H: unused}"),
        (SURVEY[1:], "columns: {A: Chainage, B: Invert, C: Ground, D: Diameter, E: Strickler, F: Design pressure}"),
    ],
)
def test_other_layouts_and_named_columns_give_the_same_plant_without_a_warning(rows, keys, read):
    file = read(rows, f"to_m: 7400, {keys}")
    assert file.plant == read().plant and not file.warnings


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("{Stricler: strickler}", "p.yaml:4: columns: s.csv has no column 'stricler'; did you mean 'Strickler'"),
        ("{Strickler: stricler}", "'stricler' is no column of this table; did you mean strickler"),
        ("[a, b]", "should give a key for each header"),
    ],
)
def test_a_slip_in_columns_is_refused(columns, cause, read):
    with pytest.raises(InputError, match=cause):
        read(first=f"to_m: 7400, columns: {columns}")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (survey(C1="Cota terreno"), "s.csv, column C ('Cota terreno'): not used"),
        (survey(G1="Length", G2=1850), "column G ('Length'): not used beside the other columns"),
        (survey(G1="Profile", G2="Circular"), "'Profile' is not used; did you mean shape?"),
        (survey(D1="Diameter (m) excavated"), "read as diameter_m, though 'excavated' is not understood"),
        (survey(A4="#3700"), "row 4: left out as a comment"),
        (survey(A4="# 37OO", B4="57S", C4=""), "row 4: left out as a comment"),
        (survey(A4="tbd", B4="tbd", C4=""), "row 4: left out, for lack of numbers"),
        (with_row(8, "n/a", "n/a"), "row 8: left out, for lack of numbers"),
        (with_row(1, -200, 581, 630), "row 1: left out, with numbers above the header"),
        (with_row(8, 7900, "", 400), "row 8: no invert level is given, so the conduits end at chainage 7760 m"),
        (survey(D7=3), "row 7: its section or loss is not used"),
        (with_names("No.", 1, 2, "#3", 4, 5, 6), "row 4: read, though # may mark a comment"),
        (
            [("All levels in feet",), *survey(C1="Ground")],
            "column C ('Ground'): no unit is given, and the table speaks of feet",
        ),
    ],
)
def test_what_is_not_used_is_named_once(rows, warning, read):
    assert said(read(rows)).count(warning) == 1


def test_a_section_at_a_ground_point_and_a_loss_at_a_repeated_point_are_used(read):
    assert conduits(read(survey(B3="", D3=5)))[1].inverts == (577.5, 575)
    rows = survey(G1="Loss (s2/m5)", G3=0.0002)
    assert conduits(read([*rows[:3], SURVEY[2], *rows[3:]]))[1].loss_s2_m5 == 0.0002


def test_a_blank_cell_between_columns_of_spaces_stays_blank(read):
    rows = survey(C3="", D3=5.5)
    assert read([["".join(f"{cell:<22}" for cell in row)] for row in rows]).plant == read(rows).plant


def test_a_ground_profile_that_lies_elsewhere_is_warned_of_first(read, tmp_path):
    (tmp_path / "g.csv").write_text("Chainage,Ground\n9000,700\n9500,710\n")
    warnings = read(survey(B4=586), "to_m: 7400, ground_m: g.csv").warnings
    assert "ground_m has no level from chainage 0 to 7400 m" in warnings[1].message and "crown" in warnings[2].message


def test_what_is_hidden_or_struck_out_is_read_with_a_warning(read):
    def style(sheet):
        sheet.row_dimensions[4].hidden = sheet.column_dimensions["C"].hidden = True
        sheet["B5"].font = Font(strike=True)

    file = read(style=style)
    assert file.plant == read().plant
    assert re.findall(r"Sheet, (.*), but read", said(file)) == [
        "row 4: hidden",
        "row 5: struck out",
        "column C: hidden",
    ]


def test_a_unit_counts_in_a_cells_format_but_does_not_overrule_a_header(read):
    in_kpa = formats(F6='#,##0" kPa"')
    assert conduits(read(survey(F1="Design pressure", F6=3000), style=in_kpa))[-2].design_pressure_m == pytest.approx(
        305.81, abs=0.01
    )
    with pytest.raises(InputError, match=r"row 6, column F .*is shown as 420 kPa, but its column is in m"):
        read(style=in_kpa)


@pytest.mark.parametrize(
    ("number_format", "unit"),
    [
        ("0.0%", ("%", 100)),
        ('0" %"', ("%", 1)),
        (r"0.00\ \f\t;[Red]\-0.00\ \f\t", ("ft", 1)),
        ('General" m³/s"', ("m³/s", 1)),
        ('0.00," km"', ("km", 0.001)),
        ('0"+"000" km"', None),
        ('"EL. "0.00', None),
        ("0.00E+00", None),
        ("#,##0.00_);(#,##0.00)", None),
    ],
)
def test_the_unit_of_a_number_format(number_format, unit):
    assert format_unit(number_format) == unit


def test_runs_that_share_a_table_leave_no_gap_and_no_overlap(read):
    assert "row 5: 1000 m are left out, at chainage 6400 to 7400 m" in said(read(first="to_m: 6400"))
    assert "row 2: 100 m are left out, at chainage 0 to 100 m" in said(read(first="from_m: 100, to_m: 7400"))
    assert "row 7: the vertical shaft at chainage 7760 m is left out" in said(
        read(with_row(8, 7760, 262), second="to_m: 7760")
    )
    with pytest.raises(
        InputError, match=r"p.yaml:6: conduits shaft: takes chainage 6400 to 7400 m of s.csv, as conduits headrace"
    ):
        read(second="from_m: 6400")
    assert read(second="").plant == read().plant


def test_parallel_lines_and_the_air_cushions_route_may_take_the_same_rows(read):
    elements = PLANT.partition("waterway:\n")[2]
    route = "routes:\n  air_cushion:\n" + "".join(f"  {line}\n" for line in elements.splitlines())
    twin = "branches:\n  - [{junction: a}, {conduits: twin, table: FILE, from_m: 7400}, {junction: b}]\n"
    joined = PLANT.replace("  - {conduits: shaft", "  - junction: a\n  - {conduits: shaft")
    joined = joined.replace("  - {unit", "  - junction: b\n  - {unit")
    assert not read(plant=PLANT + route).warnings and not read(plant=joined + twin).warnings


def test_a_key_that_the_table_overrules_and_kilometres_typed_as_metres_are_warned_of(read):
    assert "conduits headrace: its area_m2 is not used" in said(read(first="to_m: 7400, area_m2: 40"))
    file = read([("km", *SURVEY[0][1:]), *in_other_units({0: 1000})], "to_m: 7.4", "")
    assert "to_m is 7.4 m, but the table has a point at 7.4 km" in said(file)


def test_check_prints_each_column_with_its_meaning_and_unit(read, run):
    read(survey(A1="RD", F1="Design pressure [bar]", F6=42, G1="Lining", G6="steel"))
    rows = [re.split(" {2,}", line.strip()) for line in run("check", "p.yaml").stdout.splitlines()]
    assert rows[1:4] == [
        ["Read from s.csv: 6 rows"],
        ["Column", "Meaning", "Unit"],
        ["A", "RD", "chainage_m", "m, assumed"],
    ]
    assert rows[8:10] == [["F", "Design pressure [bar]", "design_pressure_m", "bar"], ["G", "Lining", "not used"]]


def test_a_setting_from_python_may_be_a_block_of_keys(read):
    changes = {"sizing.sst.shaft_area_m2": {"max": 20}, "variants": ["sst"], "G1.speed_rpm": "500 1/min"}
    plant = atlas.load_plant(read().path, set=changes)
    assert plant.sizing["sst"]["shaft_area_m2"].max == 20 and plant.variants == ("sst",)
    assert plant.waterway[-3].speed_rpm == 500


@pytest.fixture
def starter(tmp_path):
    write_starter_workbook(path := tmp_path / "new.xlsx", "Spruce")
    book = openpyxl.load_workbook(path)

    def saved():
        book.save(path)
        return read_plant(path, KNOWN)

    return book, saved


@pytest.mark.parametrize("points", [3, 21])
def test_the_starter_survives_being_pasted_over(points, starter):
    book, saved = starter
    chainages = [*(5000 * i / (points - 2) for i in range(points - 1)), 5300]
    for row, at in enumerate(chainages, 2):
        book["Profile"].cell(row, 1, at), book["Profile"].cell(row, 2, 268 if at > 5000 else 580 - at / 250)
    (tank,) = (cell for row in book["Plant"] for cell in row if cell.value == 7400)
    tank.value = 5000
    file = saved()
    headrace, shaft, _ = conduits(file)
    assert (headrace.plan_length, headrace.area, headrace.design_pressure_m) == (pytest.approx(5000), 28, None)
    assert (shaft.plan_length, shaft.diameter_m, shaft.design_pressure_m) == (pytest.approx(300), 3.8, 420)
    assert not (file.warnings or headrace.ground or shaft.ground)


@pytest.mark.parametrize(
    ("value", "number_format", "unit"), [(0.05, "0%", "%"), (0.05, "0%", None), (5, "0", "%"), (5, '0" %"', "%")]
)
def test_a_cell_that_shows_five_per_cent_is_five_per_cent(value, number_format, unit, starter):
    book, saved = starter
    book["Plant"].append(["plant", None, "limits.discharge_reserve", value, unit])
    book["Plant"].cell(book["Plant"].max_row, 4).number_format = number_format
    assert saved().plant.limits.discharge_reserve == 0.05


def test_the_plant_sheet_names_columns_and_accounts_for_its_own_cells(starter):
    book, saved = starter
    before, sheet = saved().plant, book["Plant"]
    book["Profile"]["B1"] = "Cota rad. (m)"
    sheet.insert_rows(7)
    sheet["C7"], sheet["D7"], sheet["E3"] = "columns.Cota rad. (m)", "invert_m", 12
    sheet.row_dimensions[5].hidden = True
    file = saved()
    assert file.plant == before and "row 5: hidden, but read" in said(file) and "row 3: a Name without" in said(file)
    sheet["D3"] = "#REF!"
    with pytest.raises(InputError, match="sheet Plant, row 3, column D: holds the error #REF!"):
        saved()


HEADERS = ("Easting", "Slope (%)", "K", "Ks", "Roughness", "Level", "Cota", "m", "km", "Loss", "Q", "Width (m)", "")
SPOILT = ("#N/A", "#VALUE!", "#WERT!", "n/a", "tbd", "-", "?", "see dwg. 12", "ca. 500", "5x0")


def add_column(rows, draw):
    place, values = draw.randint(0, len(rows[0])), [round(draw.uniform(0, 900), 2) for _ in rows]
    for row, cell in zip(rows, [draw.choice(HEADERS), *values], strict=False):
        row.insert(place, cell)


def rename_header(rows, draw):
    place = draw.randrange(len(rows[0]))
    old = rows[0][place]
    cut = draw.randrange(5)
    misspelt = old[:cut] + old[cut + 1 :]
    rows[0][place] = draw.choice([misspelt, old.upper(), f"{old} rev. B", f"Old {old}", "Cota", "Ks", "Roughness", ""])


def mark_row(rows, draw):
    row = draw.choice(rows[1:])
    row[0] = f"{draw.choice(['#', '# ', '//', '*', '?', '!', '(', 'x '])}{row[0]}"


def spoil_row(rows, draw):
    row, text = draw.choice(rows[1:]), draw.choice(SPOILT)
    for place in draw.choice([range(len(row)), range(3), [draw.randrange(len(row))]]):
        row[place] = text


def test_a_changed_survey_ends_in_the_same_plant_a_warning_or_a_refusal(read):
    """A warning counts only if it is about the table, and not about the odd plant that came of it."""
    draw, original, ends = random.Random(31), read().plant, Counter()
    for trial in range(200):
        rows, hidden = survey(), draw.randint(2, len(SURVEY)) if trial % 10 == 0 else None
        for change in draw.sample(
            [add_column, rename_header, mark_row, spoil_row], 0 if hidden else draw.choice((1, 1, 2))
        ):
            change(rows, draw)
        try:
            file = read(
                rows, style=hidden and (lambda sheet, at=hidden: setattr(sheet.row_dimensions[at], "hidden", True))
            )
        except InputError as error:
            assert re.search(r"(row \d|p.yaml:\d)", str(error)), rows
            ends["refusal"] += 1
            continue
        is_warned = any(re.match(r"s\.(csv|xlsx), ", warning.message) for warning in file.warnings)
        assert is_warned or (file.plant == original and not hidden), rows
        ends["warning" if is_warned else "same"] += 1
    assert min(ends[end] for end in ("same", "warning", "refusal")) > 0, ends
