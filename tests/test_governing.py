"""Turbine, governor and the linearised network."""

import math

import numpy as np
import pytest
from networks import AREA, FLOW, HEAD, INERTIA, G, plant, shaft

from atlas.engine.frequency.linear import LinearNetwork
from atlas.engine.network import Cushion, Diverter, Governor, Machine, Network, Pipe, Storage
from atlas.engine.parts.machine import FREE, GRID, ISLAND
from atlas.engine.simulation import Schedule, Simulation
from atlas.limits.loop_margins import margins, resolved_response
from atlas.studies.sheet.stability import amplitude_growth

LOSS = 3e-3
GOVERNOR = Governor(gain=2.0, integral_time=8.0, derivative_time=0.3)
CUSHION = Storage("tank", ((0, 1500), (30, 1500)), "foot", Cushion(195 * 30_000))
UNITS = {
    "francis": (shaft(150, column_inertia=1.0), {"speed_coefficient": 0.3}),
    "overloaded, constant power": (CUSHION, {"efficiency_slope": 0.8, "constant_power_load": True}),
    "bypass": (shaft(150, velocity_pipe="tunnel"), {"diverter": Diverter(2.0, 0.1, 20.0)}),
}


def loop_at(network, frequency):
    linear = LinearNetwork(network)
    numerator, denominator = linear.loop(linear.response(np.array([frequency])), [network.machines[0].governor])
    return (numerator / denominator)[0]


@pytest.mark.parametrize("frequency", [0.0033, 0.01, 0.05, 0.2, 0.6, 1.1])
@pytest.mark.parametrize("kind", UNITS)
def test_bode_plot_agrees_with_sinusoids_in_the_time_domain(kind, frequency):
    storage, machine = UNITS[kind]
    network = plant(storage, LOSS, penstock=360, machine={"governor": GOVERNOR, **machine})
    simulation, duration = Simulation(network, 0.01, {"unit": 1.0}), max(12 / frequency, 1500)
    times = np.arange(0, duration, 1 / (200 * frequency))
    wanted = 1 + 1e-4 * np.sin(2 * np.pi * frequency * times)
    rows = [(time, speed, simulation.powers["unit"]) for time, speed in zip(times, wanted, strict=True)]
    run = simulation.run({"unit": Schedule(ISLAND, rows)}, duration, rows=10**6)
    late = run.time > duration - math.floor(duration * frequency / 3) / frequency
    closed = (
        2j * np.mean((run.series("speed", "unit")[late] - 1) * np.exp(-2j * np.pi * frequency * run.time[late])) / 1e-4
    )
    ratio = closed / (1 - closed) / loop_at(network, frequency)
    assert abs(20 * np.log10(abs(ratio))) < 0.5
    assert abs(np.angle(ratio, deg=True)) < 3


def penstock_only(length=300.0, **machine):
    pipes = [Pipe("pipe", "upper", "inlet", length, 8.0, 1200.0, 1e-9)]
    return Network(
        {"upper": HEAD, "lower": 0.0}, pipes=pipes, machines=[Machine("unit", "inlet", "lower", FLOW, **machine)]
    )


def test_loop_is_the_textbooks_for_an_elastic_penstock():
    network, s = penstock_only(governor=Governor(2, 8), constant_power_load=True), 2j * math.pi * 0.13
    z = 1200 / (G * 8) * FLOW / HEAD * np.tanh(s * 0.25)
    expected = 2 * (1 + 1 / (8 * s)) / (1 + 0.2 * s) * (1 - z) / (1 + z / 2) / (6 * s)
    assert loop_at(network, 0.13) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("factor", "stable"), [(0.93, True), (1.07, False)])
def test_gain_margin_is_where_the_simulated_loop_turns_unstable(factor, stable):
    def found(gain):
        linear = LinearNetwork(penstock_only(governor=Governor(gain, 8)))
        response = resolved_response(linear)
        return margins(response.frequency, *linear.loop(response, [Governor(gain, 8)]))

    gain = factor * 2 * 10 ** (found(2).gain_margin_db / 20)
    run = Simulation(penstock_only(governor=Governor(gain, 8)), 0.005, {"unit": 1.0}).run(
        {"unit": Schedule(ISLAND, [(0, 1, 1 - 1e-6)])}, 80
    )
    speed = run.series("speed", "unit")
    assert (np.ptp(speed[run.time > 70]) < np.ptp(speed[(run.time > 20) & (run.time < 30)])) == stable
    assert found(gain).stable == stable
    assert (found(gain).gain_margin_db is not None) == stable


def test_a_tank_below_thomas_area_is_unstable_though_the_fast_loop_has_margins():
    results = {}
    for area in (5, 16):
        linear = LinearNetwork(plant(shaft(area), LOSS * 2, penstock=100, machine={"governor": Governor(3, 8)}))
        response = resolved_response(linear)
        results[area] = margins(response.frequency, *linear.loop(response, [Governor(3, 8)]))
    assert results[5] == (False, None, None, None, None, 0)
    assert results[16].stable


def test_of_several_crossings_the_least_margin_is_reported():
    frequency = np.geomspace(1e-6, 10, 20_000)
    s = 2j * np.pi * frequency
    notch = (s**2 + 0.0004 * s + 0.01) / (s**2 + 0.04 * s + 0.01)
    numerator, denominator = 2 * (1 + 1 / (8 * s)) * notch, 6 * s + 1
    found, loop = margins(frequency, numerator, denominator), numerator / denominator
    at_unity = np.abs(np.abs(loop) - 1) < 0.02
    assert found.crossings == 3
    assert found.phase_margin_deg == pytest.approx((180 - np.abs(np.angle(loop[at_unity], deg=True))).min(), abs=1)


@pytest.mark.parametrize("velocity_head", [False, True])
def test_simulated_limit_is_thomas_area_or_svees_with_velocity_head(velocity_head):
    loss = 4e-4
    alpha, drop, kinetic = loss * AREA**2, loss * FLOW**2, (FLOW / AREA) ** 2 / (2 * G)
    thoma = 3000 * AREA / (2 * G * alpha * (HEAD - drop))
    svee = 3000 * AREA / (2 * G * (alpha + 1 / (2 * G)) * (HEAD - drop + kinetic) + 2 * kinetic)
    assert svee < 0.8 * thoma
    critical = svee if velocity_head else thoma
    network = plant(shaft(critical, velocity_pipe="tunnel" if velocity_head else None), loss)
    below, above = (
        amplitude_growth(network, {"tank": k * critical}, 2 * math.pi * math.sqrt(INERTIA * critical), 0.02, ideal=True)
        for k in (0.97, 1.03)
    )
    assert below > 1 > above


def test_overspeed_matches_the_rotors_own_equation():
    """With constant head, Ta·dω/dt = κ·(2 − ω), so ln(1/(2 − ω)) is the integral of κ/Ta."""
    run = Simulation(penstock_only(0.01), 0.01, {"unit": 1.0}).run(
        {"unit": Schedule(FREE, [(0, 1, 0), (10, 0, 0)])}, 15
    )
    assert run.overspeed == pytest.approx(1 - math.exp(-5 / 6), abs=1e-3)


def test_deflectors_cut_the_overspeed_while_the_needles_close_slowly():
    network = penstock_only(0.01, diverter=Diverter(2.0))
    run = Simulation(network, 0.01, {"unit": 1.0}).run({"unit": Schedule(FREE, [(0, 1, 0), (60, 0, 0)])}, 70)
    assert run.overspeed == pytest.approx(1 - math.exp(-1 / 6), abs=2e-3)
    assert run.diverted == pytest.approx(FLOW * (30 - 1), rel=0.01)


def test_on_the_grid_the_power_settles_at_its_set_point_within_the_rate_limit():
    network = penstock_only(governor=Governor(3, 8, opening_time=25))
    run = Simulation(network, 0.01, {"unit": 0.0}).run({"unit": Schedule(GRID, [(0, 0, 0), (0.01, 0.8, 0)])}, 400)
    assert run.series("power", "unit")[-1] == pytest.approx(0.8, abs=1e-4)
    assert (np.diff(run.series("opening", "unit")) / np.diff(run.time)).max() == pytest.approx(1 / 25)


def test_the_integrator_does_not_wind_up_at_the_end_stop():
    def recovery(held):
        rows = [(0, 1, 1), (1, 1, 1.4), (held, 1, 1.4), (held + 1, 1, 0.9)]
        run = Simulation(penstock_only(governor=Governor(2, 8)), 0.01, {"unit": 1.0}).run(
            {"unit": Schedule(ISLAND, rows)}, held + 80
        )
        assert run.series("opening", "unit").max() == pytest.approx(1.15)
        return run.overspeed

    assert recovery(600) == pytest.approx(recovery(60), abs=1e-3)
