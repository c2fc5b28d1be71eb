"""The hand formulas, the selection charts, and the reference part that shows them."""

import doctest
import io
import math
from dataclasses import replace
from functools import cache

import pytest
import report_samples
from conftest import Here, study
from pypdf import PdfReader
from report_samples import ALL, HOSTILE, pages_of, text_of
from scipy.integrate import solve_ivp
from small_family import WHOLE_FAMILY

from atlas.files.inputs import load_variants
from atlas.hydraulics import hand_formulas
from atlas.pipeline import publish
from atlas.pipeline.chapters import Listing, StoredChapter
from atlas.pipeline.selection import selection_charts
from atlas.report.abridging import abridged
from atlas.report.config import load_config
from atlas.report.plots.selection import is_on_chart
from atlas.report.printing.pagination import Part, paginate
from atlas.report.printing.typesetting import Printed
from atlas.report.sections.reference.cards import plant_card
from atlas.results.regulation import RegulationCheck
from atlas.results.studies.selection import CORE_KINDS, leaders
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.studies.selection.family import plain_plant
from atlas.studies.selection.first_size import site_data

INERTIA, DISCHARGE, LOSS = 25.0, 40.0, 6.0


def tasks():
    return Tasks(Here(), Cache(default_folder()), lambda *_: None)


@cache
def charts():
    return selection_charts(load_variants(), tasks())[0]


def rigid_column(start, unit, head):
    """The volume that has entered the tank when the tunnel's discharge first equals the unit's."""

    def slopes(_, state):
        flow, volume = state
        return (-head(volume) - LOSS * flow * abs(flow) / DISCHARGE**2) / INERTIA, flow - unit

    def ends(_, state):
        return state[0] - unit

    ends.terminal = True
    return solve_ivp(slopes, (0, 3000), (start, 0), events=ends, rtol=1e-9, atol=1e-9).y_events[0][0, 1]


def test_the_chamber_formulas_equal_the_integrated_rigid_column():
    lower = hand_formulas.lower_chamber_volume(INERTIA, DISCHARGE, LOSS, 15)
    upper = hand_formulas.upper_chamber_volume(INERTIA, DISCHARGE, LOSS, 15)
    assert lower == pytest.approx(-rigid_column(0, DISCHARGE, lambda _: -15), rel=1e-5)
    assert upper == pytest.approx(rigid_column(DISCHARGE, 0, lambda _: 15), rel=1e-5)


def test_the_shaft_formulas_give_their_surge_within_two_per_cent():
    area = hand_formulas.shaft_area_for_downsurge(INERTIA, DISCHARGE, LOSS, 20)
    assert rigid_column(0, DISCHARGE, lambda volume: volume / area) / area == pytest.approx(-20, rel=0.02)
    area = hand_formulas.shaft_area_for_upsurge(INERTIA, DISCHARGE, LOSS, 20)
    assert rigid_column(DISCHARGE, 0, lambda v: v / area - LOSS) / area - LOSS == pytest.approx(20, rel=0.02)
    assert doctest.testmod(hand_formulas) == (0, 1)


def test_the_factors_that_the_spreads_print_are_those_of_the_formula():
    factors = [hand_formulas.lower_chamber_volume(1, 1, loss, 1) for loss in (1e-6, 0.5, 0.8)]
    assert [round(factor, 2) for factor in factors] == [0.5, 0.55, 0.61]


def test_each_plant_of_the_family_has_the_room_and_drawdown_that_it_is_charted_at():
    for head, room, discharge, drawdowns, lengths in WHOLE_FAMILY:
        for drawdown, length in zip(drawdowns, lengths, strict=True):
            site = site_data(plain_plant(head, room, discharge, drawdown, length))
            assert (site.head, site.room, site.drawdown) == pytest.approx((head, room, drawdown), abs=0.01)
            assert site.reference_area == pytest.approx(2 * length * discharge / 9.81 / room**2, rel=0.01)
            assert site.loss < 0.7 * room


def test_a_quick_size_is_near_the_full_sizing_of_a_simple_shaft(variant):
    point = charts().charts[0].rows[1][1]
    full = study(plain_plant(240, 22, 60, 66, point.tunnel_length), "sst", variant("sst"))
    assert full.is_sound
    assert point.kinds["sst"].cost == pytest.approx(full.cost.added, rel=0.05)


def test_a_chart_gives_its_own_points_and_shows_what_chambers_are_for():
    selection = charts()
    for plant in selection.plants:
        assert all(estimate.holds for estimate in plant.kinds.values())
        assert selection.read(plant.site, "rock") == pytest.approx({k: plant.share(k, "rock") for k in CORE_KINDS})
    (_, level), (_, drawn_down) = selection.charts[0].rows
    assert drawn_down.share("2cst", "rock") < level.share("2cst", "rock")
    between = level.site._replace(drawdown=drawn_down.site.drawdown / 2)
    mean = (level.share("2cst", "rock") + drawn_down.share("2cst", "rock")) / 2
    assert selection.read(between, "rock")["2cst"] == pytest.approx(mean, rel=0.01)
    assert is_on_chart(selection.charts[0], between)
    assert not is_on_chart(selection.charts[0], between._replace(discharge=1))


def test_kinds_within_a_tenth_of_the_leader_are_named_simplest_first():
    assert leaders({"sst": 1.0, "dst": 0.5, "throttled": 0.54, "2cst": 0.56}) == ["throttled", "dst"]
    assert leaders({"sst": 1.0, "acst": -0.2, "throttled": 0.1}) == ["acst"]


def test_the_atlas_keeps_the_winners_sheet_on_a_spread_and_one_page_of_the_others():
    def section(title, count, **more):
        return Printed(title, b"", range(count), **more)

    sections = [
        section("decision", 1),
        section("winner", 2, is_sheet=True),
        section("second", 2, is_sheet=True, atlas_pages=1),
        section("comparison", 1, movable=True),
        section("bill", 3, atlas_pages=0),
        section("fourth", 2, is_sheet=True, atlas_pages=1),
    ]
    leaves, _ = paginate([Part("Plant", abridged(sections))], 4)
    assert [leaf.section.title for leaf in leaves] == ["decision", "comparison", "winner", "winner", "second", "fourth"]


def test_a_card_survives_the_output_folder_and_a_chapter_without_one_still_opens():
    chapter = report_samples.studied()[0]
    card = plant_card(chapter, site_data(chapter.plant))
    assert card.kinds["sst"].volume_share == card.kinds["sst"].cost_share == 1
    listing = Listing("Plant", "", "plant", "Simple shaft", "", 0, card=card)
    stored = StoredChapter(id="plant", key="", formats={}, listing=listing, records=[])
    assert StoredChapter.model_validate_json(stored.model_dump_json()) == stored
    older = stored.model_dump() | {"listing": list(listing)[:-1]}
    assert StoredChapter.model_validate(older).listing.card is None


def test_the_reference_part_stands_on_spreads_and_the_summary_shows_a_failed_regulation(monkeypatch):
    chapter = report_samples.studied()[0]
    best = chapter.result(chapter.recommended)
    missed = {best.regulation.criteria: [RegulationCheck("Water inertia time", 1.92, "s", 1.0, True, False)]}
    best = replace(best, regulation=replace(best.regulation, compliance=missed))
    card = plant_card(replace(chapter, results=[best]), site_data(chapter.plant))
    assert card.site.room == pytest.approx(160 - 134 - 2) and math.isclose(card.head_m, 148)
    listing = Listing(HOSTILE, "", "small", best.variant.name, "", 0, "passes", card=card)
    printed = [Printed("Decision", report_samples.atlas()["atlas.pdf"], range(1))] * 2
    monkeypatch.setattr(publish, "validation_table", report_samples.rows)
    publisher = publish.Publisher(replace(load_config(None, ALL), formats=ALL - {"data"}), tasks(), studies=True)
    files = publisher.atlas_files([publish.Summary("", listing, [], printed)], {})

    reader, pages = PdfReader(io.BytesIO(files["atlas.pdf"])), pages_of(files["atlas.pdf"])
    entries = [each for group in reader.outline if isinstance(group, list) for each in group]
    starts = {each.title: reader.get_destination_page_number(each) + 1 for each in entries}
    names = ["Selection charts", *(load_variants()[kind].name for kind in CORE_KINDS)]
    assert [starts[name] for name in names] == list(range(starts[names[0]], starts[names[0]] + 12, 2))
    assert starts[names[0]] % 2 == 0
    summary = " ".join(text_of(pages[starts["Executive summary"] - 1]).split())
    assert "fails the Classical criteria. The water inertia time is 1.92 s, and may be at most 1 s." in summary
    assert "own limits only" in text_of(pages[starts["Selection charts"] - 1])
    site = files["reference.html"].decode()
    assert all(f"<h1>{name}</h1>" in site for name in ["Plants against kinds", *names])
    assert "<script>alert" not in site and "&lt;script&gt;alert" in site
