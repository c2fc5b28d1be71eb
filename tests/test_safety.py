"""A pass means safe: plants that once got too small a tank, and what must hold for any plant."""

from functools import cache
from pathlib import Path

import pytest
from conftest import study, with_only, with_restart, with_shutdown
from plausible import varied_plant

from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.plant.basis import Event, Limits, LoadCase
from atlas.plant.elements import Conduit, Creek, Named, TankSite
from atlas.plant.layout import key_of
from atlas.plant.model import Plant
from atlas.plant.tanks import OpenTank
from atlas.results.checks import Check
from atlas.studies.load_case import simulate
from atlas.studies.reevaluation import subject_of
from atlas.studies.sheet.variant import EXISTING_VARIANT
from atlas.studies.uncertainty import sample_margins
from atlas.verification.assessment import assess
from atlas.verification.stress import stress
from atlas.verification.verdicts import matrix

SAFETY = Path(__file__).parent / "data" / "safety"
KNOWN = load_variants()
PRESSURE = Check("pressure", "G1")


def plant_of(name, basis="basic"):
    return load_plant(SAFETY / f"{name}.yaml").changed(design_basis=basis)


def sized(plant, variant="sst"):
    return study(plant, variant, KNOWN[variant].changed(throttle_study=False))


def volume(plant, variant="sst"):
    result = sized(plant, variant)
    assert result.verdict != "fails", result.reason
    return result.figures.tank_volume_m3


@cache
def on_basic(name):
    return sized(plant_of(name)).design


def operated(plant, *events, level="highest", **start):
    case = LoadCase(
        name="tried", events=[Event(action=action, at_s=at, **more) for action, at, more in events], **start
    )
    return simulate(plant.changed(load_cases=(case,)), "tried", level, rows=3).summary


def with_tanks_of(design, plant):
    tanks = {site.name: site.existing for site in design.all(TankSite)}
    return plant.mapped(TankSite, lambda site: site.changed(existing=tanks[site.name]))


def with_edits(plant, conditions):
    """As a user would write them into the file."""
    for edit in (edit for condition in conditions for edit in condition.edits):
        change = {edit.key: edit.needed}
        if edit.element == "limits":
            plant = plant.changed(limits=plant.limits.changed(**change))
        plant = plant.mapped(Named, lambda e, at=edit.element, to=change: e.changed(**to) if key_of(e) == at else e)
    return Plant.model_validate(plant.model_dump(exclude_unset=True, warnings=False))


def test_a_gate_shaft_does_not_stand_for_the_surge_tank_under_any_name():
    plant = with_restart(plant_of("gate-shaft"))
    renamed = plant.mapped(TankSite, lambda s: s.changed(tank_site="valve shaft") if s.name == "gate shaft" else s)
    areas = [sized(each).dimensions[0].value for each in (plant, renamed)]
    assert areas[0] == areas[1] == pytest.approx(139, abs=1)


def test_a_high_point_gives_a_condition_that_makes_the_shown_tank_pass():
    plant = with_restart(plant_of("high-point"))
    result = sized(plant)
    assert (result.verdict, result.feasible) == ("conditional", False)
    assert {row.check.kind for row in result.findings} == {"crown"}
    assert "crown" in {each.check.kind for each in assess(with_tanks_of(result.design, plant)).failures}
    assert assess(with_tanks_of(result.design, with_edits(plant, result.conditions))).passes


def test_a_fast_closure_does_not_lift_the_limit_on_pressure():
    plant = with_shutdown(plant_of("fast-closure"))
    result = sized(plant, "throttled")
    assert result.verdict != "fails"
    assert assess(with_tanks_of(result.design, with_edits(plant, result.conditions))).readings[PRESSURE].passes


def test_a_closure_from_part_load_counts():
    """From 13 % the vanes shut within 2L/a, so the head rises by a·ΔV/g."""
    design = on_basic("part-load")
    rise = operated(design, ("close", 0, {}), load=0.13)["units"]["G1"]["max_head_m"] - 612
    assert rise == pytest.approx(1200 * 0.13 * 48 / 11.341 / 9.81, rel=0.02)
    standard = design.changed(design_basis="standard")
    cases = matrix(Hydraulics(standard), assess(standard))  # these two do not govern, and must show it all the same
    assert max(cases[title][PRESSURE].margin for title in ("Shutdown", "Load rejection")) < 51.6 - rise < -15


def test_a_closure_soon_after_loading_from_part_load_does_not_spill():
    def spilled(design):
        return operated(design, ("open", 0, {}), ("close", 31.2, {}), load=0.4)["tanks"]["upstream"]["spilled_m3"]

    result = sized(plant_of("short-tunnel", "standard"))
    assert spilled(on_basic("short-tunnel")) > 0
    assert spilled(with_tanks_of(result.design, plant_of("short-tunnel"))) == 0


def test_a_tank_holds_with_its_creek_dry_and_flowing():
    def dry(design):
        return design.mapped(Creek, lambda creek: creek.changed(inflow_m3s=0))

    submergence = assess(dry(on_basic("creek"))).readings[Check("submergence", "upstream")]
    assert submergence.margin == pytest.approx(-1.74, abs=0.2)
    design = sized(with_only(plant_of("creek"), "shutdown-restart", "startup-shutdown")).design.changed(
        design_basis="basic"
    )
    assert assess(design).passes and assess(dry(design)).passes


@pytest.fixture(scope="module")
def split_and_whole(case):
    plants = (plant_of("split-in-8"), case("new-plant"))
    return [sized(plant) for plant in plants]


def test_each_piece_of_a_tunnel_keeps_its_own_check(split_and_whole):
    designs = split_and_whole[0].design, with_tanks_of(split_and_whole[0].design, split_and_whole[1].design)
    split, whole = ({c.subject: r.margin for c, r in assess(d).readings.items() if c.kind == "crown"} for d in designs)
    pieces = [split[f"h{i}"] for i in range(8)]
    assert len(set(pieces)) == 8 and split.keys() - {f"h{i}" for i in range(8)} == whole.keys() - {"headrace"}
    assert min(pieces) == pytest.approx(whole["headrace"], abs=1e-3)


def test_the_studies_find_the_runs_of_a_tunnel_in_pieces_again(split_and_whole):
    subject = subject_of(split_and_whole[0])
    assert {each.check for each in subject.critical} <= {row.check for row in split_and_whole[0].checks}
    (margins,) = sample_margins(subject, [[1, 1, 1, 1, 1.4]])
    assert all(margins[Check("crown", f"h{i}")] > 0 for i in range(8))


def test_a_tunnel_in_eight_pieces_gets_the_same_tank(split_and_whole):
    split, whole = (result.cost.added for result in split_and_whole)
    assert split == pytest.approx(whole, rel=0.005)


@pytest.mark.parametrize(
    ("design", "check", "margin"),
    [
        ("usma-flywheel", PRESSURE, -14.1),  # an aborted start
        ("kvinen-dst", PRESSURE, -7.7),  # the same; unloading in two steps gives −5.1
        ("torpa-2cdst", Check("crown", "headrace"), -2.81),  # a restart just as the closure ends
        ("ana-sira-1cst", Check("submergence", "upstream"), 40.42 - 41.9),  # the governor holds its power
        ("kvinen-sst", Check("freeboard", "downstream"), -1.0),  # the same: it spills
    ],
)
def test_the_standard_basis_finds_what_breaks_a_released_design(design, check, margin):
    """The margins are those of single runs, chosen without it. The search may find worse."""
    assessment = assess(plant_of(f"released/{design}", "standard"))
    assert assessment.readings[check].margin <= margin


def test_the_standard_basis_has_one_basin_full_while_the_other_is_empty():
    """A single run so gives −0.94 m in a released design. The case is also a basis without any short series."""
    plant = with_only(plant_of("released/obervermunt-throttled"), "modes-and-trip")
    assert assess(plant).readings[Check("pressure", "M1")].margin <= -0.94


def test_a_part_stroke_that_drives_the_riser_is_found():
    """A scan of loads and times on the fine mesh gives −1.1 m, from half load. No whole stroke fails."""
    reading = assess(plant_of("part-stroke", "standard"), frozenset({"upstream"})).readings[
        Check("freeboard", "upstream")
    ]
    assert reading.margin == pytest.approx(-1.1, abs=0.05)


def test_chambers_that_may_shrink_take_less_rock_than_the_shaft_on_a_high_tank(case):
    plant, free = case("new-plant").changed(rank_by="excavation"), KNOWN["2cst"].changed(true_form=False)
    chambers = study(plant, "2cst", free.changed(throttle_study=False))
    assert chambers.is_sound and chambers.figures.tank_volume_m3 < 0.98 * volume(plant)


def test_the_stress_test_breaks_a_released_design_and_not_a_verified_one():
    assert stress(plant_of("released/ana-sira-1cst", "standard"), 400, until_broken=True).broken
    assert not stress(sized(plant_of("short-tunnel", "standard")).design).broken


def test_ringing_on_the_crest_of_the_upsurge_is_found():
    """Unloading to 7 % and a trip 4 s later is worse here than either the full rejection or the small closure."""
    assert not stress(sized(with_only(varied_plant(40), "load-rejection", "unloading-rejection")).design, 1000).broken


@pytest.fixture(scope="module")
def two_way_throttle():
    design = with_only(plant_of("two-way-throttle"), "load-rejection", "acceptance-rejection", "shutdown-restart")
    return design, study(design, "existing", EXISTING_VARIANT)


def test_the_wave_speed_is_varied_for_each_way_of_coming_near_a_limit(two_way_throttle):
    """Outflow leaves the least margin at the given wave speed. With a faster wave, inflow overloads the throttle."""
    (design, result), force = two_way_throttle, Check("throttle_force", "upstream")
    drawn = next(each.critical.margin for each in stress(design, 400).checks if each.critical.check == force)
    assert next(row.margin for row in result.checks if row.check == force) < min(drawn + 0.02, -0.1)


def test_random_operation_finds_no_greater_overspeed_than_is_reported_without_a_limit(two_way_throttle):
    design, result = two_way_throttle
    limited = design.changed(limits=Limits(overspeed=0.1))
    margin = next(
        each.critical.margin for each in stress(limited, 2000).checks if each.critical.check.kind == "overspeed"
    )
    reported, drawn = 100 * result.greatest_overspeed, 10 - margin
    assert result.figures.overspeed_percent < drawn < reported + 0.1 < drawn + 1


def test_a_trip_just_after_a_loading_is_held_against_the_limit_on_overspeed():
    """The governor has then opened beyond full load. A trip on the crest of the upsurge gives only 52.2 %."""
    design = with_only(plant_of("two-way-throttle"), "acceptance-rejection").changed(limits=Limits(overspeed=0.525))
    assessment, check = assess(design), Check("overspeed", "")
    assert not assessment.readings[check].passes and assessment.worst(check).run.times[-1] < 30


def test_a_series_is_not_timed_one_pause_at_a_time():
    """The pause that deepens the downsurge most leaves this shaft 0.1 m of margin; one 12 s longer overtops that."""
    shaft = OpenTank(type="open", profile=((561.61, 13.5), (622.4, 13.5)))
    plant = plant_of("short-tunnel", "standard").changed(operation="flexible")
    design, freeboard = (
        plant.mapped(TankSite, lambda site: site.changed(existing=shaft)),
        Check("freeboard", "upstream"),
    )
    drawn = next(each.critical.margin for each in stress(design, 1000).checks if each.critical.check == freeboard)
    assert assess(design).readings[freeboard].margin < drawn + 0.1 < 0


def split(plant):
    """The first conduit in two unequal pieces."""
    first = next(plant.all(Conduit))
    (start, end), at = first.inverts, plant.waterway.index(first)
    middle = start + 0.3 * (end - start)
    pieces = (
        first.changed(conduit="piece", length_m=0.3 * first.length_m, invert_m=(start, middle)),
        first.changed(length_m=0.7 * first.length_m, invert_m=(middle, end)),
    )
    return plant.changed(waterway=(*plant.waterway[:at], *pieces, *plant.waterway[at + 1 :]))


def renamed_and_reordered(plant):
    """Each name read backward, and the two units' lines exchanged."""
    plant = plant.mapped(Named, lambda element: element.changed(**{element.kind: element.name[::-1]}))
    if not plant.branches:
        return plant
    (branch,), line = plant.branches, plant.waterway
    at = line.index(branch[0])
    return plant.changed(waterway=(*line[:at], *branch, *line[at + 4 :]), branches=(line[at : at + 4],))


@pytest.fixture(scope="module")
def drawn():
    """With a creek, two units and a tailrace tank."""
    plant = with_only(varied_plant(6), "shutdown-restart", "load-rejection", of="basic")
    return plant, sized(plant)


def test_names_and_order_change_nothing(drawn):
    plant, result = drawn
    assert volume(renamed_and_reordered(plant)) == pytest.approx(result.figures.tank_volume_m3)


def test_splitting_a_conduit_changes_little(drawn):
    plant, result = drawn
    assert sized(split(plant)).cost.added == pytest.approx(result.cost.added, rel=0.03)


def test_a_looser_limit_gives_no_larger_tank(drawn):
    plant, result = drawn
    looser = plant.changed(limits=plant.limits.changed(submergence_m=1.5, freeboard_m=0.8, thoma_factor=1.3))
    assert volume(looser) <= 1.02 * result.figures.tank_volume_m3


def test_a_lone_shaft_that_passes_still_passes_when_wider(drawn):
    assert assess(with_tank_size(drawn[1].design, 1.3)).passes


def test_a_design_passes_with_its_conditions_written_into_the_file(drawn):
    plant, result = drawn
    assert assess(with_tanks_of(result.design, with_edits(plant, result.conditions))).passes
