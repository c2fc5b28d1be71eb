"""Curves and bars as they are drawn."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from atlas.report.plots.bars import Bar, bar_chart
from atlas.report.plots.palette import Pen
from atlas.report.plots.plot import MARGINS, Line, Mark, Panel, Plot
from atlas.report.plots.ringing import bands

PEN, TIME = Pen("#123456"), np.linspace(0, 70, 7001)
SURGE = 10 * np.sin(TIME / 8)
RINGING = SURGE + (TIME > 20) * (3 + np.sin(TIME)) * np.sin(13 * TIME) + 9 * (np.arange(7001) == 5000)


def drawn(*lines, **more):
    return Plot("Title", "Time, s", [Panel("Head, m", lines, **more)], (86, 50))()


def paths(figure):
    """The points of each curve or band, in mm from the upper left corner of the panel."""
    found = (
        path for path in ElementTree.fromstring(figure.svg).iterfind(".//{*}path") if path.get("stroke") == PEN.colour
    )
    return [np.array(re.findall(r"-?[\d.]+", path.get("d")), float).reshape(-1, 2) for path in found]


def test_a_band_holds_every_point_of_the_ringing_and_only_that():
    ((upper, lower),) = bands(TIME, RINGING)
    assert 18.4 < TIME[upper[0]] < 21.6 and upper[-1] == len(TIME) - 1 and 5000 in upper
    x, y = TIME[upper[0] :], RINGING[upper[0] :]
    top, bottom = (np.interp(x, TIME[rows], RINGING[rows]) for rows in (upper, lower))
    assert (bottom - 1e-9 <= y).all() and (y <= top + 1e-9).all()
    assert np.mean(top - bottom) == pytest.approx(6, rel=0.15)  # twice the mean amplitude


@pytest.mark.parametrize("y", [SURGE, 5 * np.sin(1.5 * TIME), SURGE + 0.05 * np.sin(13 * TIME), 9.0 * (TIME > 30)])
def test_a_curve_that_can_be_followed_has_no_band(y):
    assert bands(TIME, y) == []


def test_the_drawn_band_reaches_the_extremes():
    figure, height = drawn(Line(TIME, RINGING, PEN), y_range=(-20, 20)), 50 - MARGINS[1] - MARGINS[3]
    values = 20 - 40 * np.concatenate(paths(figure))[:, 1] / height
    assert (values.min(), values.max()) == pytest.approx((RINGING.min(), RINGING.max()), abs=0.03)
    assert "Band: envelope" in figure.svg and "Band" not in drawn(Line(TIME, SURGE, PEN)).svg


def test_a_gap_stays_a_gap_and_a_loop_stays_whole():
    assert len(paths(drawn(Line(TIME, np.where(abs(TIME - 30) < 5, np.nan, SURGE), PEN)))) == 2
    (loop,) = paths(drawn(Line(np.cos(TIME / 70 * 2 * np.pi), np.sin(TIME / 70 * 2 * np.pi), PEN)))
    assert loop[0] == pytest.approx(loop[-1]) and np.ptp(loop[:, 0]) == pytest.approx(72, abs=0.05)


def test_the_browser_gets_a_marked_point_that_is_no_extreme():
    data = json.loads(drawn(Line(TIME, SURGE, PEN), marks=[Mark(TIME[303], SURGE[303])]).data)
    assert 3.03 in data["panels"][0]["lines"][0]["x"]


def test_an_optional_line_is_neither_printed_nor_scaled_for():
    shown = Line(TIME, SURGE, PEN, "shown")
    assert drawn(shown, Line(TIME, 9 * SURGE, PEN, "other", optional=True))[:6] == drawn(shown)[:6]


def test_no_sound_design_has_its_bar_cut_off():
    values = [11, 13, 23, 1870, 4580]
    bars = [Bar("", value, "", PEN, True, "") for value in values] + [Bar("", 1e6, "", PEN, False, "")]
    *lengths, failed = (np.ptp(box[:, 0]) for box in paths(bar_chart("", "", {"": bars}, 178)))
    assert np.array(lengths) / lengths[-1] == pytest.approx(np.array(values) / 4580, abs=1e-3)
    assert failed == lengths[-1]
