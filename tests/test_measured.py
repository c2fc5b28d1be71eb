"""One log, saved in many ways, must be read the same or be refused with its place."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from atlas.files.loading import load_plant
from atlas.files.units import FOOT, PSI
from atlas.hydraulics.model import Hydraulics
from atlas.measured.log import read_log
from atlas.measured.options import Options
from atlas.plant.errors import InputError, InputWarning
from atlas.resources import shipped

TIME = np.arange(40.0)
LEVEL = (705 + 5 * np.sin(TIME / 8)).round(2)
OPENING = np.interp(TIME, [5, 15], [100, 0])
STAMPS = [datetime(2015, 1, 2, 23, 59, 40) + timedelta(seconds=t) for t in TIME]
ALPINE = """
name: Alpine
waterway:
  - {reservoir: lake, level_m: 2000}
  - {conduit: penstock, length_m: 900, area_m2: 4, darcy: 0.012, invert_m: [1980, 1700]}
  - {unit: G1, type: valve, discharge_m3s: 10, elevation_m: 1700, closing_time_s: 10}
  - {reservoir: river, level_m: 1701}
"""
HEADER = "Time [s],Tank level [m],Opening [%]"


def text(header=HEADER, row="{t:g},{z},{o:g}", comma=False):
    lines = [
        row.format(t=t, z=z, o=o, d=d, bar=(z - 256) * 0.0981)
        for t, z, o, d in zip(TIME, LEVEL, OPENING, STAMPS, strict=True)
    ]
    return "\n".join([header, *(line.replace(".", ",").replace("_", ".") if comma else line for line in lines)]) + "\n"


@pytest.fixture
def read(case, tmp_path):
    model = Hydraulics(case("torpa-sst"))

    def read(content, model=model, **options):
        if content is not None:
            (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(tmp_path / "log", model, Options(**options))

    return read


def assert_right(log):
    np.testing.assert_allclose(log.trace.time, TIME, atol=1e-3)
    np.testing.assert_allclose(log.trace.values, LEVEL, atol=1e-6)
    np.testing.assert_allclose(log.drive.by_unit["G1"].values, OPENING / 100)


NORWEGIAN = text(
    "Torpa; kraftverk\n\nDato;Tid;Nivå svingesjakt;Åpning\n;;moh;%", "{d:%d_%m_%Y;%H:%M:%S};{z};{o:g}", True
)
FORMS = {
    "plain": text(),
    "utf-8 mark": NORWEGIAN.encode("utf-8-sig"),
    "utf-16 tabs": NORWEGIAN.replace(";", "\t").encode("utf-16"),
    "iso": text("Timestamp,Level,Opening", "{d:%Y-%m-%dT%H:%M:%S}+01:00,{z},{o:g}"),
    "american": text("Timestamp,Level,Opening", "{d:%m/%d/%Y %I:%M:%S %p},{z},{o:g}"),
    "clock through midnight": text("Time,Level,Opening", "{d:%H:%M:%S},{z},{o:g}"),
    "quoted commas": text(row='{t:g};"{z}";{o:g}', comma=True).replace(";", ","),
    "spaces": text("t[s] level[m] opening[%]", "{t:g} {z} {o:g}"),
    "newest first": "\n".join([HEADER, *text().splitlines()[:0:-1]]),
    "footer and repeated header": text().replace("\n20,", f"\n{HEADER}\n20,") + "Mean,705,20\n",
    "minutes and seconds through the hour": text("Time [mm:ss],Level,Opening", "{d:%M:%S},{z},{o:g}"),
    "a spreadsheet's minutes and seconds": text("Time,Level,Opening", "{d:%M:%S}.0,{z},{o:g}"),
    "servo position": text("Time,Level,Servo position [%]"),
    "servo tag": text("Time,Level,G1_ServoPos"),
    "reservoir too": text("Time,Reservoir level,Tank level,Opening", "{t:g},706.1,{z},{o:g}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    assert_right(read(FORMS[form]))


@pytest.mark.parametrize(("title", "encoding", "shown"), [("Tørpa", "cp1252", "Tørpa"), ("Łeba ť", "cp1250", "£eba")])
def test_a_code_page_is_read_with_a_warning(read, title, encoding, shown):
    content = f"\r\n{title}\r\n".encode(encoding) + NORWEGIAN.replace("\n", "\r\n").encode("cp1252")
    with pytest.warns(InputWarning, match=f"log:2: is not UTF-8 .*'{shown}' on line 2.*'Nivå' on line 5"):
        assert_right(read(content))


def test_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Export"], [], ["Time", "Level", "Opening"], *zip(STAMPS, LEVEL, OPENING, strict=True)):
        book.active.append(row)
    book.create_sheet("Notes").append(["none"])
    book.save(tmp_path / "log")
    assert_right(read(None))
    assert_right(read(None, sheet="SHEET"))
    with pytest.raises(InputError, match="no log in a sheet 'Data'; give --sheet, one of Sheet, Notes"):
        read(None, sheet="Data")


def test_named_columns_and_pressure(read):
    content = text("A;PT101;ZT7", "{t:g};{bar:.9f};{o:g}")
    options = {"time_column": "A", "head_column": "pt101 [bar]", "opening_column": ["3"], "sensor_level": 256}
    assert_right(log := read(content, **options))
    assert (log.quantity, log.subject) == ("head", "G1")


@pytest.mark.parametrize(
    ("header", "is_absolute"),
    [
        *((f"Pressure {unit}", True) for unit in ("[bara]", "[bar(a)]", "bar (a)", "(bar a)", "[bar abs]")),
        ("Absolutdruck [bar]", True),
        *((header, False) for header in ("Pressure [bar(g)]", "Pressure (A) [bar]", "Druck Absperrklappe [bar]")),
    ],
)
def test_an_absolute_pressure_loses_the_atmosphere(read, header, is_absolute):
    log = read(text(f"Time;{header};Opening", "{t:g};{bar:.9f};{o:g}"), sensor_level=256)
    np.testing.assert_allclose(log.trace.values, LEVEL - (10.02 if is_absolute else 0), atol=0.005)
    assert ("absolute" in log.understood[2]) == is_absolute


def test_bad_values_are_left_out_and_told(read):
    lines = text().splitlines()
    for t, value in {0: "", 7: "Bad", 9: "-9999", 11: "0", 20: "725", 22: "#N/A"}.items():
        lines[t + 1] = f"{t},{value},{OPENING[t]:g}"
    log = read("\n".join(lines[:26] + lines[34:]))
    np.testing.assert_allclose(log.trace.values, LEVEL[log.trace.time.astype(int)])
    assert len(log.trace.time) == 26
    assert all(word in " ".join(log.warnings) for word in ("5 missing", "1 spikes", "24 to 33 s"))


REFUSED = [
    (text("Time,Pressure [bar],Opening", "{t:g},{bar},{o:g}"), "log:1: column 2 .*--sensor-level"),
    (text("Time,Pressure head [ft],Opening"), "log:1: column 2 .*is a pressure; give --sensor-level"),
    (text("Time,Pressure,Opening", "{t:g},{bar},{o:g}"), "log:1: column 2 .*no unit"),
    (text("Time,PressurekPa,Opening"), "log:1: column 2 .*has no unit; name it"),
    (text("Time,Level [ell],Opening"), "log:1: column 2 .*'ell' is not known"),
    (text("Time,Level A,Level B", "{t:g},{z},{z}"), "log:1: several columns"),
    (text(row="{t:g},{bar},{o:g}"), "log:2: column 2 .*--sensor-level"),
    (text(comma=True), "log:2: has 4 values under 3 headers"),
    (text("Time;Level;Opening", "{t:g};{z:.3f};{o:g}", True), "log:2: column 2 .*--decimal"),
    (text().replace("\n20,", "\n3,"), "log:22: column 1 .*runs backwards.*--digitised"),
    (HEADER + "".join(f"\n{i // 4},{700 + i / 10},100" for i in range(80)), "log:3: column 1 .*repeats"),
    (text(row="{d:%Y-%m-%d %H:%M},{z},{o:g}"), "log:3: column 1 .*repeats"),
    (text(row="{d:%d/%m/%Y %H:%M:%S},{z},{o:g}").replace("03/01", "09/01"), "log:2: column 1 .*--date-order"),
    (text(row="{d:%M:%S},{z},{o:g}", header="Time,Level,Opening"), "log:2: column 1 .*or hours and minutes"),
    (text("Time,Level (%),Opening"), "log:1: column 2 .*'%' is not known"),
    (text("Time,Pressure [mm Hg],Opening"), "log:1: column 2 .*'mm Hg' is not known"),
    (text("Time,Level,Opening (°)"), "log:1: column 3 .*--full-opening"),
    (text("Time,Level,Servo stroke mm"), "log:1: column 3 .*is a stroke in mm"),
    (text("Time,Level,Discharge"), r"log:1: column 3 .*no unit.*--discharge-column '3 \[m3/s\]'"),
    ("", "holds no table"),
    (b"PK\x03\x04broken", "not a workbook"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504), r"log: is an old Excel workbook \(.xls\).*save it as .xlsx"),
    (b"\x09\x00\x04\x00\x02\x00\x10\x00", "old Excel workbook"),
    ("\n<HTML><table>" + text(row="<tr><td>{t:g}</td><td>{z}</td></tr>"), "is HTML or XML.*save it as .xlsx"),
    ('<?xml version="1.0"?>\n<Workbook/>'.encode("utf-16"), "is HTML or XML"),
    (None, "cannot be read"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals_name_the_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_several_tanks_and_units_must_be_told_apart(read):
    tonstad = Hydraulics(load_plant(shipped("plants") / "tonstad.yaml"))
    content = text("Time,Level,G1 power MW,G5 power MW", "{t:g},480.5,{o:g},200")
    with pytest.raises(InputError, match="--tank"):
        read(content, tonstad)
    with pytest.raises(InputError, match="UNIT=off"):
        read(content, tonstad, tank="tank 3")
    log = read(content, tonstad, tank="tank 3", power_column=["G1=3", "G2=off", "G3=off", "G4=off", "G5=4"])
    assert [log.drive.by_unit[name].values[0] for name in ("G1", "G2", "G5")] == pytest.approx([100, 0, 200])


def test_the_atmosphere_is_that_at_the_sensor(read, alpine):
    content = text("Time [s];Pressure [kPa abs];Opening", "{t:g};3025.5;{o:g}")
    log = read(content, alpine, sensor_level=1700)
    # The standard atmosphere has 82.5 kPa at 1700 m, and the other 2943 kPa are 300 m of water.
    np.testing.assert_allclose(log.trace.values, 2000, atol=0.05)


def test_every_assumed_unit_is_a_warning(read):
    content = text("Time,Level,Opening").replace(",100", ",85").replace(",90", ",85")
    assert [warning.split(";")[0] for warning in read(content).warnings] == [
        "column 1 ('Time') has no unit and is taken as seconds",
        "column 2 ('Level') has no unit and is taken as metres",
        "column 3 ('Opening') has no unit and is taken as per cent",
    ]
    assert not read(content, time_column=["1 [s]"], level_column="2 [m]", opening_column=["3 [%]"]).warnings


@pytest.mark.parametrize(("unit", "step"), [("mm:ss", 1), ("hh:mm", 60)])
def test_two_fields_of_a_clock_are_read_as_told(read, unit, step):
    log = read(text("Time,Level,Opening", "0:{t:02.0f},{z},{o:g}"), time_column=[f"1 [{unit}]"])
    np.testing.assert_allclose(log.trace.time, step * TIME)


@pytest.mark.parametrize(
    ("header", "full", "at_start"),
    [("Opening [%]", 80, 1.25), ("Servo position [mm]", 400, 0.25), ("Opening", 400, 0.25), ("Opening (deg)", 100, 1)],
)
def test_full_opening_is_in_the_columns_unit(read, header, full, at_start):
    assert read(text(f"Time,Level,{header}"), full_opening=full).drive.by_unit["G1"].values[0] == at_start


@pytest.mark.parametrize(
    ("header", "factor"), [("Discharge [m³/s]", 1), ("Q_m3s", 1), ("Turbine flow (l/s)", 1000), ("Flow m3/h", 3600)]
)
def test_units_of_discharge(read, header, factor):
    drive = read(text(f"Time,Level,{header}", f"{{t:g}},{{z}},{20 * factor}")).drive
    assert drive.quantity == "discharge" and drive.by_unit["G1"].values == pytest.approx(20)


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("Pressure [kgf/cm²]", 98_066.5 / 9810),
        ("Pressure kg/cm2", 98_066.5 / 9810),
        ("Druck N/mm²", 1e6 / 9810),
        ("Pression (mCE)", 1),
        ("Pressure in hPa", 100 / 9810),
        ("p_gauge_kPa", 1000 / 9810),
        ("P Gauge K Pa", 1000 / 9810),
        ("P1 [psig]", PSI / 9810),
        ("Level [in]", FOOT / 12),
        ("Level feet", FOOT),
        ("Level in tank at km 4", 1),
        ("Level meter", 1),
    ],
)
def test_a_trace_takes_the_units_of_plant_files_but_no_ordinary_word(read, header, metres):
    rows = (f"{t:g};{(z - 256) / metres:.9f};{o:g}" for t, z, o in zip(TIME, LEVEL, OPENING, strict=True))
    assert_right(read("\n".join([f"Time;{header};Opening", *rows]), sensor_level=256))


def test_p_is_a_pressure_only_by_its_unit(read):
    with pytest.raises(InputError, match="no column is headed as a level or a head"):
        read(text("Time,P [MW],Opening"), sensor_level=256)


def test_fractions_under_a_per_cent_sign_give_a_warning(read):
    assert "never exceeds 1 %" in read(text(row="{t:g},{z},1")).warnings[0]


def trace(values, header="Level [m]", time=None):
    time = range(len(values)) if time is None else time
    return "\n".join([f"Time [s],{header}", *(f"{t},{value}" for t, value in zip(time, values, strict=True))])


@pytest.fixture
def alpine(tmp_path):
    """A static head of 300 m, and a Joukowsky head of 306 m."""
    (tmp_path / "alpine.yaml").write_text(ALPINE)
    return Hydraulics(load_plant(tmp_path / "alpine.yaml"))


def test_a_jump_that_water_hammer_can_give_is_kept_and_a_code_for_no_data_is_not(read, alpine):
    kpa = np.full(40, 2943.0)
    kpa[[5, 10, 11, 20, 30]] = 9999, 11_000, 11_100, 50_000, -9999
    log = read(trace(kpa, "Pressure [kPa]"), alpine, sensor_level=1700, case="shutdown")
    assert sorted(set(TIME) - set(log.trace.time)) == [5, 20, 30]
    assert "left out 3" in log.warnings[0] and "kept 2 values that jump to as much as 2831.5 m" in log.warnings[1]


def test_a_resonance_is_kept_however_high_it_grows(read, alpine):
    time = np.arange(400)
    head = 2000 + 4 * time * np.sin(time / 10) ** 2
    log = read(trace(head, "Head [m]"), alpine, case="shutdown")
    assert log.trace.values == pytest.approx(head) and "without a jump" in log.warnings[0]


def test_a_level_above_the_files_tank_is_kept_but_not_a_fault_among_it(read):
    level = 705 + 60 * np.sin(TIME / 13) ** 2
    log = read(trace(np.where(TIME == 17, 5555, level)), case="shutdown")
    assert log.trace.values == pytest.approx(np.delete(level, 17))
    assert "left out 1" in log.warnings[0] and "outside 671.7 to 735" in log.warnings[1]


@pytest.mark.parametrize("samples_a_period", [4, 6, 12])
def test_the_peaks_of_a_thinly_sampled_level_are_no_spikes(read, samples_a_period):
    turns = np.maximum(np.arange(-300, 3 * samples_a_period) / samples_a_period, 0)
    level = 705 + 10 * np.exp(-turns) * np.sin(2 * np.pi * turns)
    log = read(trace(level, time=np.arange(len(level)) * 120 / samples_a_period), case="shutdown")
    assert log.trace.values == pytest.approx(level) and not log.warnings


def test_a_reverse_discharge_is_told_and_a_start_beyond_full_load_is_refused(read):
    def content(flows):
        rows = (f"{t:g},{z},{q:g}" for t, z, q in zip(TIME, LEVEL, flows, strict=True))
        return "\n".join(["Time [s],Level [m],Discharge [cumecs]", *rows])

    log = read(content(np.interp(TIME, [5, 20, 25], [30, -6, 0])))
    assert len(log.drive.by_unit["G1"].time) == 40 and "is negative from 19 s" in log.warnings[-1]
    with pytest.raises(InputError, match=r"log:1: column 3 .* starts at 2\d\d % of full load"):
        read(content(np.interp(TIME, [5, 15], [80, 0])))


def test_scattered_times_are_sorted_and_a_vertical_front_is_kept(read, alpine):
    time, head = np.arange(200) / 100, np.where(np.arange(200) > 100, 2300, 2000) + np.arange(200) / 10
    time[101] = time[100]
    order = [*range(50), 51, 50, *range(52, 200)]
    log = read(trace(head[order], "Head [m]", time[order]), alpine, case="shutdown")
    assert log.trace.values == pytest.approx(head) and log.trace.time == pytest.approx(time, abs=2e-4)
    assert np.diff(log.trace.time).min() > 0 and "2 times repeat or step back, from line 53" in log.warnings[0]


def test_a_trace_at_50_khz_keeps_its_times(read, alpine):
    log = read(trace(2000 + TIME, "Head [m]", TIME / 50_000), alpine, case="shutdown")
    assert log.trace.time == pytest.approx(TIME / 50_000)


@pytest.fixture
def join(case, tmp_path):
    def join(level, vanes, **options):
        for name, content in (("level.csv", level), ("vanes.csv", vanes)):
            (tmp_path / name).write_text(content)
        paths = [tmp_path / "level.csv", tmp_path / "vanes.csv"]
        return read_log(paths, Hydraulics(case("torpa-sst")), Options(**options))

    return join


def rows(content, kept):
    header, *lines = content.splitlines()
    return "\n".join([header, *lines[kept]])


@pytest.mark.parametrize("stamp", ["{d:%Y-%m-%d %H:%M:%S}", "{d:%H:%M:%S}", "{t:g}"])
def test_files_are_joined_by_their_clock(join, stamp):
    vanes = rows(text("Time [s],Opening [%]", stamp + ",{t:g}"), slice(21, None, 2))  # from after midnight
    log = join(text("Time [s],Level [m]", stamp + ",{z}"), vanes)
    time, opening = log.drive.by_unit["G1"]
    assert time[0] == 21 and opening == pytest.approx(time / 100)
    assert log.trace.time[0] == 11 and "only 11 to 39 s is compared" in log.warnings[0]


def test_a_column_is_named_with_its_file(join):
    files = text("A,Value", "{t:g},{z}"), text("Value,B", "{o:g},{t:g}")
    times = {"time_column": ["1 [s]", "vanes:B [s]"]}
    assert_right(join(*files, **times, level_column="level.csv:2 [m]", opening_column=["G1=vanes.csv:Value"]))
    with pytest.raises(InputError, match=r"does not name one column.* of vanes.csv, as FILE:COLUMN"):
        join(*files, **times, level_column="Value")


@pytest.mark.parametrize(
    ("stamp", "message"),
    [
        ("{t:g}", "vanes.csv: has its time as plain numbers, and the first file as dates and times"),
        ("{d:%Y-%m-%dT%H:%M:%S}Z", "with a zone"),
        ("{d:2016-%m-%d %H:%M:%S}", "the opening is not logged during the trace"),
    ],
)
def test_files_on_other_clocks_are_refused(join, stamp, message):
    with pytest.raises(InputError, match=message):
        join(text("Time,Level", "{d},{z}"), text("Time,Opening", stamp + ",{o:g}"))
