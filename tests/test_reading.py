"""Files as people write them give the clean file's plant, or a refusal that says where and what to do."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from atlas.files.loading import dump, json_schema, load, load_plant, starter
from atlas.plant import presets
from atlas.plant.basis import DesignBasis
from atlas.plant.elements import Conduit, Unit
from atlas.plant.errors import InputError, InputWarning
from atlas.plant.model import Limits, Plant, Prices
from atlas.plant.retrofit import retrofit_problems, throttle_locations
from atlas.plant.variant import Bound, Variant

CASES = Path(__file__).parent / "data" / "cases"
CLEAN = (CASES / "new-plant.yaml").read_text(encoding="utf-8")
FLOW = (CASES / "ana-sira-2cst.yaml").read_text(encoding="utf-8")
pytestmark = pytest.mark.filterwarnings("error::atlas.plant.errors.InputWarning")
seeded = settings(
    derandomize=True, max_examples=150, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@pytest.fixture
def read(tmp_path):
    def read(content, model=None, checks=()):
        path = tmp_path / "plant.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, model) if model else load_plant(path, *checks)

    return read


@pytest.fixture
def problems(read):
    def problems(content, **options):
        with pytest.raises(InputError) as refusal:
            read(content, **options)
        assert all(problem.file.endswith("plant.yaml") for problem in refusal.value.problems)
        return refusal.value.problems

    return problems


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_cases_load_and_round_trip(path, read):
    data = yaml.safe_load(path.read_text(encoding="utf-8"))
    plant = load_plant(path)
    assert plant == Plant.model_validate(data)
    assert read(dump(plant)) == plant
    assert yaml.safe_load(dump(plant)) == data
    assert read(json.dumps(data, separators=(",", ":"))) == plant


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, newline):
    assert read(FLOW.replace("\n", newline).encode(encoding)) == read(FLOW)


def test_decomposed_accents(read):
    assert read(edited(FLOW, "Å", "A\u030a")) == read(FLOW)


@pytest.mark.parametrize("newline", [b"\n", b"\r\r\n", b"\r"])
@pytest.mark.parametrize(
    ("saved", "name"),
    [
        ("Røssåga".encode("cp1252"), "Røssåga"),
        ("Żarnowiec".encode("cp1250"), "¯arnowiec"),
        ("Šťáva".encode("cp1250"), "Š\ufffdáva"),  # Windows-1252 has no letter for the byte of ť
        ("Røsså".encode() + "gå".encode("cp1252"), "Røssågå"),
        ("Süß²".encode("cp1252"), "Süß²"),  # its last two bytes are valid UTF-8
    ],
)
def test_a_code_page_is_read_with_a_warning(read, saved, name, newline):
    content = edited(CLEAN, "G1", "Å1").encode().replace(b"Example plant", saved).replace(b"\n", newline)
    with pytest.warns(
        InputWarning, match=f"plant.yaml:3: is not UTF-8 .* Windows-1252, which gives '{name}' on line 3;"
    ):
        plant = read(content)
    assert (plant.name, plant.waterway[4].name) == (name, "Å1")


@pytest.mark.parametrize("text", [CLEAN, FLOW], ids=["block", "flow"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(r"(?m)^ +", lambda indent: indent[0].replace("  ", "\t"), text),
        lambda text: re.sub(r"(?m)^ +", lambda indent: indent[0].replace("    ", "\t"), text),
        lambda text: text.replace(": ", ":\t"),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: re.sub(r"\w+:|francis|d_shaped|open\b", lambda word: word[0].upper(), text),
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text),
        lambda text: re.sub(r"-(\d)", r"−\1", text),
        lambda text: f"---\n{text}---\n",
    ],
)
def test_habits(read, text, change):
    assert read(change(text)) == read(text)


@pytest.mark.parametrize(
    ("typed", "length"),
    [
        *((typed, 9320) for typed in ("9 320", "9\u202f320", "9\u2009320", "'9320'", "9320 m", "9320m", "09320")),
        *((typed, 9320) for typed in ("9.32e3", "9,32E+3", "+9320.", "9'320", "9_320", "9,320.0", "9.320,0")),
        ("1e5", 100_000),
        ("9 320,125 m", 9320.125),
        ("1234,567", 1234.567),
        ("012", 12),
        ("9,5", 9.5),
        ("0,015", 0.015),
        ("6.1250", 6.125),
    ],
)
def test_numbers(read, typed, length):
    plant = read(edited(FLOW, "length_m: 1450", f"length_m: {typed}"))
    assert plant.waterway[1].length_m == length


def test_a_point_before_three_digits_is_a_decimal_mark_with_a_warning(read):
    with pytest.warns(InputWarning, match="write 6125 or 6.1250"):
        assert read(edited(FLOW, "length_m: 1450", "length_m: 6.125")).waterway[1].length_m == 6.125


@pytest.mark.parametrize(
    ("typed", "inverts"),
    [
        ("[580,556]", (580, 556)),
        ("[580,5, 556,25]", (580.5, 556.25)),
        ("580,5", 580.5),
        ("[580 m, 556 moh]", (580, 556)),
    ],
)
def test_inverts(read, typed, inverts):
    assert read(edited(CLEAN, "[580, 556]", typed)).waterway[1].invert_m == inverts


@pytest.mark.parametrize("name", ["no", "1", "012", "1:10", "1e5", "null", "Øvre Røssåga"])
def test_names_stay_text(read, name):
    assert read(edited(CLEAN, "G1", name)).waterway[4].name == name


@pytest.mark.parametrize(
    ("old", "new", "line", "key", "mend"),
    [
        ("7400", "9,320", 9, "conduit headrace, length_m", "write 9320 or 9.32"),
        ("7400", "9.3 kg", 9, "length_m", "one number in m"),
        ("7400", "74 00", 9, "length_m", "not a number"),
        ("7400", "10³", 9, "length_m", "after the number"),
        ("7400", "0x10", 9, "length_m", "after the number"),
        ("7400", "1:10", 9, "length_m", "ratio"),
        ("7400", ".nan", 9, "length_m", "finite"),
        ("7400", "inf", 9, "length_m", "finite"),
        ("7400", "1e999", 9, "length_m", "exponent"),
        ("7400", "no", 9, "length_m", "not a number"),
        ("7400", "", 9, "length_m", "empty"),
        ("7400", "-7400", 9, "length_m", "minus sign"),
        ("7400", "[9,5]", 9, "length_m", "should be a number"),
        ("7400", "!!float 7400", 9, "length_m", "tag"),
        ("7400", "20", 9, "length_m", "drop of 24 m"),
        ("7400\n    area_m2: 28", "7400,5\n    area_m2: 1.200", 10, "area_m2", "write 1200 or 1.2"),
        ("28", "28 m", 10, "area_m2", "m²"),
        ("[580, 556]", "[9,5]", 13, "invert_m", "write 9.5 or [9, 5]"),
        ("[580, 556]", "[580,125]", 13, "invert_m", "two ways"),
        ("[580, 556]", "[580,5,556]", 13, "invert_m", "space after each comma"),
        ("[580, 556]", "[580]", 13, "invert_m", "without brackets"),
        ("[580, 556]", "[580, 556", 13, "invert_m", "closing ]"),
        ("area_m2: 28", "area_m2: 28\n    Area_m2: 29", 11, "area_m2", "twice, first on line 10"),
        ("length_m: 7400", "lenght_m: 7400", 9, "conduit headrace, lenght_m", "did you mean length_m"),
        ("length_m: 7400", "length: 7400", 9, "length", "length_m (in m)"),
        ("length_m: 7400", "length_m:7400", 9, "length_m", "space after"),
        ("    length_m: 7400\n", "", 8, "conduit headrace, length_m", "missing"),
        ("- conduit: headrace", "- condiut: headrace", 8, "waterway, item 2", "did you mean conduit"),
        ("- conduit: headrace", "- tunnel: headrace", 8, "waterway, item 2", "one of reservoir, conduit"),
        ("strickler: 33", "strickler: 0.03", 12, "strickler", "manning_n: 0.03"),
        ("strickler: 33", "manning_n: 33", 12, "manning_n", "strickler: 33"),
        ("francis", "fransis", 22, "unit G1, type", "did you mean francis"),
        ("ground_level_m: 650", "study: 1", 15, "study", "true or false"),
        ("ground_level_m: 650", "existing: {type: opne}", 15, "existing, type", "did you mean open"),
        ("ground_level_m: 650", "existing: {type: open, profile: [[9, 1], [8, 1]]}", 15, "profile", "must rise"),
        ("opening_time_s: 20", "governor: {droop: 6}", 26, "governor, droop", "write 0.06"),
        ("opening_time_s: 20", "governor: {droop: 0, 06}", 26, "governor, 06", "decimal point"),
        ("format: 1", "format: 2\nnovelty: 1", 2, "format", "upgrade"),
        ("level_m: 274", "level_m: 274\n---\nname: b", 36, "", "second document"),
        ("G1", "G\x07", 21, "", "control character"),
    ],
)
def test_refusals(problems, old, new, line, key, mend):
    (problem,) = problems(edited(CLEAN, old, new))
    assert problem.line == line
    assert problem.key.endswith(key)
    assert mend in problem.message


def test_all_problems_at_once(problems):
    text = CLEAN
    for old, new in (("7400", "-1"), ("460", "46"), ("opening_time_s", "openingtime_s"), ("274", "600")):
        text = edited(text, old, new)
    found = problems(
        text + "Sizing:\n  SST:\n    shaft_area_m2: 5 m2\n",
        checks=[lambda plant: [(("sizing", name, "shaft_area_m2"), "is small") for name in plant.sizing]],
    )
    assert [problem.line for problem in found] == [9, 17, 26, 34, 37]
    assert found[-1].key == "sizing, sst, shaft_area_m2"


def test_anchors_and_merges(read):
    text = edited(CLEAN, "- conduit: headrace", "- &rock\n    conduit: headrace")
    text = edited(text, "area_m2: 30\n    shape: d_shaped\n    strickler: 33", "area_m2: 30\n    <<: *rock")
    assert read(text) == read(CLEAN)


RETROFIT = """retrofit:
  throttles:
    Upstream: {level_m: 600}
  reservoir_levels_m: [{ØVRE: 600}]
"""


def test_keys_that_name_elements_find_them_in_any_letter_case(read, problems):
    text = edited(edited(CLEAN, "intake", "Øvre"), "tank_site: upstream", "tank_site: Upstream") + RETROFIT
    text = edited(text, "ground_level_m: 650", "existing: {type: open, profile: [[562, 140], [640, 140]]}")
    plant = read(text, checks=[retrofit_problems])
    assert (list(throttle_locations(plant)), plant.retrofit.reservoir_levels_m) == (["Upstream"], ({"Øvre": 600},))
    assert read(dump(plant)) == plant
    found = problems(edited(text, "{level_m: 600}", "{level_m: 700}") + "operation: fast", checks=[retrofit_problems])
    assert [(p.line, p.key) for p in found] == [(37, "retrofit, throttles, upstream, level_m"), (39, "operation")]


def test_other_models(read):
    assert read("{name: a, kind: b, allowable_stress_mpa: 355 MPa}", Variant).allowable_stress_mpa == 355
    variant = read("NAME: No\nkind: shaft\ncore: No\norder: 010\nbounds: {Area_m2: {min: 2,5 m²}}", Variant)
    assert variant == Variant(name="No", kind="shaft", core=False, order=10, bounds={"area_m2": Bound(min=2.5)})
    prices = "{currency: NOK, year: 2020, shaft_per_m3: 1 200, chamber_per_m3: 1, tunnel_per_m3: 1}"
    assert read(prices, Prices).shaft_per_m3 == 1200


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("- a", "should be a block"),
        (b"PK\x03\x04", "plain text"),
        ("#" * 1_000_001, "1 MB"),
        ("name: " + "[" * 100_000, "nested"),
        ("- " * 30, "nested"),
        ("name: &a [*a]", "no &a above"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "aliases"),
        ("".join(f"key{n}: 1\n" for n in range(5000)), "more than 100 problems"),
        (CLEAN + "  - {junction: a}\n" * 1000, "limit is 1000"),
    ],
    ids=range(10),
)
def test_limits_and_wrong_files(problems, content, message):
    start = time.process_time()
    assert message in problems(content)[-1].message
    assert time.process_time() - start < 2


def test_missing_file_and_folder(tmp_path):
    for path, message in ((tmp_path / "absent.yaml", "does not exist"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=message):
            load_plant(path)


@seeded
@given(st.sampled_from([CLEAN, FLOW]), st.data())
def test_damage_is_never_a_crash(read, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        insert = data.draw(st.text("\t\n -:,.[]{}&*!?|>'\"\\%#<019eå", max_size=3))
        text = text[:at] + insert + text[at + data.draw(st.integers(0, 30)) :]
    try:
        read(text)
    except InputError as error:
        assert error.problems


@seeded
@given(
    st.sampled_from(["no", "012", "1:10", "null", " a", "a #b", 'a\u030a"', "\n\u0303"]) | st.text(min_size=1),
    st.floats(0, 1e-3),
)
def test_dump_round_trips_changed_plants(read, case, name, loss):
    plant = case("new-plant").mapped(Unit, lambda unit: unit.changed(unit=name))
    plant = plant.mapped(Conduit, lambda conduit: conduit.changed(loss_s2_m5=loss, wave_speed_m_s=1200)).changed(
        name=name, limits=Limits(freeboard_m=0), variants=(), sizing={"2cst": {"a_m": 1.0, "b_m": Bound()}}
    )
    assert read(dump(plant)) == plant
    assert read(starter(name)).name == name


def test_starter_and_its_commented_options(read):
    text = starter("Example plant")
    assert text.startswith("# yaml-language-server: $schema=plant.schema.json\n")
    law = next(line for line in text.splitlines() if "closing_law: [" in line).strip()
    assert read(text) == read(CLEAN.replace("closing_time_s: 10", law))
    assert read(re.sub(r"(?m)^( *)# (?= *\w+:( |$))", r"\1", text)).waterway[2].existing


def test_schema_is_json():
    assert "waterway" in json.loads(json.dumps(json_schema()))["required"]


def test_loading_imports_no_numerics():
    code = (
        "import sys; from atlas.files.loading import load_plant; load_plant(sys.argv[1]);"
        "assert not {'numpy', 'scipy', 'numba', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, CASES / "new-plant.yaml"], check=True)


def test_the_shipped_presets_are_what_the_reader_of_users_files_makes_of_them():
    shipped = {f"criteria-{name}": criteria for name, criteria in presets.shipped_criteria().items()}
    shipped |= {"prices-indicative": presets.indicative_prices(), "construction": presets.shipped_construction()}
    shipped |= {f"basis-{name}": presets._shipped(f"basis-{name}.yaml", DesignBasis) for name in presets.SHIPPED_BASES}
    assert set(shipped) == {file.stem for file in presets.DATA.glob("*.yaml")}
    for name, preset in shipped.items():
        assert dump(load(presets.DATA / f"{name}.yaml", type(preset))) == dump(preset)
