"""Units, tables, counts and workbooks: the same plant, however it is given."""

import json
import math
import random
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pytest

import atlas
from atlas.files.inputs import load_variants, read_plant, read_plants
from atlas.files.loading import dump, load_plant
from atlas.files.numbers import parse_number
from atlas.files.tables.starter_workbook import write_starter_workbook
from atlas.files.units import unit_of
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.errors import InputError, InputWarning
from atlas.plant.layout import Layout

KNOWN = load_variants()
PLANT = """name: Fir
waterway:
  - {reservoir: upper, level_m: 620}
%s
  - {unit: G, type: francis, discharge_m3s: 40, elevation_m: 270, closing_time_s: 12%s}
  - {reservoir: lower, level_m: 274}
"""
RUN = "  - {conduits: tunnel, table: %s}"
ROWS = [(0, 580, 28, 33), (5250.5, 556.25, 12.5, 85), (5550.5, 270, "", "")]
HEADER = ("Chainage (m)", "Invert level (m)", "Area (m²)", "Strickler")


@pytest.fixture
def read(tmp_path):
    def plant(elements, unit="", **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "p.yaml").write_text(PLANT % (elements, unit), encoding="utf-8")
        return read_plant(tmp_path / "p.yaml", KNOWN).plant

    return plant


def text(rows=ROWS, header=HEADER, between=","):
    return "".join(between.join(map(str, row)) + "\r\n" for row in (header, *rows))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)


@pytest.mark.parametrize(
    ("typed", "key", "value"),
    [
        ("5.25 km", "length_m", 5250),
        ("3800 mm", "diameter_m", 3.8),
        ("883 cfs", "discharge_m3s", 25.00378),
        ("330 ft", "level_m", 100.584),
        ("2 min", "closing_time_s", 120),
        ("38 bar", "design_pressure_m", 387.360),
        ("100 psi", "design_pressure_m", 70.283),
        ("5+250", "length_m", 5250),
        ("km 5+250,5", "length_m", 5250.5),
        ("52+50 ft", "length_m", 1600.2),
        ("0,05 m", "roughness_mm", 50),
        ("300 sq ft", "area_m2", 27.8709),
        ("140 000 kW", "power_mw", 140),
        ("500 1/min", "speed_rpm", 500),
        ("1 500 min⁻¹", "speed_rpm", 1500),
        ("30 kg/cm2", "design_pressure_m", 299.8976),
    ],
)
def test_a_value_may_carry_any_unit_of_its_kind(typed, key, value):
    assert parse_number(typed, unit_of(key)) == pytest.approx(value, rel=2e-6)


@pytest.mark.parametrize(
    ("typed", "key", "said"),
    [
        ("5 s", "length_m", "a unit of time"),
        ("38 bar", "level_m", "a unit of pressure"),
        ("2 m", "closing_time_s", "a unit of length"),
        ("900 hp", "power_mw", "metric or imperial"),
        ("52+50", "length_m", "no chainage"),
        ("5,250 km", "length_m", "two ways"),
        ("6 %", "length_m", "give one number in m"),
    ],
)
def test_a_unit_of_another_kind_is_refused(typed, key, said):
    with pytest.raises(ValueError, match=said):
        parse_number(typed, unit_of(key))


def test_shares_take_per_cent_and_points_take_their_own_units(read):
    site = "\n  - {tank_site: t, existing: {type: open, profile: [[1900 ft, 1500 ft2], [0.66 km, 0.02 ha]]}}"
    plant = read(
        RUN % "t.csv, to_m: 5+250.5" + site + "\n  - {conduits: s, table: t.csv, from_m: 5.2505 km}",
        ", governor: {droop: 6 %}",
        t=text(),
    )
    assert next(plant.all(Unit)).governor.droop == 0.06
    assert next(plant.all(TankSite)).existing.profile == ((579.12, 139.35456), (660, 200))
    assert [conduit.name for conduit in plant.all(Conduit)] == ["tunnel", "s"]


def test_a_table_gives_the_conduits_of_a_hand_calculation(read, tmp_path):
    plant = read(RUN % "t.csv", t=text())
    first, second = plant.all(Conduit)
    assert (first.name, first.inverts, first.area, first.strickler) == ("tunnel 1", (580, 556.25), 28, 33)
    assert (second.length_m, second.area) == (pytest.approx(math.hypot(300, 286.25)), 12.5)
    assert next(read(RUN % "t.csv, chainage: along").all(Conduit)).length_m == 5250.5
    (tmp_path / "alone.yaml").write_text(dump(plant))
    (tmp_path / "t.csv").unlink()
    assert load_plant(tmp_path / "alone.yaml") == plant


@pytest.mark.parametrize(
    "saved",
    [
        text(between=";").replace(".", ","),
        text(between="\t").encode("utf-16"),
        b"\xef\xbb\xbf" + text().encode(),
        "sep=;\nFir power plant\nSurvey, rev. B\n\n\n" + text(between=";") + ";;;\nChecked by the site office;;;",
        text([("m", "m a.s.l.", "m2", "-"), *ROWS], ("Station", "Floor", "Area", "Manning's M")),
        text([("0+000", *ROWS[0][1:]), ("5+250.5", *ROWS[1][1:]), ("5+550.5", 270)]),
        text([(at / 1000, *rest) for at, *rest in ROWS], ("Chainage [km]", *HEADER[1:])),
        text([(at / 0.3048, *rest) for at, *rest in ROWS], ("chainage, ft", "invert_m", "area_m2", "strickler"), ";"),
        text([("", n, *row[::-1]) for n, row in enumerate(ROWS)], ("", "Point no.", *HEADER[::-1])),
        text().replace("5250.5", '"5,250.5"'),
    ],
)
def test_a_table_as_people_save_it_gives_the_same_plant(saved, read):
    assert read(RUN % "a.csv", a=saved) == read(RUN % "b.csv", b=text())


def test_pasted_rows_and_a_workbooks_sheet_give_the_same_plant(read, tmp_path):
    expected = read(RUN % "t.csv", t=text())
    pasted = "".join(f"      {line}\n" for line in text(between="\t").splitlines())
    assert read(f"  - conduits: tunnel\n    table: |\n{pasted}") == expected
    workbook(tmp_path / "t.xlsx", Cover=[("Fir",)], Profile=[("Survey",), (), HEADER, *ROWS])
    assert read(RUN % "t.xlsx") == read(RUN % "t.xlsx, sheet: profile") == expected


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([ROWS[0], (5250, "n/a", 12, 85), ROWS[2]], r"sheet S, row 3, column B \('Invert level \(m\)'\): 'n/a' is not"),
        ([ROWS[0], (5250, 556, -12, 85), ROWS[2]], "row 3, column C .*remove the minus sign"),
        ([ROWS[0], ROWS[2], ROWS[1]], "row 4, column A .*lies before"),
        ([(0, 580, "", 33), *ROWS[1:]], "sheet S, row 2: has no size"),
        ([ROWS[0], (5250, 556, "=C2/2", 85), ROWS[2]], "formulas without their results, as in cell C3"),
        ([ROWS[0], ("5.250", 556, 12, 85), (5600, 270)], "row 3, column A .*decimals or thousands"),
        ([(0, 700, 28, 33), *ROWS[1:]], "sheet S, row 2: conduit tunnel 1, invert_m: lies above the minimum level"),
    ],
)
def test_an_error_names_sheet_row_and_column(rows, said, read, tmp_path):
    workbook(tmp_path / "t.xlsx", S=[HEADER, *rows])
    with pytest.raises(InputError, match=f"t.xlsx: .*{said}"):
        read(RUN % "t.xlsx")


def test_what_is_too_large_or_no_table_is_refused_by_name(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(31_000_000))
    for source, files, said in (
        ("t.xlsx", {}, "unpacks to more than the limit of 30 MB"),
        ("a.csv", {"a": text(ROWS * 7000)}, "limit of 20000 rows"),
        ("a.csv", {"a": b"\xd0\xcf\x11\xe0"}, "old Excel workbook"),
        ("a.csv", {"a": text(header=("Chainage (kg)", *HEADER[1:]))}, "row 1, column A .*no unit of length"),
        ("a.csv", {"a": text(header=("Chainage", "Axis", *HEADER[2:]))}, "needs a header with chainage and invert"),
        ("absent.csv", {}, "p.yaml:4: table: there is no file"),
    ):
        with pytest.raises(InputError, match=said):
            read(RUN % source, **files)


def test_a_survey_of_2000_points_keeps_its_inertia_loss_and_high_point_in_a_few_conduits(read):
    draw = random.Random(1)

    def invert(at):
        return 580 - 0.004 * at + max(6 - abs(at - 3000) / 50, 0) - 0.75 * max(at - 7600, 0)

    rows = [
        (4 * i, round(invert(4 * i) + draw.uniform(-0.05, 0.05), 2), round(draw.uniform(25, 33), 1), 33)
        for i in range(2000)
    ]
    ground = text([(at, 800 + 90 * math.sin(at / 700)) for at in range(0, 8001, 5)], ("Chainage", "Ground"))
    conduits = list(read(RUN % "t.csv, ground_m: g.csv", t=text(rows), g=ground).all(Conduit))
    pieces = [
        Conduit(conduit="x", length_m=math.hypot(4, b[1] - a[1]), area_m2=a[2], strickler=33, invert_m=0)
        for a, b in pairwise(rows)
    ]
    assert len(conduits) <= 8 and sum(len(conduit.ground) for conduit in conduits) < 100
    for total in (lambda c: c.length_m, lambda c: c.length_m / c.area, lambda c: c.friction_loss(40)):
        assert sum(map(total, conduits)) == pytest.approx(sum(map(total, pieces)), rel=1e-4)
    assert min(abs(conduit.inverts[1] - invert(3000)) for conduit in conduits) < 0.25


def test_ground_and_level_area_curves_come_from_tables(read):
    elements = """  - {conduit: c, length_m: 500, area_m2: 20, darcy: 0.02, invert_m: [570, 270],
     ground_m: {table: g.csv, from_m: 100}}
  - {tank_site: t, existing: {type: open, profile: a.csv}}"""
    plant = read(elements, g="0;700\n300;760,5\n900;700,5", a="Level (ft),Area (m2)\n2200,300\n2000,100\n1000,100")
    assert next(plant.all(Conduit)).ground == ((0, pytest.approx(720.1667)), (250, 760.5), (500, 740.5))
    assert next(plant.all(TankSite)).existing.profile == ((304.8, 100), (609.6, 100), (670.56, 300))


def test_a_misspelt_column_is_warned_of(read):
    with pytest.warns(InputWarning, match="'Stricler' is not used; did you mean strickler"):
        read(RUN % "t.csv, strickler: 40", t=text(header=(*HEADER[:3], "Stricler")))


def test_a_count_stands_for_units_with_their_branches(read):
    leg = "\n  - {junction: manifold}\n  - {conduit: leg, length_m: 30, diameter_m: 3, darcy: 0.012, invert_m: 270}"
    layout = Layout(read(RUN % "t.csv" + leg, ", count: 2", t=text([(0, 580, 60, 33), (5000, 556, 20, 85), ROWS[2]])))
    assert [unit.name for unit in layout.units] == ["G 1", "G 2"] and layout.discharge == 80
    inlets, outlets = zip(*map(layout.ends, layout.units), strict=True)
    assert len(set(inlets)) == 2 and len(set(outlets)) == 1 and len(layout.conduits) == 4
    with pytest.raises(InputError, match="count: should be a whole number"):
        read(RUN % "t.csv", ", count: 2.5")


SI = """name: Same
design_basis: basic
waterway:
  - {reservoir: upper, level_m: 609.6}
  - {conduit: tunnel, length_m: 4828.032, diameter_m: 5.4864, darcy: 0.03, invert_m: [579.12, 563.88]}
  - {tank_site: tank}
  - {conduit: shaft, length_m: 304.8, diameter_m: 3.81, darcy: 0.012, invert_m: [563.88, 335.28]}
  - {unit: G, type: francis, discharge_m3s: 28.316846592, elevation_m: 335.28, closing_time_s: 15}
  - {reservoir: lower, level_m: 338.328}
"""
US = {"609.6": "2000 ft", "4828.032": "3 mi", "5.4864": "18 ft", "579.12": "1900 ft", "563.88": "1850 ft"}
US |= {"304.8": "1000 ft", "3.81": "150 in", "335.28": "1100 ft", "28.316846592": "1000 cfs", "338.328": "1110 ft"}
BOOK = [
    ("Element", "Name", "Key", "Value", "Unit"),
    ("plant", "Same", "design_basis", "basic"),
    ("reservoir", "upper", "level_m", 2000, "ft"),
    ("conduits", "run", "sheet", "Conduits"),
    ("", "", "to_m", 3, "mi"),
    ("tank site", "tank"),
    ("conduits", "run", "sheet", "Conduits"),
    ("", "", "from_m", 4828.032, "m"),
    ("unit", "G", "type", "francis"),
    ("", "", "discharge_m3s", 1000, "cfs"),
    ("", "", "elevation_m", 335.28),
    ("", "", "closing_time_s", 0.25, "min"),
    ("reservoir", "lower", "level_m", 338.328, "m"),
]
CONDUITS = [
    ("Name", "Length (ft)", "Start invert (ft)", "End invert (ft)", "Diameter (in)", "Darcy"),
    ("tunnel", 15840, 1900, 1850, 216, 0.03),
    ("shaft", 1000, 1850, 1100, 150, 0.012),
]


def test_si_us_units_and_a_workbook_give_the_same_results(run, tmp_path):
    (plants := tmp_path / "plants").mkdir()
    us = SI
    for old, new in US.items():
        us = us.replace(old, new)
    (plants / "si.yaml").write_text(SI)
    (plants / "us.yaml").write_text(us)
    workbook(plants / "book.xlsx", Plant=BOOK, Conduits=CONDUITS)
    workbook(plants / "only a table.xlsx", Conduits=CONDUITS)
    done = run("build", "--variants", "sst", "--no-studies", "--format", "data", "--jobs", 1)
    assert done.returncode == 0, done.stderr
    rows = json.loads((tmp_path / "output/results.json").read_text(encoding="utf-8"))["results"]
    assert [row.pop("plant") for row in rows] == ["book", "si", "us"] and all(row.pop("design_file") for row in rows)
    assert rows[0] == rows[1] == rows[2] and rows[0]["feasible"]
    shown = run("check", "plants/us.yaml", "--plot").stdout
    assert "line 5, conduit tunnel, length_m: 3 mi = 4828.032 m" in shown
    drawing = ElementTree.parse(tmp_path / "output/check-us.svg").getroot()
    assert {"Longitudinal section", "Plan of the network", "609.6 m"} <= set(drawing.itertext())


def test_the_starter_workbook_is_a_plant_and_its_errors_name_their_cells(tmp_path):
    write_starter_workbook(path := tmp_path / "new.xlsx", "=Fir()")
    assert atlas.load_plant(path).name == "=Fir()"
    book = openpyxl.load_workbook(path)
    book["Plant"]["D4"], book["Plant"]["D12"], book["Plant"]["D13"] = "high", "open", "Tank"
    book.save(path)
    with pytest.raises(InputError, match=r"^[^\n]*sheet Plant, row 4, column D: reservoir intake, highest_m: [^\n]*$"):
        atlas.load_plant(path)
    path.write_bytes(b"PK\x03\x04 cut short")
    assert "is not a workbook" in str(read_plants([tmp_path], KNOWN)[1][str(path)])
