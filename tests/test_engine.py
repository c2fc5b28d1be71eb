"""The time loop against closed forms and separately integrated equations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from networks import AREA, FLOW, HEAD, INERTIA, G, period, plant, shaft, stroke
from scipy.integrate import solve_ivp, trapezoid

from atlas.engine.grid import divide, pick_time_step
from atlas.engine.network import Cushion, Link, Machine, Network, Pipe, Storage, Weir
from atlas.engine.parts.machine import HELD
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.tables import volume_between

STIFF = 12_000.0  # m/s: a tunnel that is nearly a rigid column


def single_pipe(head=300.0, flow=2.0, **options):
    pipe = Pipe("pipe", "upper", "valve", 1200.0, 2.0, 1200.0, 0.0, crowns=(0.0, 0.0))
    machines = [Machine("unit", "valve", "lower", flow)]
    return Network({"upper": head, "lower": 0.0}, pipes=[pipe], machines=machines, **options)


def test_sudden_closure_gives_joukowskys_rise_along_the_whole_pipe():
    run = stroke(single_pipe(), 0, 20, 0.01)
    rise = 1200 * 1.0 / G
    assert run.head_range("valve") == pytest.approx((300 - rise, 300 + rise), abs=1e-6)
    assert run.envelopes["pipe"].highest[1:] == pytest.approx(300 + rise, abs=1e-6)
    assert period(run.time, run.series("head", "valve"), 300) == pytest.approx(4.0, abs=1e-3)


def test_slow_closure_follows_allievis_chain():
    run, rho = stroke(single_pipe(), 10, 10, 0.01), 1200 * 1.0 / (2 * G * 300)
    roots = [1.0]
    for before, now in zip((1, 0.8, 0.6, 0.4, 0.2), (0.8, 0.6, 0.4, 0.2, 0), strict=True):
        known = 2 - roots[-1] ** 2 + 2 * rho * before * roots[-1]
        roots.append(-rho * now + math.sqrt((rho * now) ** 2 + known))
    assert run.series("head", "valve")[::200] == pytest.approx(300 * np.square(roots), abs=1e-6)


def test_frictionless_shaft_has_the_rigid_columns_amplitude_and_period():
    run = stroke(plant(shaft(100), wave_speed=STIFF), 0, 800, 0.025)
    amplitude = FLOW * math.sqrt(INERTIA / 100)
    assert run.storages["tank"][:2] == pytest.approx((HEAD + amplitude, HEAD - amplitude), abs=0.005)
    assert period(run.time, run.series("level", "tank"), HEAD) == pytest.approx(
        2 * math.pi * math.sqrt(INERTIA * 100), rel=1e-4
    )


def cushion(volume=200_000.0, **more):
    air_head = HEAD - 10 + 10.33
    return Storage(
        "tank", ((0, 2000), (10 + volume / 2000, 2000)), "foot", Cushion(air_head * volume, **more)
    ), air_head


@pytest.mark.parametrize(("more", "exponent"), [({}, 1.4), ({"thermal_time": 1e7}, 1.4), ({"thermal_time": 1e-3}, 1.0)])
def test_air_cushion_swings_as_its_equivalent_area_between_adiabatic_and_isothermal(more, exponent):
    storage, air_head = cushion(**more)
    run = stroke(plant(storage, wave_speed=STIFF), 0, 2000, 0.025)
    area = 1 / (1 / 2000 + exponent * air_head / 200_000)
    low, high = run.head_range("tank")
    assert (high - low) / 2 == pytest.approx(FLOW * math.sqrt(INERTIA / area), rel=1e-3)
    assert period(run.time, run.series("head", "tank"), HEAD) == pytest.approx(
        2 * math.pi * math.sqrt(INERTIA * area), rel=1e-3
    )


def test_heat_transfer_between_its_limits_damps():
    run = stroke(plant(cushion(thermal_time=90)[0], wave_speed=STIFF), 0, 2000, 0.05)
    head = run.series("head", "tank") - HEAD
    assert head[run.time > 1300].max() < 0.6 * head.max()


PROFILE = ((150, 300), (185, 300), (188, 30), (205, 30), (206, 400), (260, 400))


@pytest.mark.parametrize("start", [1.0, 0.0])
def test_throttled_chambers_with_inertia_match_a_separately_integrated_rigid_column(start):
    loss, into, out_of, riser = 3e-3, 2e-3, 6e-3, 0.8
    network = plant(Storage("tank", PROFILE, "foot"), loss, wave_speed=STIFF)
    network.links = [Link("foot", "site", "tank", into, out_of, riser), Link("draw", "site", "valve")]
    # A huge head across the valve makes its flow follow its opening, as the equations below assume.
    network.reservoirs["lower"], network.machines = -1e8, [Machine("unit", "valve", "lower", FLOW)]
    run = stroke(network, 20, 500, 0.0125, start)

    def rates(time, state):
        tunnel, level = state
        change = (1 - 2 * start) * FLOW / 20
        inflow = tunnel - (start * FLOW + change * min(time, 20))
        foot = level + (into if inflow > 0 else out_of) * inflow * abs(inflow) - riser * change * (time < 20)
        return (HEAD - foot - loss * tunnel * abs(tunnel)) / (INERTIA + riser), inflow / np.interp(
            level, *zip(*PROFILE, strict=True)
        )

    exact = solve_ivp(
        rates, (0, 500), (start * FLOW, HEAD - start * loss * FLOW**2), t_eval=run.time[:-1], rtol=1e-9, max_step=0.5
    )
    assert run.series("level", "tank")[:-1] == pytest.approx(exact.y[1], abs=0.03)


def test_column_inertia_lengthens_the_period_as_the_closed_form_says():
    storage = Storage("tank", ((-300, 20), (1000, 20)), "foot", column_inertia=1.0)
    network = plant(storage, wave_speed=STIFF)
    run = Simulation(network, 0.0125, {"unit": 0.02}).run({"unit": Schedule(HELD, [(0, 0.02, 1), (5, 0, 1)])}, 600)
    expected = 2 * math.pi * math.sqrt((INERTIA + 500 / (G * 20)) * 20)
    assert period(run.time, run.series("level", "tank"), HEAD) == pytest.approx(expected, rel=1e-3)


def differential():
    network = plant(shaft(10), 2e-3, penstock=240)
    network.links.append(Link("port", "site", "chamber", 0.05, 0.02))
    network.storages.append(Storage("chamber", ((0, 120), (1000, 120)), "port"))
    network.weirs.append(Weir("weir", "tank", "chamber", HEAD + 4, 20.0))
    return network


def test_volume_is_conserved_over_a_weir():
    run = stroke(differential(), 8, 400, 0.01)
    over, through = (trapezoid(run.series("flow", name), run.time) for name in ("weir", "port"))
    riser, chamber = run.series("level", "tank"), run.series("level", "chamber")
    assert over > 500
    assert 120 * (chamber[-1] - chamber[0]) == pytest.approx(over + through, abs=0.01)
    assert 10 * (riser[-1] - riser[0]) == pytest.approx(
        trapezoid(run.series("flow", "foot"), run.time) - over, abs=0.01
    )
    free = (riser > HEAD + 4.1) & (chamber < HEAD + 4)
    assert run.series("flow", "weir")[free] == pytest.approx(20 * (riser[free] - HEAD - 4) ** 1.5, rel=1e-3)


def test_what_enters_the_waterway_is_stored_or_leaves():
    run = stroke(plant(Storage("tank", PROFILE, "foot"), 3e-3, (2e-3, 6e-3), wave_speed=STIFF), 10, 90, 0.0125)
    level = run.series("level", "tank")
    compressed = G * AREA * 3000 / STIFF**2 * (level[-1] - level[0]) / 2
    net = trapezoid(run.series("flow", "tunnel") - run.series("flow", "unit"), run.time)
    assert net == pytest.approx(volume_between(PROFILE, level[0], level[-1]) + compressed, rel=1e-4)


def test_results_converge_with_the_time_step():
    peaks = [stroke(differential(), 8, 200, step).storages["tank"].highest for step in (0.1, 0.05, 0.025, 0.00625)]
    errors = np.abs(np.array(peaks[:-1]) - peaks[-1])
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.002


@pytest.mark.parametrize("load", [0.0, 0.4, 1.0])
@pytest.mark.parametrize("time_step", [0.01, 0.7])
@pytest.mark.parametrize(
    "network", [differential(), plant(cushion()[0], 2e-3, (1e-3, 1e-3), penstock=100, unsteady_friction=True)]
)
def test_nothing_happens_without_an_event(network, time_step, load):
    run = Simulation(network, time_step, {"unit": load}).run({}, 300)
    assert max(np.max(each.highest - each.lowest) for each in run.envelopes.values()) < 1e-7


def test_a_tank_that_drains_ends_the_run_and_one_that_spills_loses_the_water():
    low = stroke(plant(Storage("tank", ((190, 100), (300, 100)), "foot")), 10, 400, 0.05, start=0.0)
    assert low.storages["tank"].drained_at == pytest.approx(low.duration)
    assert low.duration < 60
    high = stroke(plant(Storage("tank", ((0, 100), (208, 100)), "foot"), wave_speed=STIFF), 0, 100, 0.025)
    # What the column has left of its energy at the rim goes into lifting the spill by 8 m.
    assert high.storages["tank"].spilled == pytest.approx((INERTIA * FLOW**2 - 100 * 8**2) / (2 * 8), rel=2e-3)
    assert high.storages["tank"].highest == 208


def test_a_throttle_up_the_shaft_acts_only_under_water():
    plain, throttled = (
        stroke(plant(shaft(100)), 10, 100, 0.05),
        stroke(plant(shaft(100, throttle_level=208), throttle=(0.01, 0.01)), 10, 100, 0.05),
    )
    below = np.maximum.accumulate(plain.series("level", "tank")) < 207.9
    assert throttled.series("level", "tank")[below] == pytest.approx(plain.series("level", "tank")[below], abs=1e-9)
    assert throttled.storages["tank"].highest < plain.storages["tank"].highest - 1


def test_one_short_conduit_does_not_shrink_the_time_step():
    network = plant(shaft(100), penstock=600)
    stub = Pipe("stub", "inlet", "valve", 0.5, 8.0, 1200.0, 0.0)
    short = replace(network, pipes=[*network.pipes, stub], machines=[Machine("unit", "valve", "lower", FLOW)])
    step = pick_time_step(short, 10)
    assert step > 0.02
    assert divide(stub, step).reaches == 0
    assert all(abs(divide(pipe, step).wave_speed_change) < 0.01 for pipe in network.pipes)
    assert stroke(short, 10, 12, step).head_range("valve")[1] == pytest.approx(
        stroke(short, 10, 12, 0.5 / 1200).head_range("valve")[1], abs=0.1
    )


def test_unsteady_friction_damps_and_keeps_the_period():
    plain, unsteady = (
        stroke(plant(shaft(100), 1e-3, penstock=240, unsteady_friction=on), 3, 900, 0.02) for on in (False, True)
    )
    periods = [period(run.time, run.series("level", "tank"), HEAD) for run in (plain, unsteady)]
    assert periods[1] == pytest.approx(periods[0], rel=0.02)
    late = plain.time > 600
    assert np.ptp(unsteady.series("level", "tank")[late]) < np.ptp(plain.series("level", "tank")[late])
    ringing = [np.ptp((run.series("head", "inlet") - run.series("head", "site"))[late]) for run in (plain, unsteady)]
    assert ringing[1] < 0.5 * ringing[0]


def test_a_vapour_cavity_lives_and_collapses_as_the_frictionless_closed_form_says():
    head, velocity, impedance = 50.0, 0.75, 1200 / G
    network = single_pipe(head, 2 * velocity, vapour_cavities=True)
    # The pipe falls away from the valve, so that the column parts there alone.
    network.pipes[0] = network.pipes[0]._replace(crowns=(-200.0, 0.0))
    run = stroke(network, 0, 7.5, 0.002)
    valve, slowing = run.series("head", "valve"), (head + 10.2) / impedance
    # The column leaves at v − Δ for one round trip, and returns at 3Δ − v.
    life = 2 + 2 * (velocity - slowing) / (3 * slowing - velocity)
    assert valve.min() == pytest.approx(-10.2)
    assert (valve < -10.19).sum() * 0.002 == pytest.approx(life, abs=0.005)
    assert valve.max() == pytest.approx(head + impedance * (4 * slowing - velocity), abs=0.01)
    assert valve.max() > head + impedance * velocity


@pytest.mark.parametrize("start", [0.0, 1.0])
@pytest.mark.parametrize("time_step", [0.0005, 0.00731, 0.9])
def test_a_valve_at_the_tank_opens_and_shuts_without_a_failed_step(start, time_step):
    assert stroke(plant(shaft(30), 2e-3, throttle=(0.01, 0.01)), 10, 11, time_step, start).is_sound


def with_knee(area=2.0, at=0.37):
    """The single pipe with friction, and a high point that lies between two mesh points."""
    whole = single_pipe().pipes[0]._replace(loss=2.0)
    upper = whole._replace(name="upper part", end="knee", length=at * 1200, loss=at * 2, crowns=(0.0, 250.0))
    lower = whole._replace(start="knee", length=(1 - at) * 1200, area=area, loss=(1 - at) * 2, crowns=(250.0, 0.0))
    return replace(single_pipe(), pipes=[upper, lower]), replace(single_pipe(), pipes=[whole])


def test_a_pipe_in_two_pieces_has_the_mesh_and_the_heads_of_the_whole():
    split, whole = with_knee()
    assert pick_time_step(split, 5) == pick_time_step(whole, 5)
    one, other = (stroke(network, 5, 20, 0.0625) for network in (split, whole))
    assert one.series("head", "valve") == pytest.approx(other.series("head", "valve"), abs=1e-9)


def test_a_joint_between_mesh_points_agrees_with_a_junction_on_a_finer_mesh():
    joint, junction = stroke(with_knee()[0], 5, 20, 0.0625), stroke(with_knee(2.0001)[0], 5, 20, 0.01)
    assert (len(joint.assembly.mesh.elastic), len(junction.assembly.mesh.elastic)) == (1, 2)
    assert joint.head_range("knee") == pytest.approx(junction.head_range("knee"), abs=0.1)
    assert joint.least_pressures == pytest.approx(junction.least_pressures, abs=0.1)
    assert joint.envelopes["pipe"].lowest[0] == pytest.approx(joint.head_range("knee")[0])
    for quantity, name, within in (("head", "knee", 0.5), ("flow", "pipe", 0.01)):
        finer = np.interp(joint.time, junction.time, junction.series(quantity, name))
        assert joint.series(quantity, name) == pytest.approx(finer, abs=within)
