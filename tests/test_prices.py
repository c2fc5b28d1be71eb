"""Rates within their sources' ranges, support and lining, and the price at which the choice changes."""

import math
from dataclasses import replace

import pytest
from pinned_tanks import at_site

from atlas.hydraulics.model import Hydraulics
from atlas.plant.construction import Construction
from atlas.plant.losses import Throttle
from atlas.plant.presets import indicative_prices
from atlas.plant.tanks import Connection, OpenTank
from atlas.report.sections.choice.ranking import break_even
from atlas.results.variant import BillRow, Cost
from atlas.sizing.economics import cost
from atlas.studies.choice.chapter import chapter
from atlas.tanks.items import Item, unit_rate
from atlas.tanks.kind import Extras
from atlas.tanks.kinds.no_tank import Flywheel

CROWN, PRICES = 561.61, indicative_prices()


def bill(plant, area, top=650.0, rock="good", **keys):
    """Of a shaft from the conduit's crown, which is open to the sky."""
    tank = OpenTank(type="open", profile=((keys.pop("floor", CROWN), area), (top, area)), **keys)
    plant = at_site(plant, existing=tank, ground_level_m=top).changed(construction=Construction(rock=rock))
    return cost(Hydraulics(plant), ["upstream"], Extras(), plant)


def test_a_bill_with_support_and_lining_agrees_with_a_hand_calculation(case):
    height, area = 650 - CROWN, math.pi * 6**2  # Ø 12 m in fair rock
    shaft_rate, chamber_rate = 2300 * math.sqrt(35 / 78.5), 1160 * (12 / 78.5) ** 0.25  # both at Ø 10 m
    rock = area * ((height - 2) * shaft_rate + 2 * chamber_rate)  # 2 m wider than a shaft is sunk
    wall = math.pi * 12 * height
    support = wall * 400 * 2 * (2 + 0.15 * 12) / 3.5
    lining = (wall + area) * 12 / 30 * (6000 + shaft_rate)
    found = bill(case("new-plant"), area, rock="fair")
    assert found.added == pytest.approx(rock + support + lining, rel=0.01)
    assert found.parts["Support"] == pytest.approx(support, rel=0.01)


def test_poorer_rock_and_a_wider_span_cost_more_for_each_square_metre(case):
    def support(area, rock):
        return next(row.rate for row in bill(case("new-plant"), area, rock=rock).rows if row.group == "Support")

    assert support(20, "good") < support(200, "good") < support(200, "fair") < support(200, "poor")
    assert "Concrete" not in bill(case("new-plant"), 200).parts


@pytest.mark.parametrize("kind", ["shaft", "chamber", "tunnel"])
def test_no_rate_is_carried_beyond_its_source(kind):
    small, least, greatest, large = (unit_rate(Item("", "", 1, kind, area), PRICES) for area in (3, 12, 78.5, 490))
    assert small == least > greatest == large


def test_the_cost_makes_no_jump_where_a_shaft_is_benched_or_becomes_a_cavern(case):
    for edge, allowed in (math.pi * 5**2, 0.01), (math.pi * 12.5**2, 0.1):  # a cavern needs an adit
        below, above = (bill(case("new-plant"), share * edge, top=615).added for share in (0.999, 1.001))
        assert above == pytest.approx(below, rel=allowed)


def test_a_throttle_costs_the_same_in_any_tank(case):
    throttle = Throttle(inflow_s2_m5=0.005, outflow_s2_m5=0.005)
    raised = {"floor": 570, "connection": Connection(length_m=570 - CROWN, area_m2=16)}
    bills = [
        bill(case("new-plant"), area, throttle=throttle, **keys) for area, keys in ((30, {}), (150, {}), (150, raised))
    ]
    assert [each.parts["Throttle"] for each in bills] == pytest.approx([48_300 * 48 / 3] * 3)


def test_a_flywheel_is_priced_as_a_whole_disc_with_its_fittings(case):
    energy = (16 - 6) * 100e6  # J·ω² = Ta·P
    disc = 2 * energy / 100**2  # J = m·r²/2, at a rim speed of 100 m/s
    assert Flywheel(case("new-plant"), 100, 6).extras(16).flywheel_kg == pytest.approx(1.25 * disc)


def test_the_price_at_which_the_choice_changes(case, studied):
    def priced(name, intricacy, **millions):
        rows = [
            BillRow("upstream", "", "", 1, "m³", 1, 1e6 * each, "Excavation", kind) for kind, each in millions.items()
        ]
        total, sized = 1e6 * sum(millions.values()), studied("sst")
        variant = sized.variant.changed(name=name, intricacy=intricacy)
        return replace(sized, id=name, variant=variant, regulation=None, cost=Cost(rows, "", total, total, 0.0))

    found = chapter(
        "a", case("new-plant"), "", [priced("Shaft", 1, shaft=15), priced("Chambers", 3, chamber=10)], False
    )
    changes = {each.rate: each for each in found.break_even}
    # The simpler wins within 20 % of the cheaper: at 15·f = 12, and at 15 = 12·f.
    assert found.recommended == "Chambers" and {each.winner for each in changes.values()} == {"Shaft"}
    assert changes["shafts"].price == pytest.approx(0.8 * 2300, rel=0.011)
    assert changes["tunnels and chambers"].factor == pytest.approx(1.25, rel=0.011)
    assert any(text.startswith("If the price of shafts ") and "the shaft would" in text for text in break_even(found))
