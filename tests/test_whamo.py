"""WHAMO models of our own, imported and run against a rigid column."""

import math
import os
import random
import re
import shutil
import textwrap
import warnings

import numpy as np
import pytest
from conftest import ROOT
from scipy.integrate import solve_ivp

import atlas
from atlas.commands.import_model import import_model
from atlas.files.inputs import load_variants, read_plant
from atlas.plant.elements import Conduit, Reservoir, TankSite, Unit
from atlas.plant.errors import InputError, InputWarning
from atlas.studies.load_case import simulate
from atlas.whamo.plant_file import plant_text

SAMPLES, FT, G = ROOT / "tests/data/whamo", 0.3048, 9.81
HEADRACE = (SAMPLES / "headrace.inp").read_text()
KNOWN = load_variants()


@pytest.fixture
def imported(tmp_path):
    def plant(*texts, **named):
        paths = []
        for name, text in (*(("case", text) for text in texts), *named.items()):
            paths.append(tmp_path / f"{name}.inp")
            paths[-1].write_bytes(text.encode())
        (tmp_path / "plant.yaml").write_text(plant_text(paths)[0], encoding="utf-8")
        return read_plant(tmp_path / "plant.yaml", KNOWN).plant

    return plant


def sample(name):
    return (SAMPLES / f"{name}.inp").read_text()


def circle(diameter):
    return math.pi * diameter**2 / 4


def k(zeta, diameter):
    return zeta / (2 * G * circle(diameter) ** 2)


def rigid_column(level, inertia, losses, area, throttle, drawn, end, side=0.0):
    """The tank's steady, highest and lowest level. Losses are pairs: towards the tank, and away from it."""

    def rates(time, state):
        into = state[0] - drawn(time)
        loss = losses[int(state[0] < 0)] * state[0] * abs(state[0]) + throttle[int(into < 0)] * into * abs(into)
        change = (drawn(time + 1e-4) - drawn(time)) / 1e-4
        return (G * (level - state[1] - loss) + side * change) / (inertia + side), into / area

    start = drawn(0), level - losses[int(drawn(0) < 0)] * drawn(0) * abs(drawn(0))
    levels = solve_ivp(rates, (0, end), start, max_step=0.5, rtol=1e-7).y[1]
    return levels[0], levels.max(), levels.min()


def levels(plant, site, end, case="case"):
    found = simulate(plant, case, duration=end, rows=2000).trace.columns["level_m", site]
    return found[0], found.max(), found.min()


def test_a_headrace_in_feet_agrees_with_a_rigid_column(imported):
    def drawn(time):
        first, second = (np.interp(time, (0, 8, 20, 170, 200), (700, 70, 0, 0, last)) for last in (700, 0))
        return (first + second) * FT**3

    losses = [k(0.02 * 10000 / 15 + zeta, 15 * FT) for zeta in (0.5, 3)]
    given = 10000 * FT / circle(15 * FT), losses, circle(45 * FT), (k(2, 7 * FT), k(1.2, 7 * FT))
    plant = imported(HEADRACE)
    assert levels(plant, "SHAFT", 500) == pytest.approx(rigid_column(1500 * FT, *given, drawn, 500), abs=0.05)
    assert next(plant.all(Unit)).closing_law == ((0, 1), (8, 0.1), (20, 0))
    assert "has no tailrace" in plant.assumptions[0]
    taper = next(conduit for conduit in plant.all(Conduit) if conduit.name == "TAPER")
    assert taper.area == pytest.approx(60 / math.log(170 / 110) * FT**2, rel=1e-4)


def in_metres(text):
    sizes = {"ELEV|LENGTH|DIAMETER|CELERITY|DISTANCE|ELBOTTOM|ELTOP": FT, "AREA": FT**2, "Q": FT**3}
    for words, size in sizes.items():
        text = re.sub(rf"\b({words}) ([\d.]+)", lambda m, size=size: f"{m[1]} {float(m[2]) * size:.9f}", text)
    return wrapped(text.replace("GO\n", "FLUID METRIC FINISH\nGO\n"))


def wrapped(text):
    return "\n".join(textwrap.fill(line, 80) for line in text.splitlines())


def test_metres_give_the_same_plant_as_feet(imported):
    in_feet = imported(HEADRACE)
    assert imported(in_metres(HEADRACE)).changed(assumptions=in_feet.assumptions) == in_feet


def word_to_a_line(text):
    title, _, rest = text.split("\n", 2)
    return "\n".join((title, *rest.split()))


@pytest.mark.parametrize(
    "retyped",
    [
        word_to_a_line,
        lambda text: text.partition("\n")[0] + "\n" + text.partition("\n")[2].lower(),
        lambda text: "\r\n".join(f"{line:80}" for line in text.splitlines()) + "trailing words\x1a",
        lambda text: text.replace("GOODBYE", "GOODBYEand 12 more").replace("FINISH\nRES", "FINISH FINISH\nRES"),
        lambda text: text.replace("ELEM", "EL").replace("DIAMETER", "DIA").replace("CELERITY", "CELERTY"),
        lambda text: text.replace("TMAX 500", "THETA 0.6 ACCUTEST FULL TMAX 500 ACCUTEST"),
        lambda text: text.replace("DISTANCE 30 AREA", "D 30 A").replace(" T ", " TIME "),
        lambda text: text.replace(
            "CONTROL", "   c CONDUIT ID X\nTEXT\n\na PUMP test\nGO on\nFINISH NOECHO PLOT NODE 2 Q FINISH CONTROL"
        ),
    ],
)
def test_the_way_a_file_is_typed_changes_nothing(retyped, imported):
    assert imported(retyped(HEADRACE)) == imported(HEADRACE)


def test_a_tailrace_with_its_tank_on_a_side_branch(imported):
    plant = imported(sample("tailrace"))
    throttle = [k(0.02 * 25 / 4 + zeta, 4) + k(0.02 * 8 / 5, 5) for zeta in (1.5, 0.8)]
    given = 100, 2500 / circle(6), [k(0.02 * 2500 / 6, 6)] * 2, 300, throttle
    expected = rigid_column(*given, lambda t: -np.interp(t, (0, 10), (60, 0)), 400, 25 / circle(4) + 8 / circle(5))
    assert levels(plant, "TANK", 400) == pytest.approx(expected, abs=0.05)
    assert "has no headrace" in plant.assumptions[0] and not plant.branches


def test_twin_tanks_act_as_one_of_twice_the_area(imported):
    plant = imported(sample("twins"))
    given = 500, 3000 / circle(5), [k(0.02 * 3000 / 5, 5)] * 2, 2 * circle(9), (k(2, 2) / 4, k(1.5, 2) / 4)
    expected = rigid_column(*given, lambda t: np.interp(t, (0, 10), (50, 0)), 300)
    for site in ("TA", "TB"):
        assert levels(plant, site, 300) == pytest.approx(expected, abs=0.06)


def test_a_turbine_takes_its_discharge_power_and_inertia_from_its_tables(imported):
    plant = imported(sample("turbine"))
    (unit,), loss = plant.all(Unit), k(0.02 * 500, 4) + k(1, 3) + k(0.12, 4)
    head = 200 - loss * unit.discharge_m3s**2
    assert unit.discharge_m3s == pytest.approx(28 + (head - 180) / 10, abs=0.01)
    assert unit.power_mw == pytest.approx(0.9 * G * unit.discharge_m3s * head / 1000, rel=0.002)
    assert unit.starting_time_s == pytest.approx(200_000 * (375 * math.pi / 30) ** 2 / unit.power_mw / 1e6, rel=0.001)
    assert levels(plant, "ST", 100)[1] > 305


def test_a_pump_trips_and_its_check_valve_is_said_to_be_left_out(imported):
    plant = imported(sample("pump"))
    (unit,) = plant.all(Unit)
    assert [each.name for each in plant.all(Reservoir)] == ["TOP", "SUMP"]
    assert unit.pump.discharge_m3s == pytest.approx(600 * FT**3, rel=1e-4)
    assert unit.starting_time_s == pytest.approx(2e6 / 32.174 * (500 * math.pi / 30) / 470_000, rel=0.001)
    steady, _, lowest = levels(plant, "ST", 100)
    assert steady > 900 * FT > lowest + 5 and any("check valve CV" in text for text in plant.assumptions)


def test_several_files_merge_and_what_differs_is_said(imported):
    low = HEADRACE.replace("ELEV 1500", "ELEV 1460").replace("FRICTION 0.02", "FRICTION 0.024")
    low = re.sub("QSCHEDULE 2 T.*", "QSCHEDULE 2 T 0 Q 0", low)
    plant = imported(high=HEADRACE, low=low)
    assert (plant.waterway[0].highest_m, plant.waterway[0].lowest_m) == (457.2, 445.01)
    assert [case.name for case in plant.load_cases] == ["high", "low"]
    assert any("low.inp has for TUNNEL" in text for text in plant.assumptions)
    trace = simulate(plant, "low", "lowest", duration=119).trace.columns["level_m", "SHAFT"]
    assert np.ptp(trace) < 0.02, "while the units share out the load, the tank is still"
    with pytest.raises(InputError, match=r"other\.inp.*not one plant"):
        imported(high=HEADRACE, other=sample("twins"))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("CONTROL", "VALVE ID V1 FINISH\nCONTROL", r"case.inp:36: 'VALVE' is not a block"),
        ("LENGTH 800", "LENGTH long", r":27: CONDUIT: 'LENGTH' is followed by 'long'"),
        ("SIMPLE", "DIFFERENTIAL", r":29: SURGETANK: 'DIFFERENTIAL' is not known"),
        ("ID PEN", "ID PIN", r":10: SYSTEM: no block has the ID 'PEN'"),
        ("QB QSCHEDULE 2", "QB QSCHEDULE 3", ":31: there is no QSCHEDULE 3"),
        ("T 170", "T 17", ":33: SCHEDULE: the time 17"),
        ("ELEV 1500 FINISH", "ELEV 1500", ":22: RESERVOIR: has no FINISH before 'CONDUIT'"),
        ("ID PEN", "ID PEN AS LEG", ":27: CONDUIT: AS needs a conduit 'LEG' further up"),
        ("ID PEN", "ID PEN AS TAPER", ":27: CONDUIT: its DIAM contradicts the element that AS copies"),
        ("LENGTH 800", "LENGTH 800 AS TUNNEL", ":27: CONDUIT: AS must stand once, before the values"),
        ("CONTROL", "OPTURB ID QC OFF FINISH CONTROL", ":36: OPTURB: no block has the ID 'QC'"),
        ("CONTROL", "OPTURB ID QA GOVERNOR FINISH CONTROL", ":36: OPTURB: a run under a GOVERNOR cannot be imported"),
    ],
)
def test_a_fault_is_refused_by_its_line(old, new, said, imported):
    with pytest.raises(InputError, match=said) as refused:
        imported(HEADRACE.replace(old, new))
    assert not re.search("remove|comment", str(refused.value)), "the word may change the result"


@pytest.mark.parametrize("name", ["headrace", "tailrace", "twins", "turbine", "pump"])
def test_a_damaged_file_ends_in_a_plant_or_a_message(name, imported):
    draw, outcomes = random.Random(name), set()
    title, _, body = re.sub(r"\nC .*", "", sample(name)).partition("\n")
    odd = ["0", "-1", "1e11", "1e400", "1e-11", "nan", "FINISH", "DUMMY", "LINK", "AT", "1", "2", "3", "ø", "'", "#"]
    for _ in range(int(os.environ.get("FUZZ", 100))):
        words = body.split()
        for _ in range(draw.randint(1, 2)):
            numbers = [i for i, word in enumerate(words) if word[-1].isdigit()]
            i = draw.choice(numbers if draw.random() < 0.7 else range(len(words)))
            words[i : i + draw.choice((1, 1, 1, 1, 4))] = draw.choice(
                ([], [draw.choice(odd)], [words[draw.choice(numbers)]])
            )
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                outcomes.add(type(imported(wrapped(f"{title}\n{' '.join(words)}"))).__name__)
        except InputError as error:
            outcomes.add("message" if ".inp" in str(error) or ".yaml" in str(error) else str(error))
    assert outcomes == {"Plant", "message"}


def checked(name):
    """An invented model that was also run in WHAMO 3.1. Most are base.inp with one change."""
    return sample(f"checked/{name}")


def notes_beyond_base(plant, imported):
    return " ".join(text for text in plant.assumptions if text not in imported(checked("base")).assumptions)


@pytest.mark.parametrize("name", ["text", "accutest", "delt", "fin", "inline-c"])
def test_words_that_leave_the_model_as_it_is(name, imported):
    assert imported(checked(name)) == imported(checked("base"))


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("col80", "beyond column 80 on line 15 of case.inp, such as 'ADDEDLOSS CPLUS 9 CMINUS 9'"),
        ("after-go", "'SCHEDULE' on line 26 of case.inp, and whatever else follows GO"),
        ("endloss-tank", "the ENDLOSS of C1: WHAMO counts one only at a reservoir"),
    ],
)
def test_what_whamo_ignores_is_ignored_with_a_note(name, note, imported):
    plant, base = imported(checked(name)), imported(checked("base"))
    assert plant.changed(assumptions=base.assumptions) == base and note in notes_beyond_base(plant, imported)


@pytest.mark.filterwarnings("ignore:.*gives a velocity")  # the sizes were meant as feet
@pytest.mark.parametrize(
    "text", [checked("text-metric"), checked("fluid-metric"), checked("base").replace("CONTROL", "CONTROL METRIC")]
)
def test_a_metric_file_keeps_its_true_areas_and_says_that_whamo_does_not(text, imported):
    plant = imported(text)
    assert (next(plant.all(Unit)).discharge_m3s, next(plant.all(Conduit)).diameter_m) == (1500, 15)
    assert "WHAMO 3.1 takes 1.44 times" in notes_beyond_base(plant, imported)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("BASE", "FLUID METRIC FINISH", "line 1 of a.inp, 'FLUID METRIC FINISH', looks like a block, but is the title"),
        ("GO\n", "TEXT\nONE LINE\nFLUID METRIC FINISH\nGO\n", "line 27 of a.inp, 'FLUID METRIC FINISH', looks like"),
        ("GO\n", "TEXT\nFLUID\nMETRIC\nFINISH\nGO\n", "line 26 of a.inp, 'FLUID', looks like a block"),
    ],
)
def test_a_block_that_whamo_takes_for_text_gives_a_warning(old, new, warning, capsys, tmp_path):
    (tmp_path / "a.inp").write_text(checked("base").replace(old, new))
    import_model([tmp_path / "a.inp"], tmp_path / "a.yaml")
    plant = atlas.load_plant(tmp_path / "a.yaml")
    assert warning in " ".join(capsys.readouterr().err.split()) and warning in " ".join(plant.assumptions)
    assert next(plant.all(Unit)).discharge_m3s == pytest.approx(1500 * FT**3, rel=1e-4)


def test_lines_too_long_for_whamo_to_run_are_read_whole_with_a_warning(imported):
    long_lines = HEADRACE.replace("\n  ADDEDLOSS", " ADDEDLOSS")
    plant, narrow = imported(long_lines), imported(HEADRACE)
    assert plant.changed(assumptions=narrow.assumptions) == narrow and "whole lines" in plant.assumptions[-1]
    with pytest.raises(InputError, match="'LENGTH' is followed by 'long'"):
        imported(long_lines.replace("LENGTH 800", "LENGTH long"))


def test_a_missing_cminus_is_no_loss(imported):
    def drawn(time):
        return np.interp(time, (0, 10), (1500 * FT**3, 0))

    given = 10000 * FT / circle(15 * FT), [k(0.015 * 10000 / 15, 15 * FT)] * 2, circle(30 * FT), (k(1, 8 * FT), 0)
    found = levels(imported(checked("no-cminus")), "ST", 200)
    assert found == pytest.approx(rigid_column(1000 * FT, *given, drawn, 200), abs=0.05)
    assert found[2] == pytest.approx(289.07, abs=0.1)  # WHAMO's; with CMINUS as CPLUS it would be 291.33 m


def test_a_loss_in_a_taper_refers_to_the_area_at_its_place(imported):
    steady = levels(imported(checked("taper-end")), "ST", 1)[0]
    assert 1000 - steady / FT == pytest.approx(6.99, abs=0.02)


@pytest.mark.parametrize(
    ("words", "zetas"),
    [
        ("ADDEDLOSS CPLUS 9 CMINUS 2 ADDEDLOSS CPLUS 3", (3, 2)),
        ("ENDLOSS AT HW CPLUS 0.5 CMINUS 1 ADDEDLOSS CPLUS 3 CMINUS 3", (3.5, 4)),
    ],
)
def test_the_last_added_loss_counts_and_an_end_loss_at_a_reservoir_adds_to_it(words, zetas, imported):
    tunnel = next(imported(checked("base").replace("NUMSEG 5", f"\n{words}")).all(Conduit))
    assert (tunnel.zeta, tunnel.reverse_zeta) == zetas


def test_as_copies_an_element_and_its_own_values_go_first(imported):
    written_out = checked("base").replace(
        "DIAM 12 CELERITY 4000 FRICTION 0.012", "DIAM 15 CELERITY 4000 FRICTION 0.015"
    )
    assert imported(checked("as")) == imported(written_out)


def test_a_conduit_by_its_area_and_a_reservoir_by_its_schedule(imported):
    text = checked("base").replace("DIAM 15", "AREA 200").replace("HW ELEV 1000", "HW HSCHEDULE 4")
    plant = imported(text.replace("HISTORY", "SCHEDULE HSCHEDULE 4 TIME 0 ELEV 1000 TIME 50 ELEV 990 FINISH\nHISTORY"))
    assert next(plant.all(Conduit)).area == pytest.approx(200 * FT**2, rel=1e-4)
    assert (plant.waterway[0].highest_m, plant.waterway[0].lowest_m) == (304.8, 301.75)


@pytest.mark.parametrize(
    ("operation", "schedule", "events"),
    [
        ("REJECT", "T 12 G 0", [("trip", 0)]),
        ("GENERATE", "T 12 G 0", [("close", 0)]),
        ("REJECT TOFF 3", "T 12 G 0", [("close", 0), ("trip", 3)]),
        ("REJECT TOFF 1", "T 4 G 100 T 16 G 0", [("trip", 1), ("trip", 4)]),
        ("REJECT", "T 60 G 100", [("trip", 0)]),
    ],
)
def test_a_rejection_is_a_trip_at_its_own_time(operation, schedule, events, imported):
    plant = imported(checked("turb-reject").replace("REJECT", operation).replace("T 12 G 0", schedule))
    assert [(event.action, event.at_s) for event in plant.load_cases[0].events][: len(events)] == events
    trace, off_at = simulate(plant, "case", duration=8).trace, next((t for act, t in events if act == "trip"), 8)
    speed = trace.columns["speed", "T1"]
    assert speed[np.array(trace.time) <= off_at] == pytest.approx(1, abs=0.01)
    assert off_at == 8 or np.interp(off_at + 1, trace.time, speed) > 1.1


def test_a_unit_that_is_off_stands_while_the_other_trips(imported):
    plant = imported(checked("unit-off"))
    trace = simulate(plant, "case", duration=135).trace
    running, standing = (np.interp((119, 135), trace.time, trace.columns["flow_m3s", unit]) for unit in ("UA", "UB"))
    assert running == pytest.approx((500 * FT**3, 0), abs=0.15) and standing == pytest.approx(0, abs=1e-3)
    assert max(trace.columns["speed", "UA"]) > 1.2


def test_the_command_lists_its_assumptions_never_overwrites_and_its_plant_builds(run, tmp_path):
    shutil.copy(SAMPLES / "tailrace.inp", tmp_path)
    done = run("import", "tailrace.inp", "-o", "p.yaml")
    assert (done.returncode, done.stderr) == (0, "") and "Assumed:\n  - the model has no headrace" in done.stdout
    before = (tmp_path / "p.yaml").read_bytes()
    assert (
        run("import", "tailrace.inp", "-o", "p.yaml").returncode == 2 and (tmp_path / "p.yaml").read_bytes() == before
    )
    plant = atlas.load_plant(tmp_path / "p.yaml", {"design_basis": "basic"})
    assert next(plant.all(TankSite)).existing and atlas.size(plant, "sst").plant
