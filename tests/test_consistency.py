"""A network that is disconnected or contradicts itself is refused at the element to blame."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atlas.constants import GRAVITY
from atlas.files.loading import dump, load_plant, plant_problems
from atlas.plant.errors import InputError
from atlas.plant.model import Plant


def pipe(name, **keys):
    return {"conduit": name, "length_m": 1000, "diameter_m": 3, "darcy": 0.02, "invert_m": 0} | keys


def unit(name="G1", **keys):
    return {"unit": name, "type": "francis", "discharge_m3s": 10, "elevation_m": 0, "closing_time_s": 5} | keys


def lake(name, level):
    return {"reservoir": name, "level_m": level}


def open_tank(floor, top):
    return SITE | {"existing": {"type": "open", "profile": [[floor, 10], [top, 10]]}}


def cushion(level):
    return SITE | {"existing": {"type": "air_cushion", "water_area_m2": 9, "air_volume_m3": 9, "water_level_m": level}}


def plant(waterway, *branches, **keys):
    return Plant.model_validate({"name": "p", "waterway": waterway, "branches": branches} | keys)


TOP, TAIL = {"reservoir": "top", "highest_m": 110, "lowest_m": 100}, lake("tail", 5)
A, B, C, G, SITE = pipe("a"), pipe("b"), pipe("c"), unit(), {"tank_site": "s"}
J, K, SHUT = {"junction": "j"}, {"junction": "k"}, {"gate": "g", "open": False}
CREEK = {"creek": "brook", "inflow_m3s": 2, "shaft_area_m2": 5, "intake_level_m": 130}
FORKED = [TOP, A, J, B, G, K, TAIL]
THIN = pipe("thin", diameter_m=0.5)


@pytest.mark.parametrize(
    "sound",
    [
        plant([TOP, A, G, TAIL]),
        plant([TOP, A, unit(type="pelton", elevation_m=8), TAIL]),
        plant([TOP, A, G, B, open_tank(3, 20), C, TAIL]),
        plant(FORKED, [J, C, unit("G2"), K]),
        plant(FORKED, [CREEK, C, J]),
        plant(FORKED, [J, C, SITE]),
        plant(FORKED, [J, C, SHUT, K]),
        plant(FORKED, [lake("other", 1), SHUT, C, J]),
        plant([TOP, K, THIN, J, B, G, TAIL], [K, A, J]),
        plant([TOP, THIN, J, B, G, TAIL], [CREEK | {"inflow_m3s": 10}, A, J]),
        plant([TOP, A, SITE, B, G, TAIL], routes={"air_cushion": [TOP, C, SITE, G, TAIL]}),
    ],
)
def test_sound_plants(sound, tmp_path):
    assert plant_problems(sound) == []
    (path := tmp_path / "plant.yaml").write_text(dump(sound), encoding="utf-8")
    assert load_plant(path) == sound


@pytest.mark.parametrize(
    ("faulty", "location", "message"),
    [
        (plant([A, G, TAIL]), "waterway 0", "add the intake"),
        (plant([TOP, A, G, B]), "waterway 3", "add the tailwater"),
        (plant([TOP, A, TAIL]), "waterway", "no unit"),
        (plant([TOP, G, TAIL]), "waterway", "no conduit"),
        (plant([TOP, A, A, G, TAIL]), "waterway 2", "name of another conduit"),
        (plant(FORKED, [CREEK, C, {"junction": "x"}]), "branches 0 2", "dead end"),
        (plant(FORKED, [J, C, {"gate": "g"}]), "branches 0 2", "dead end"),
        (plant(FORKED, [CREEK, C, lake("other", 1)]), "branches 0 0", "not connected"),
        (plant([TOP, A, SHUT, G, TAIL]), "waterway 3", "no reservoir upstream"),
        (plant(FORKED, [J, C, K]), "waterway 4", "short-circuited"),
        (plant(FORKED, [J, C, J]), "branches 0 1", "same point"),
        (plant(FORKED, [J, SHUT, C, SITE]), "branches 0 2", "cut off"),
        (plant([TOP, lake("other", 100), A, G, TAIL]), "waterway 1", "same point as reservoir top"),
        (plant([TOP, SITE, A, G, TAIL]), "waterway 1", "same point as reservoir top"),
        (plant([TOP, A, SITE, {"tank_site": "t"}, G, TAIL]), "waterway 3", "same point as tank_site s"),
        (plant([TOP, A, {"gate": "g"}, CREEK, G, TAIL]), "waterway 3", "touches no conduit"),
        (plant([TOP, A, G, lake("tail", 100)]), "waterway 3 level_m", "reservoir top"),
        (plant([TOP, A, unit(elevation_m=100), TAIL]), "waterway 2 elevation_m", "not below"),
        (plant([TOP, A, unit(type="pelton"), TAIL]), "waterway 2 elevation_m", "Pelton"),
        (plant([TOP, A, G, THIN, TAIL]), "waterway 3", "gross head"),
        (plant([TOP | {"loss_s2_m5": 1}, A, G, TAIL]), "waterway 0", "gross head"),
        (plant([TOP, THIN, J, B, G, K, TAIL], [J, C, unit("G2"), K]), "waterway 1", "gross head"),
        (plant([TOP, {"gate": "g"}, pipe("a", invert_m=[101, 0]), G, TAIL]), "waterway 2 invert_m", "runs dry"),
        (plant([TOP, A, cushion(110), G, TAIL]), "waterway 2 existing water_level_m", "headwater"),
        (plant([TOP, A, cushion(2), G, TAIL]), "waterway 2 existing water_level_m", "crown"),
        (plant([TOP, A, open_tank(111, 130), G, TAIL]), "waterway 2 existing profile", "dry"),
        (plant([TOP, A, open_tank(3, 109), G, TAIL]), "waterway 2 existing profile", "spills"),
        (plant([TOP, A, SITE, G, TAIL], routes={"air_cushion": [TOP, A, G, TAIL]}), "routes air_cushion", "studied"),
        (plant([TOP, A, G, TAIL], routes={"air_cushion": [TOP, A, unit("G2"), TAIL]}), "routes air_cushion", "G1"),
        (plant([TOP, A, G, TAIL], routes={"air_cushion": [TOP, THIN, G, TAIL]}), "routes air_cushion 1", "gross"),
    ],
)
def test_faults(faulty, location, message):
    where, what = plant_problems(faulty)[0]
    assert " ".join(map(str, where)) == location
    assert message in what


def test_losses_are_refused_from_the_darcy_weisbach_limit():
    limit = math.pi * 3**2 / 4 * math.sqrt(2 * GRAVITY * 95 / (0.02 * 1000 / 3))
    assert not plant_problems(plant([TOP, A, unit(discharge_m3s=0.999 * limit), TAIL]))
    assert plant_problems(plant([TOP, A, unit(discharge_m3s=1.001 * limit), TAIL]))


def test_a_file_names_the_element_and_its_line(tmp_path):
    text = dump(plant(FORKED, [J, C, J]))
    (path := tmp_path / "plant.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        load_plant(path)
    (problem,) = refusal.value.problems
    assert problem.key == "conduit c"
    assert text.splitlines()[problem.line - 1].endswith("conduit: c")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.permutations([A, B, C, G, unit("G2"), J, J, K, K, cushion(50), CREEK, SHUT, lake("other", 90)]), st.data())
def test_any_arrangement_gets_an_answer(parts, data):
    cut, end = data.draw(st.integers(0, 8)), data.draw(st.integers(0, 4))
    arranged = plant([TOP, *parts[:cut], TAIL], *([[J, *parts[cut : cut + end], K]] if end else []))
    assert all(message for _, message in plant_problems(arranged))
