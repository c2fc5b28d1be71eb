"""The open channel and the vented pocket against closed forms and against their limits."""

import math

import numpy as np
import pytest
from networks import FLOW, HEAD, G, plant, shaft, stroke
from numba import njit
from scipy.integrate import trapezoid
from scipy.optimize import brentq

from atlas.engine.network import Channel, Cushion, Link, Network, Pocket, Storage
from atlas.engine.parts.gallery import advance, lay_channels, open_mouth
from atlas.engine.parts.sections import plan_areas, slab_widths
from atlas.engine.simulation import Simulation


@njit
def catch_up(channels, cells, slabs):
    advance(channels[0], cells, slabs)


def flume(depths, seconds, length=1000.0, slope=0.0, strickler=1e9, flow=0.0):
    """A rectangular channel 1 m wide, with nothing pushing at its mouth."""
    channel = Channel("flume", "tank", 0.0, length, slope, 20.0, (1.0,) * 8, strickler, len(depths))
    channels, cells, slabs = lay_channels(Network(storages=[shaft(1)], channels=[channel]), {"tank": -1e3})
    cells["area"] = cells["depth"] = depths
    cells["flow"], cells["velocity"] = flow, flow / np.maximum(depths, 1e-9)
    channels["waited"], channels["gathered"], channels["impulse"] = (
        seconds,
        flow * seconds,
        flow**2 / depths[0] * seconds,
    )
    catch_up(channels, cells, slabs)
    return cells


@njit
def at_the_mouth(channels, cells, slabs, level):
    open_mouth(channels[0], cells, slabs, level)


@pytest.mark.parametrize("last_depth", [0.0, 1.0, 50.0])
@pytest.mark.parametrize(
    ("depth", "level", "flow"),
    [
        (0.0, 3.0, math.sqrt(G * 2.0**3)),  # a broad-crested weir
        (2.25, 0.0, -math.sqrt(G * 1.0**3)),  # Ritter's 4/9 of the depth
        (2.25, 2.5 + 2 * (2.5**0.5 - 1.5) ** 2, 2.5 * 2 * math.sqrt(G) * (2.5**0.5 - 1.5)),  # a simple wave to 2.5 m
    ],
)
def test_the_flow_in_a_gallerys_mouth_whatever_it_was_before(depth, level, flow, last_depth):
    channel = Channel("flume", "tank", 0.0, 100.0, 0.0, 20.0, (1.0,) * 8)
    channels, cells, slabs = lay_channels(Network(storages=[shaft(1)], channels=[channel]), {"tank": depth})
    channels["mouth_depth"] = last_depth
    at_the_mouth(channels, cells, slabs, level)
    assert channels["flow"][0] == pytest.approx(flow, rel=1e-6)


X = np.arange(500) * 2.0 + 1 - 500


def test_ritters_dam_break_onto_a_dry_bed():
    cells, wave = flume(np.where(X < 0, 4.0, 0.0), 30), math.sqrt(G * 4)
    exact = np.clip((2 * wave - X / 30) / 3, 0, wave) ** 2 / G
    assert np.abs(cells["depth"] - exact).mean() < 0.005
    assert cells["flow"][249:251].mean() == pytest.approx(8 / 27 * 4 * wave, rel=0.005)
    assert cells["area"].min() >= 0
    assert cells["area"].sum() == pytest.approx(1000, rel=1e-12)


def test_stokers_dam_break_with_a_bore():
    cells, wave = flume(np.where(X < 0, 4.0, 1.0), 40), math.sqrt(G * 4)
    middle = brentq(lambda h: 2 * (wave - math.sqrt(G * h)) - (h - 1) * math.sqrt(G * (h + 1) / (2 * h)), 1, 4)
    bore = 40 * middle * 2 * (wave - math.sqrt(G * middle)) / (middle - 1)
    exact = np.where(bore > X, np.clip((2 * wave - X / 40) / 3, math.sqrt(G * middle), wave) ** 2 / G, 1.0)
    assert np.abs(cells["depth"] - exact).mean() < 0.005
    assert X[cells["depth"] > (middle + 1) / 2].max() == pytest.approx(bore, abs=2)


def test_flow_on_a_slope_settles_at_stricklers_uniform_velocity():
    cells = flume(np.full(400, 1.5), 250, length=6000, slope=-0.004, strickler=60, flow=1.0)
    assert cells["velocity"][200] == pytest.approx(60 * (1.5 / 4) ** (2 / 3) * 0.004**0.5, rel=0.01)
    assert cells["depth"][200] == pytest.approx(1.5, abs=1e-3)


def gallery(invert, length, slope, area=30.0, shape="d_shaped", **more):
    height = 1.06 * math.sqrt(area) if shape == "d_shaped" else math.sqrt(4 * area / math.pi)
    return Channel(f"at {invert}", "tank", invert, length, slope, height, slab_widths(shape, area, height), **more)


@pytest.mark.parametrize("shape", ["circular", "d_shaped"])
def test_water_at_rest_on_a_slope_with_a_dry_end_stays_at_rest(shape):
    network = plant(shaft(30), channels=[gallery(HEAD - 2.5, 300, 0.015, shape=shape)])
    run = Simulation(network, 0.05, {"unit": 0.0}).run({}, 300)
    assert run.parts.cells["depth"][-1] == 0
    assert np.abs(run.parts.cells["flow"]).max() < 1e-4
    assert run.storages["tank"][:2] == pytest.approx((HEAD, HEAD), abs=1e-4)


@pytest.mark.parametrize("start", [1.0, 0.0])
def test_volume_is_conserved_through_filling_overfall_and_draining(start):
    channels = [gallery(HEAD + 6, 200, 0.015), gallery(HEAD - 18, 120, 0.01, shape="circular")]
    run = stroke(plant(shaft(20), 2e-3, channels=channels), 10, 700, 0.02, start)
    stored = 20 * run.series("level", "tank") + sum(run.series("volume", each.name) for each in channels)
    assert all(np.ptp(run.series("volume", each.name)) > 50 for each in channels)
    assert stored[-1] - stored[0] == pytest.approx(
        trapezoid(run.series("flow", "foot"), run.time), abs=1e-4 * np.ptp(stored)
    )
    falling = (run.series("level", "tank") < HEAD + 5) & (run.series("flow", channels[0].name) < -0.05)
    assert falling.any()


def test_a_short_wide_chamber_tends_to_the_table_model():
    def gap(length):
        channel = Channel("wide", "tank", HEAD + 4, length, 0.002, 8.0, (600 / length,) * 8)
        table = ((0, 30), *((level, 30 + area) for level, area in plan_areas(channel)), (1000, 30))
        free, level = (
            stroke(n, 10, 260, 0.02)
            for n in (plant(shaft(30), 2e-3, channels=[channel]), plant(Storage("tank", table, "foot"), 2e-3))
        )
        return np.abs(np.subtract(free.storages["tank"][:2], level.storages["tank"][:2])).max()

    # What differs is the water held back at critical depth above the chamber's sill.
    assert gap(1) < 0.2
    assert gap(1) < gap(2.5) / 2 < gap(10) / 4 < gap(40) / 8


def test_the_table_of_a_sloping_tunnel_holds_its_volume():
    levels, areas = zip(*plan_areas(gallery(100, 311, 0.015, 38.5, "circular")), strict=True)
    assert trapezoid(areas, levels) == pytest.approx(311 * 38.5)
    assert levels[-1] - levels[0] == pytest.approx(7.0 + 4.665, abs=0.01)


ROOM = ((150, 400), (HEAD + 8, 400), (HEAD + 8, 0.5), (1000, 0.5))


def upsurge(storage):
    return stroke(plant(storage), 10, 120, 0.02).head_range("tank")[1]


def test_a_vent_lies_between_the_open_tank_and_the_air_cushion():
    wide, shut = (upsurge(Storage("tank", ROOM, "foot", pocket=Pocket(HEAD + 8, vent))) for vent in (50.0, 1e-7))
    assert wide == pytest.approx(upsurge(Storage("tank", ROOM, "foot")), abs=0.01)
    assert shut == pytest.approx(upsurge(Storage("tank", ROOM[:2], "foot", Cushion(10.33 * 8 * 400))), abs=0.01)
    assert shut > wide + 5


@pytest.mark.parametrize("vent", [0.3, 0.04])
def test_a_vent_passes_air_as_a_nozzle_does_also_when_choked(vent):
    """Water is forced in at a steady rate, so the pressure settles where the vent passes that volume."""
    network = plant(Storage("tank", ((0, 500), (9000, 500)), "foot", pocket=Pocket(HEAD + 2, vent)))
    network.links = [Link("foot", "site", "tank")]
    network.pipes[0] = network.pipes[0]._replace(length=3e8, wave_speed=3e9)
    run = stroke(network, 0, 20, 0.01)
    ratio = 1 + (run.series("head", "tank") - run.series("level", "tank")) / 10.33
    i, density = 1900, 1.4 * 10.33 * 1000 * G / 337**2
    exit_ratio = max(1 / ratio[i], 0.5283)
    inside = density * ratio[i] ** (1 / 1.4)
    mass_flow = vent * math.sqrt(
        7 * inside * ratio[i] * 10.33e3 * G * (exit_ratio ** (2 / 1.4) - exit_ratio ** (2.4 / 1.4))
    )
    mass = density * ratio ** (1 / 1.4) * 500 * (HEAD + 2 - run.series("level", "tank"))
    assert (mass[i - 5] - mass[i + 5]) / 0.1 == pytest.approx(mass_flow, rel=0.01)
    assert (exit_ratio == 0.5283) == (vent == 0.04)
    assert run.series("flow", "foot")[i] == pytest.approx(FLOW, rel=0.01)


@pytest.mark.parametrize("time_step", [0.005, 0.04, 1.0])
def test_a_pocket_beside_a_narrow_shaft_fills_and_empties_without_chatter(time_step):
    network = plant(shaft(30), 2e-3)
    room = ((HEAD - 16, 500), (HEAD - 12, 500), (HEAD - 12, 0.5), (1000, 0.5))
    network.links.append(Link("way", "tank", "pocket"))
    network.storages.append(Storage("pocket", room, "way", pocket=Pocket(HEAD - 12, 0.17)))
    run = stroke(network, 10, 900, time_step, start=0.0)
    assert run.is_sound
    assert HEAD - 16 < run.storages["pocket"].lowest < HEAD - 12.5
    assert np.abs(np.diff(run.series("level", "tank"))).max() < 0.1 + 2 * FLOW / 30 * time_step
