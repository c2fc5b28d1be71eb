"""Conduits that run part full, against closed forms and the full pipe."""

import math

import numpy as np
import pytest
import shapely
from conftest import CASES, ROOT
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import atlas
from atlas.engine.network import Link, Machine, Network, Pipe, Storage
from atlas.engine.parts.backwater import profile_of
from atlas.engine.parts.machine import DISCHARGE
from atlas.engine.parts.sections import slab_widths
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.steady import NoSteadyStateError
from atlas.engine.transient import Envelope
from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.route import on_route
from atlas.limits.applied import limits_on
from atlas.limits.oscillation import Stability, stability_conditions
from atlas.plant.elements import Conduit, TankSite
from atlas.plant.losses import Throttle
from atlas.plant.tanks import OpenTank
from atlas.report.drawings.outline import Outline, PartFullTunnel
from atlas.report.drawings.section import section
from atlas.report.sections.design.machines import profile_plot
from atlas.results.checks import Check
from atlas.sizing.space import DesignSpace
from atlas.studies.choice.chapter import chosen_variants
from atlas.studies.load_case import simulate
from atlas.studies.reevaluation import Subject
from atlas.studies.sheet.stability import stability_doubts, stability_sides
from atlas.studies.uncertainty import sample_margins
from atlas.tanks.items import rock_of
from atlas.tanks.works import works
from atlas.validation import vasconcelos
from atlas.verification.search import Search

G = 9.81


def tunnel(length, inverts, strickler=None, shape="rectangular", width=4.0, height=4.0, ends=("upper", "end")):
    given = Conduit(
        conduit="t",
        length_m=length,
        area_m2=width * height,
        shape="rectangular",
        width_m=width,
        darcy=0,
        invert_m=inverts,
    )
    loss = given.changed(darcy=None, strickler=strickler).friction_loss(1) if strickler else 0.0
    return Pipe(
        "tunnel", *ends, length, given.area, 1200, loss, given.crowns, 4, slab_widths(shape, given.area, height), height
    )


def drawn(*rows):
    return {"unit": Schedule(DISCHARGE, [(time, flow, 1) for time, flow in rows])}


def with_tank(pipe, level, discharge, area=60):
    network = Network(
        {"upper": level, "lower": -50}, pipes=[pipe], machines=[Machine("unit", "end", "lower", discharge)]
    )
    network.links, network.storages = (
        [Link("foot", "end", "tank")],
        [Storage("tank", ((-20, area), (60, area)), "foot")],
    )
    return network


def test_a_conduit_that_stays_full_agrees_with_the_pipe():
    frames = [
        atlas.simulate(
            atlas.load_plant(CASES / "common.yaml", {"tunnel.mixed_flow": mixed}), "shutdown", duration=600, dt=0.02
        )
        for mixed in (False, True)
    ]
    assert not frames[1].attrs["warnings"]
    assert np.abs(frames[0]["upstream.level_m"] - frames[1]["upstream.level_m"]).max() < 0.05


@pytest.mark.parametrize("time_step", [0.1, 1.0])
def test_it_empties_and_fills_again_and_keeps_its_volume(time_step):
    pipe = tunnel(3000, (0, -4), 70, "circular")
    simulation = Simulation(with_tank(pipe, 6, 30), time_step, {})
    run = simulation.run(drawn((0, 0), (15, 1), (400, 1), (415, 0)), 1200, rows=20_000)
    cells, level = profile_of(pipe), run.series("level", "tank")
    assert run.is_sound and level.min() < -1 and level.max() > 8, "below the crown, and then far above it"
    stored = [cells.spacing * each.parts.reaches["area"][1:-1].sum() for each in (simulation.assembly, run)]
    gained = np.trapezoid(run.profile(pipe, "flow")[:, 1] - run.series("flow", "unit"), run.time)
    assert stored[1] - stored[0] + 60 * (level[-1] - level[0]) == pytest.approx(gained, abs=1e-4 * stored[0])


def test_a_long_step_gives_nearly_the_levels_of_a_short_one():
    network, found = with_tank(tunnel(3000, (0, -4), 70, "circular"), 6, 30), []
    for time_step in (0.05, 1.0):
        tank = (
            Simulation(network, time_step, {}).run(drawn((0, 0), (15, 1), (400, 1), (415, 0)), 800, 0).storages["tank"]
        )
        found.append((tank.lowest, tank.highest))
    assert found[1] == pytest.approx(found[0], abs=0.01 * np.ptp(found[0]))


@pytest.mark.parametrize(("depth", "flow"), [(2.0, 16.0), (3.5, 28.0)])
def test_a_bore_has_the_height_and_speed_of_the_jump_conditions(depth, flow):
    """A sudden stop in a level channel. The second one fills it, and the pressure then acts on the whole section."""

    def stopped(head):
        area, before = 4 * min(head, 4), 4 * depth
        moment, speed = 2 * head**2 if head < 4 else 16 * (head - 2), flow / (area - before)
        return G * (moment - 2 * depth**2) - flow**2 / before - flow * speed, speed

    head = brentq(lambda each: stopped(each)[0], depth + 0.01, 30)
    pipe = tunnel(1200, (0, 0))
    network = Network({"upper": depth, "lower": -50}, pipes=[pipe], machines=[Machine("unit", "end", "lower", flow)])
    run = Simulation(network, 0.1, {"unit": 1}).run(drawn((0, 1), (1, 0)), 60)
    heads = run.along(pipe, 0.85)[0]
    assert run.is_sound and heads[run.time > 50].mean() == pytest.approx(head, rel=0.04)
    assert run.time[np.argmax(heads > (depth + min(head, 4)) / 2)] - 0.5 == pytest.approx(
        180 / stopped(head)[1], rel=0.08
    )


def test_a_free_surface_tailrace_starts_on_its_backwater_curve_and_stays_there():
    def slope(_, state):
        area = 4 * state[0]
        friction = 20**2 / (60**2 * area**2 * (area / (4 + 2 * state[0])) ** (4 / 3))
        return (0.002 - friction) / (1 - 20**2 * 4 / (G * area**3))

    depth = solve_ivp(slope, (1500, 0), [3.5], rtol=1e-8).y[0, -1]
    pipe = tunnel(1500, (3, 0), 60, ends=("end", "lower"))
    network = Network({"upper": 90, "lower": 3.5}, pipes=[pipe], machines=[Machine("unit", "upper", "end", 20)])
    heads = Simulation(network, 0.5, {"unit": 1}).run(drawn((0, 1)), 600).series("head", "end")
    assert heads[0] == pytest.approx(3 + depth, abs=0.01) and np.ptp(heads) < 0.02
    from_rest = Simulation(network, 0.5, {}).run(drawn((0, 0), (30, 1)), 3000)
    assert from_rest.is_sound and from_rest.series("head", "end")[-1] == pytest.approx(3 + depth, abs=0.02)


def test_a_dry_tailrace_wets_and_falls_freely_at_its_normal_depth():
    normal = brentq(lambda d: 60 * 4 * d * (4 * d / (4 + 2 * d)) ** (2 / 3) * math.sqrt(0.002) - 20, 0.1, 4)
    pipe = tunnel(3000, (6, 0), 60, ends=("end", "lower"))
    network = Network({"upper": 90, "lower": -2}, pipes=[pipe], machines=[Machine("unit", "upper", "end", 20)])
    run = Simulation(network, 0.5, {}).run(drawn((0, 0), (60, 1)), 4000)
    assert run.is_sound and run.series("head", "end")[-1] - 6 == pytest.approx(normal, rel=0.01)
    assert run.profile(pipe, "flow")[-1, -1] == pytest.approx(20, rel=0.005)


def test_a_tunnel_that_cannot_carry_the_discharge_says_so():
    with pytest.raises(NoSteadyStateError, match="cannot carry"):
        Simulation(with_tank(tunnel(3000, (0, -1), 40), 1.0, 30), 1, {"unit": 1})


def test_a_tank_may_draw_its_level_into_a_vented_tunnel():
    full, mixed = (
        atlas.simulate(atlas.load_plant(CASES / "torpa-2cst.yaml", changes), "shutdown-restart")
        for changes in ({}, {"headrace.mixed_flow": True})
    )
    assert "may be far too high" in " ".join(mixed.attrs["warnings"])
    assert full["upstream.level_m"].min() == 676.7, "its crown, where the run ends"
    assert mixed["upstream.level_m"].min() < 672


@pytest.mark.parametrize("shape", ["horseshoe", "rectangular"])
def test_a_sections_hydraulic_radius_is_that_of_its_outline(shape):
    conduit = Conduit(conduit="c", length_m=1, area_m2=30, shape=shape, darcy=0, invert_m=0)
    widths = slab_widths(shape, 30, conduit.height)
    outline = profile_of(Pipe("c", "a", "b", 1, 30, 1200, 0, widths=widths, height=conduit.height)).perimeter
    assert conduit.hydraulic_radius == pytest.approx(30 / outline, rel=0.03)
    assert max(widths) == pytest.approx(conduit.height, rel=0.01)


def test_the_example_starts_part_full_and_its_water_profile_is_drawn():
    trace = simulate(storage_tunnel_plant(1400, top=600), "startup", "lowest", 900, 0.1).trace
    (profile,) = trace.profiles
    depths = [heads - profile.inverts for heads in profile.heads.values()]
    assert depths[0][[0, -1]] == pytest.approx([555 - 549, 555 - 532.5])
    part_full = [(depth < 8).mean() for depth in depths]
    assert depths[0] == pytest.approx(555 - profile.inverts) and 0 < part_full[0] < 0.5 < max(part_full)
    assert not trace.warnings and "Distance from its start" in profile_plot(trace, profile)().svg


def test_the_storage_tunnel_tank_overflows_and_keeps_its_main_shaft_unthrottled():
    plant, known = atlas.load_plant(ROOT / "plants/run-of-river.yaml"), load_variants()
    assert "storage-tunnel" in chosen_variants(plant.changed(variants=None), known, None)
    space = DesignSpace(run_of_river(), known["storage-tunnel"])
    sizes = space.starts()[0]
    design, size = space.plant(sizes), space.size_at(sizes, "upstream")
    model = Hydraulics(design)
    assert not space.broken_rules(sizes)
    feet = {link.end: link.forward for link in model.network().links if link.end.startswith("tank")}
    assert sorted(feet.values()) == pytest.approx([0, size["inflow_loss_m"] / 140**2])
    areas = size["riser_area_m2"] + size["shaft_area_m2"] + size["upper_chamber_area_m2"]
    assert Stability(model).side_area(True, stability_conditions(model)[0]) == pytest.approx(areas)
    trace = simulate(design, "shutdown", "highest", 300, 0.1).trace
    main, second = (levels for (quantity, _), levels in trace.columns.items() if quantity == "level_m")
    assert main.max() > size["weir_crest_m"] > second[main > size["weir_crest_m"]].min()


def test_the_tunnel_is_drawn_through_to_the_main_shaft_and_the_throttle_fits_the_ring():
    space = DesignSpace(run_of_river(), load_variants()["storage-tunnel"])
    model = Hydraulics(space.plant(space.starts()[0]))
    built, place = model.tanks["upstream"], model.place(model.site("upstream"))
    outline = Outline(built, works(built, place, rock_of), place, 524.5, 9.0, tunnel=PartFullTunnel(-1, 532.5, 540.5))
    view, ports = section(outline), outline.ports
    assert ports.span < outline.ring and ports.count * ports.span**2 == pytest.approx(81)
    way_in = shapely.box(-40, 532.6, 0, 540.4)
    assert view.union("CONDUIT").contains(way_in) and not view.union("CONCRETE", "THROTTLE").intersects(way_in)
    assert view.union("CONCRETE").contains(shapely.Point(-outline.riser / 2 - outline.ring, 540.6)), "its lining"


def rigid_filling(manning):
    """The rig as a rigid column behind a front that keeps the jump conditions; the tank's turns, as (time, level)."""
    bore, length, depth = vasconcelos.DIAMETER, vasconcelos.LENGTH, vasconcelos.DEPTH
    heights = np.linspace(0, depth, 2000)
    widths, area = 2 * np.sqrt(heights * (bore - heights)), math.pi * bore**2 / 4
    wet, moment = np.trapezoid(widths, heights), np.trapezoid(widths * (depth - heights), heights)
    darcy = 8 * G * manning**2 / (bore / 4) ** (1 / 3)

    def rates(_, state):
        box, tank, front, speed = state
        advance = max(speed, 0) * area / (area - wet) * (front < length)
        head = bore / 2 + moment / area + speed * (advance - speed) / G if front < length else tank
        loss = (1.5 + darcy * front / bore) * speed * abs(speed) / (2 * G)
        spill = 1.84 * max(box - 0.31, 0) ** 1.5
        rise = speed * (bore / 0.19) ** 2 * (front >= length)
        return (0.0031 - speed * area - spill) / 0.0625, rise, advance, G * (box - head - loss) / front

    solved = solve_ivp(rates, (0, 35), (depth, depth, 0.3, 0), max_step=0.01)
    return turns(solved.t, solved.y[1])


def turns(times, levels):
    windows = [np.flatnonzero(abs(times - time) < 4) for _, _, time in vasconcelos.TURNS]
    rows = [near[(levels[near] * (-1) ** i).argmax()] for i, near in enumerate(windows)]
    return times[rows], levels[rows]


def test_the_filling_rig_agrees_with_a_rigid_column_behind_a_tracked_bore():
    run, _ = vasconcelos.rig()
    (times, levels), (rigid_times, rigid_levels) = turns(run.time, run.series("level", "tank")), rigid_filling(0.012)
    assert levels == pytest.approx(rigid_levels, abs=0.003) and times == pytest.approx(rigid_times, abs=0.25)
    assert rigid_filling(0.018)[1][1] < 0.9 * 0.276, "no plausible friction gives the measured trough"


@pytest.mark.parametrize(
    ("lowest", "highest", "fills"), [(8, 12, True), (np.nan, 12, True), (11, 12, False), (8, 9, False)]
)
def test_a_conduit_fills_where_its_head_crosses_the_crown(lowest, highest, fills):
    envelope = Envelope(np.array([10, 0]), np.array([highest, 5]), np.array([lowest, 1]))
    assert envelope.crosses_the_crown == fills


def run_of_river():
    return on_route(load_plant(ROOT / "plants/run-of-river.yaml"), "storage_tunnel")


def storage_tunnel_plant(area, top=580):
    tank = OpenTank(type="open", profile=((531, area), (top, area)))
    return run_of_river().mapped(TankSite, lambda site: site.changed(existing=tank))


def test_a_conduit_that_leaves_the_tank_under_a_free_surface_is_submerged_as_an_intake():
    """Gordon's rule is S = 0.3·V·√D in feet."""
    limit = limits_on(Hydraulics(storage_tunnel_plant(1700)))[Check("submergence", "upstream")].limit
    velocity, foot = 140 / (math.pi * 9), 0.3048
    assert limit - 530.5 == pytest.approx(foot * 0.3 * velocity / foot * math.sqrt(6 / foot), rel=0.01)


@pytest.mark.parametrize(("area", "grows"), [(1150, True), (1700, False)])
def test_where_the_eigenvalues_are_wrong_the_tank_is_simulated_at_its_own_area(area, grows):
    """They take the part-full tunnel as full, and pass both tanks."""
    model = Hydraulics(storage_tunnel_plant(area))
    (side,) = stability_sides(model, 0.05, simulate=True)
    assert 1.1 * side.neutral < area and side.growth_above > 1
    assert (side.growth_provided > 1) == grows and f"{100 * abs(1 - side.growth_provided):.0f} %" in next(
        stability_doubts([side])
    )
    assert "no clear result" in next(stability_doubts([side._replace(growth_provided=None)]))


def test_a_throttle_does_not_hide_that_a_tank_is_too_narrow_for_a_small_oscillation():
    tank = OpenTank(
        type="open", profile=((531, 1250), (580, 1250)), throttle=Throttle(inflow_s2_m5=0.01, outflow_s2_m5=0.01)
    )
    model = Hydraulics(storage_tunnel_plant(1250).mapped(TankSite, lambda site: site.changed(existing=tank)))
    assert stability_sides(model, 0.05, simulate=True)[0].growth_provided > 1


def test_the_uncertainty_of_a_part_full_tunnel_is_that_of_its_free_surface():
    search = Search(Hydraulics(storage_tunnel_plant(3000, top=600).changed(design_basis="basic")))
    worst = next(each for each in search.critical(search.coarse(), 1) if each.check.kind == "submergence")
    (sample,) = sample_margins(Subject(search.model.plant, (worst,)), [[1.5, 1, 1, 1, 1.4]])
    rough = worst.run._replace(condition=worst.run.condition._replace(friction=1.5))
    direct = search.limits[worst.check].margin(search.simulator.whole_oscillation(rough, search.simulator.coarse_step))
    assert abs(direct - worst.margin) > 0.3 and sample[worst.check] == pytest.approx(direct, abs=0.1)
