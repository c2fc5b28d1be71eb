"""The table of comparisons with published values."""

import json
from collections import Counter

import pytest

from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.resources import shipped
from atlas.validation import leknes
from atlas.validation.compare import Comparison
from atlas.validation.models import model_plant, with_conduits, with_unit
from atlas.validation.table import validation_table


@pytest.fixture(scope="module")
def table():
    return validation_table()


def test_no_row_fails(table):
    assert [row for row in table if row.status == "fails"] == []


def test_every_miss_is_explained_by_its_own_note_or_the_last_for_that_quantity(table):
    explained = set()
    for row in table:
        if row.status in ("differs", "misprint"):
            kind = row.source, row.status, row.quantity.split()[0]
            assert row.note or (row.status == "misprint" and kind in explained), row
            explained.add(kind)


@pytest.mark.parametrize(
    ("source", "counts"),
    [
        ("Benchmark case", {"agrees": 3}),
        # 62 transient values, 8 sheets of 8 figures, and 3 stability figures.
        ("Sandvåg (2016)", {"agrees": 57, "differs": 32, "reported": 40}),
        ("Leknes (2016)", {"agrees": 28, "differs": 1, "misprint": 8}),
        ("Thoma (1910) and Svee (1970)", {"agrees": 2}),
        ("Richter (2020)", {"agrees": 14, "misprint": 6, "reported": 2}),
        ("Vasconcelos et al. (2006)", {"agrees": 3, "differs": 4}),
        ("Edin (2015)", {"agrees": 24, "differs": 6, "misprint": 7, "reported": 5}),
    ],
)
def test_rows_cover_the_published_values(table, source, counts):
    assert Counter(row.status for row in table if row.source == source) == counts


def test_the_table_includes_tonstad(table):
    assert any(row.source == "Gomsrud (2015)" and row.status == "agrees" for row in table)


def test_the_table_is_plain_data_and_repeats_exactly(table):
    assert json.dumps(table, allow_nan=False) == json.dumps(validation_table())


def test_torpas_two_chamber_tank_drains_where_the_thesis_prints_a_level(table):
    downsurges = [row.ours for row in table if "Torpa 2CST" in row.where and row.quantity == "Downsurge"]
    assert downsurges == ["drains"] * 3


@pytest.mark.parametrize(
    ("where", "quantity", "independent", "tolerance"),
    [
        ("Torpa 2CST, Cv 100", "Upsurge", 714.41, 0.05),
        ("Table 5.5, Torpa ACST", "Highest head", 744.4, 0.5),
        ("Usma, 124 m³", "Highest head above tailwater", 397, 2),
        ("Usma, 1500 m³", "Highest head above tailwater", 323, 1),
        ("open 17.3 m²", "Highest head above tailwater", 32.0, 0.5),
        ("Storvatnet", "Least air volume of the vessel", 327, 1),
        ("Storvatnet", "Reflection time", 2.7, 0.05),
        ("Usma", "Cost of the 1000 m³ vessel", 7.99, 0.02),
        ("Strickler 55", "Thoma area", 436.5, 1),
    ],
)
def test_a_known_miss_still_matches_an_independent_calculation(table, where, quantity, independent, tolerance):
    """Such a row passes whatever we compute, so it is held to a separate solver's value, or one worked by hand."""
    (row,) = (r for r in table if r.where.endswith(where) and r.quantity == quantity and r.status != "agrees")
    assert row.ours == pytest.approx(independent, abs=tolerance)


def test_leknes_mislabelled_rows_match_the_changes_that_the_notes_name():
    default = model_plant("leknes-default")
    for area, printed in ((30, -2.6), (10, 8.8)):
        plant = with_conduits(default, "pressure shaft", area_m2=area)
        assert leknes.change(plant, leknes.SVEE_SHAFT) == pytest.approx(printed, abs=0.05)
    assert leknes.change(with_unit(default, discharge_m3s=35), leknes.THOMA) == pytest.approx(-0.8, abs=0.05)


@pytest.mark.parametrize("ours", [1.104, None, "drains", float("nan")])
def test_neither_rounding_nor_a_missing_value_makes_a_row_agree(ours):
    assert Comparison("source", "table").near("level", "m", 1.0, ours, 0.1, digits=1).status == "fails"


@pytest.mark.parametrize(("name", "power"), [("kvinen", 73), ("usma", 9.98), ("storvatnet", 1.4), ("obervermunt", 360)])
def test_plants_from_the_theses_give_their_power_and_list_their_guesses(name, power):
    plant = load_plant(shipped("plants") / f"{name}.yaml")
    assert plant.description and plant.assumptions
    assert sum(unit.power_mw for unit in Hydraulics(plant).unit_data.values()) == pytest.approx(power, rel=0.02)


@pytest.mark.parametrize(
    ("unit", "published", "ours", "status"),
    [
        ("dB", 20, 4.9, "differs"),
        ("dB", 10, 11.1, "reported"),
        ("m a.s.l.", 693, 688, "differs"),
        ("s", 1, 1.2, "differs"),
    ],
)
def test_a_large_miss_differs_even_without_a_tolerance(unit, published, ours, status):
    assert Comparison("Source", "Table 1").report("Quantity", unit, published, ours).status == status
