"""The maker's tables, in each form that makers give them, are the same machine."""

import math

import numpy as np
import openpyxl
import pytest

import atlas
from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import dump
from atlas.plant.elements import Unit

pytestmark = pytest.mark.filterwarnings("ignore::atlas.plant.errors.InputWarning")
KNOWN = load_variants()
PLANT = """name: Alder
waterway:
  - {reservoir: upper, level_m: 120}
  - {conduit: penstock, length_m: 300, diameter_m: 3.2, darcy: 0, invert_m: [105, -4]}
  - {unit: G1, type: francis, discharge_m3s: 30, speed_rpm: 300, elevation_m: -2, closing_time_s: 9,
     starting_time_s: 7, characteristic: {table: %s}}
  - {reservoir: lower, level_m: 0}
"""
G, FOOT, EFFICIENCY = 9.81, 0.3048, 0.93
N11, Q11 = 300 * 2 / 120**0.5, 30 / 4 / 120**0.5
P11 = EFFICIENCY * G * Q11
T11 = 1000 * P11 / (N11 * math.pi / 30)
POWER_MW = EFFICIENCY * G * 30 * 120 / 1000


def flow(opening, speed):
    """All values are per unit of full load."""
    return opening * (1 - 0.3 * (speed - 1) - 0.15 * (speed - 1) ** 2)


def efficiency(speed, q):
    return (1 - (speed - 1) ** 2 / 0.75) * (1 - 0.25 * (q - 0.9) ** 2) / 0.9975


SPEEDS = (0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8)
CURVES = [(y, n, flow(y, n)) for y in (0.15, 0.3, 0.5, 0.7, 0.9, 1.1) for n in SPEEDS]
ROWS = [(y, n, q, q * efficiency(n, q) / n) for y, n, q in CURVES]  # opening, speed, flow and torque


def scaled(speed, discharge, torque):
    return [(y, n * speed, q * discharge, t * torque) for y, n, q, t in ROWS]


def at_rated_speed(head, discharge, power):
    """Gate, head, flow and power."""
    return [(100 * y, head / n**2, discharge * q / n, power * t / n**2) for y, n, q, t in ROWS]


def contours(levels=(0, 20, 40, 60, 70, 80, 85, 90, 92)):
    """Efficiency, n11 and Q11, with the decimals that a chart can be read to."""
    found = []
    for level in levels:
        for q in np.arange(0.05, 1.3, 0.06):
            if (room := 1 - level / 100 / EFFICIENCY / efficiency(1, q)) >= 0:
                speeds = (1 + side * math.sqrt(0.75 * room) for side in (-1, 1))
                found += [(level, round(N11 * n, 1), round(Q11 * q, 3)) for n in speeds if n > 0.5]
    return found


def csv(header, rows):
    return "\n".join((header, *(",".join(map(str, row)) for row in rows)))


@pytest.fixture
def read(tmp_path):
    def plant_file(header, rows, keys="diameter_m: 2", plant=PLANT):
        (tmp_path / "t.csv").write_text(csv(header, rows), encoding="utf-8")
        (tmp_path / "p.yaml").write_text(plant % f"t.csv, {keys}", encoding="utf-8")
        return read_plant(tmp_path / "p.yaml", KNOWN)

    return plant_file


def points(file):
    return np.array(next(file.plant.all(Unit)).characteristic.points)[:, 1:]


IN_SI = ("Opening,n11,Q11,T11", scaled(N11, Q11, T11))
OPENING_CURVES = ("Opening,n11 (rpm),Q11 (m3/s)", [row[:3] for row in IN_SI[1]])
DIAMETER = "diameter_m: 2"
RATED = f"{DIAMETER}, rated_power_mw: {POWER_MW}"


@pytest.mark.parametrize(
    ("header", "rows", "keys"),
    [
        ("Opening (mm),n11 (rpm),Q11 (l/s),T11 (Nm)", scaled(N11, 1000 * Q11, T11), DIAMETER),
        ("a0,n11,Q11,M11\nmm,1/s,m3/s,kNm", scaled(N11 / 60, Q11, T11 / 1000), DIAMETER),
        ("Gate,n11,Q11,P11 (kW)", [(y, n * N11, q * Q11, t * n * P11) for y, n, q, t in ROWS], DIAMETER),
        (
            "Gate,n11,Q11 (cfs),T11 (lbf ft)",
            scaled(N11 / FOOT**0.5, Q11 / FOOT**0.5, T11 * FOOT**3 / 4.4482216),
            DIAMETER,
        ),
        ("Opening,nED (pu),QED (pu),TED (pu)", ROWS, RATED),
        ("Opening,n11 (%),Q11 (%),T11 (%)", scaled(100, 100, 100), RATED),
        ("Gate (%),Head (%),Flow (%),Power (%)", at_rated_speed(100, 100, 100), RATED),
        ("Gate (%),Net head (m),Discharge (m3/s),Output (MW)", at_rated_speed(120, 30, POWER_MW), DIAMETER),
        (
            "Gate (%),Head (%),Flow (%),Power (%)",
            at_rated_speed(120, 120, 100 * POWER_MW / 22),
            "diameter_m: 2, rated_head_m: 100, rated_discharge_m3s: 25, rated_power_mw: 22",
        ),
        ("Gate,n11 (pu),Q11 (pu),Relative efficiency", [(y, n, q, efficiency(n, q)) for y, n, q in CURVES], RATED),
    ],
)
def test_any_unit_and_any_base_give_the_same_points(header, rows, keys, read):
    file = read(header, rows, keys)
    assert points(file) == pytest.approx(np.array(IN_SI[1])[:, 1:], rel=1e-6) and not file.warnings


def test_every_form_gives_the_same_load_rejection(read, tmp_path):
    def extremes(file):
        assert not file.warnings
        frame = atlas.simulate(file.plant, "load-rejection", duration=15)
        return frame["G1.head_m"].max(), frame["G1.speed"].max()

    expected = extremes(read(*IN_SI))
    assert expected[1] > 1.45  # far from the rated point
    (tmp_path / "c.csv").write_text(csv("Efficiency (%),n11,Q11", contours()))
    both = [(*row, "") for row in OPENING_CURVES[1]] + [("", n, q, level) for level, n, q in contours()]
    for table in (
        ("Opening (mm),n11 (rpm),Q11 (l/s),T11 (Nm)", scaled(N11, 1000 * Q11, T11)),
        ("Opening,nED (pu),QED (pu),TED (pu)", ROWS),
        ("Gate (%),Head (%),Flow (%),Power (%)", at_rated_speed(100, 100, 100), ""),
        (*OPENING_CURVES, "diameter_m: 2, contours: c.csv"),
        ("Opening,n11,Q11,Efficiency", both),
    ):
        assert extremes(read(*table)) == pytest.approx(expected, rel=0.005), table[0]


def test_a_table_per_unit_states_its_base_and_its_design_file_stands_alone(read, tmp_path):
    plant = read("Opening,nED (pu),QED (pu),TED (pu)", ROWS, "", PLANT.replace("G1,", "G, count: 2,")).plant
    assert plant.assumptions == (
        "The maker's table of unit G is taken to have its 100 % at 120 m, 30 m³/s and 32.49 MW.",
    )
    (tmp_path / "alone.yaml").write_text(dump(plant), encoding="utf-8")
    assert atlas.load_plant(tmp_path / "alone.yaml") == plant


def test_points_beyond_the_contours_are_warned_of(read, tmp_path):
    (tmp_path / "c.csv").write_text(csv("Efficiency (%),n11,Q11", contours((60, 70, 80, 85, 90, 92))))
    (warning,) = read(*OPENING_CURVES, "diameter_m: 2, contours: c.csv").warnings
    assert warning.message.startswith("t.csv, rows 7, 8, 14, 15, ") and "extrapolated" in warning.message


@pytest.mark.parametrize(
    ("header", "rows", "keys", "cause"),
    [
        ("Gate,Head,Flow (%),Power (%)", at_rated_speed(100, 100, 100), "", r"column B .*Head \(m\) or Head \(%\)"),
        ("Gate,n11,Q11 (kW),T11", IN_SI[1], "diameter_m: 2", "column C .*'kW' is no unit of discharge"),
        (*IN_SI, "", "diameter_m: is missing"),
        (*IN_SI, "diameter_m: 2, rated_head_m: 100", "rated_head_m: belongs to a table whose headers give % or pu"),
        (*OPENING_CURVES, "diameter_m: 2", "Lines of equal efficiency go under `contours`"),
    ],
)
def test_a_table_in_doubt_is_refused(header, rows, keys, cause, read):
    with pytest.raises(atlas.InputError, match=cause):
        read(header, rows, keys)


def test_a_grid_takes_its_units_from_its_labels_and_loses_no_cell(read, tmp_path):
    book = openpyxl.Workbook()
    for name, title, place, scale in (("Q", "Q11 (l/s)", 2, 1000), ("T", "Unit torque [kNm]", 3, 0.001)):
        sheet = book.create_sheet(name)
        for row in ([title], ["Opening / n11", *(N11 * n for n in SPEEDS)]):
            sheet.append(row)
        for opening in sorted({row[0] for row in ROWS}):
            sheet.append([opening, *(row[place] * scale for row in IN_SI[1] if row[0] == opening)])
    book["T"].append([1.2, 2.5])
    book.save(tmp_path / "t.xlsx")
    (path := tmp_path / "grid.yaml").write_text(PLANT % "t.xlsx, sheet: Q, torque_sheet: T, diameter_m: 2")
    file = read_plant(path, KNOWN)
    assert points(file) == pytest.approx(points(read(*IN_SI)))
    assert [warning.message[:40] for warning in file.warnings] == ["t.xlsx, sheet T, row 9: not used in full"]
    for cell in book["Q"][5]:
        cell.value = "#N/A"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(atlas.InputError, match="sheet Q, row 5, column A: holds the error #N/A"):
        read_plant(path, KNOWN)
