"""Leknes (2016), Comparison of the Svee and Thoma Stability Criteria: critical areas, and Kvinen's two tanks."""

from collections.abc import Iterator

from atlas.hydraulics.model import Hydraulics
from atlas.limits.critical_areas import svee, thoma, with_shaft
from atlas.limits.oscillation import Stability
from atlas.plant.elements import Conduit
from atlas.plant.model import Plant
from atlas.results.runs import NOMINAL
from atlas.results.studies.validation import Row
from atlas.studies.sheet.stability import single_tank
from atlas.validation.compare import Comparison
from atlas.validation.models import model_plant, shaft, with_conduits, with_tanks, with_unit

SOURCE = "Leknes (2016)"
SITES = {"headrace": "upstream", "tailrace": "downstream"}
THOMA, THOMA_15, SVEE, SVEE_SHAFT = FORMULAS = ("Thoma", "Thoma × 1.5", "Svee", "Svee with shaft")

TABLE_4 = {"headrace": (12.63, 18.95, 12.47, 13.50), "tailrace": (12.63, 18.95, 12.48, 13.51)}
TABLE_6 = {"headrace": (60.4, 90.6, 58.6, 76.8), "tailrace": (61.2, 91.8, 59.8, 60.4)}
# Q/Qopt, the efficiency slope E that was fitted to that column, and its two Svee areas on each side.
TABLE_6_OFF_DESIGN = (
    (0.83, 1.107, {"headrace": (52.9, 69.5), "tailrace": (54.0, 54.6)}),
    (1.13, 0.728, {"headrace": (80.4, 105.6), "tailrace": (82.1, 83.0)}),
)
TABLE_6_SHARE = 0.005


def areas(plant: Plant, side: str = "headrace") -> dict[str, float]:
    """The critical area by each formula, in m², with the tailrace formula as he prints it."""
    tank = single_tank(Hydraulics(plant), SITES[side], NOMINAL)
    plain, steadied = thoma(tank) or 0.0, svee(tank, tailrace=side == "tailrace", as_printed=True) or 0.0
    return {THOMA: plain, THOMA_15: 1.5 * plain, SVEE: steadied, SVEE_SHAFT: with_shaft(tank, steadied) or 0.0}


def change(plant: Plant, formula: str) -> float:
    """The change of a formula's area from the default plant's, in per cent."""
    return 100 * (areas(plant)[formula] / areas(model_plant("leknes-default"))[formula] - 1)


def _area_rows() -> Iterator[Row]:
    for side, values in TABLE_4.items():
        at, ours = Comparison(SOURCE, f"Table 4, {side}"), areas(model_plant("leknes-default"), side)
        for formula, published in zip(FORMULAS, values, strict=True):
            note = "By Eq. 116 as printed; the atlas also gives the larger area with its sign reversed."
            yield at.near(
                formula, "m²", published, ours[formula], 0.005, 3, note if (side, formula) == ("tailrace", SVEE) else ""
            )
    for side, values in TABLE_6.items():
        at, ours = Comparison(SOURCE, f"Table 6, Kvinen {side}"), areas(model_plant("kvinen"), side)
        for formula, published in zip(FORMULAS, values, strict=True):
            yield at.near(formula, "m²", published, ours[formula], TABLE_6_SHARE * published)
    for load, slope, sides in TABLE_6_OFF_DESIGN:
        note = f"E = {slope} is fitted to this column, so its four rows show only that they agree with each other."
        for side, pair in sides.items():
            at = Comparison(SOURCE, f"Table 6, Kvinen {side}, Q/Qopt {load}")
            ours = areas(with_unit(model_plant("kvinen"), efficiency_slope=slope), side)
            for formula, published in zip((SVEE, SVEE_SHAFT), pair, strict=True):
                yield at.near(
                    f"{formula}, fitted E", "m²", published, ours[formula], TABLE_6_SHARE * published, 2, note
                )
                note = ""


def _ranking_rows() -> Iterator[Row]:
    damping = {}
    for formula, upper, lower in zip(FORMULAS, *TABLE_6.values(), strict=True):
        plant = with_tanks(model_plant("kvinen"), {"upstream": shaft(upper), "downstream": shaft(lower)})
        damping[formula] = Stability(Hydraulics(plant)).damping(ideal=True)
    note = "He gives no governor settings; under an ideal governor these two tanks drive each other unstable."
    at = Comparison(SOURCE, f"§5.3, Kvinen, {THOMA_15}")
    best = damping[THOMA_15]
    yield at.claim("Damping ratio", "", "barely above 0", best, best > 0, 3, note, "differs")
    yield at.claim(
        "Rank of the four designs",
        "",
        "first",
        "first" if best == max(damping.values()) else "lower",
        best == max(damping.values()),
    )
    second = damping[SVEE_SHAFT]
    yield Comparison(SOURCE, f"§5.3, Kvinen, {SVEE_SHAFT}").claim(
        "Damping ratio", "", "below 0", second, second < min(best, 0), 3
    )
    for formula in (THOMA, SVEE):
        at = Comparison(SOURCE, f"§5.3, Kvinen, {formula}")
        yield at.claim("Damping ratio", "", "lower still", damping[formula], damping[formula] < second, 3)


def _misprint_rows() -> Iterator[Row]:
    default, kvinen = model_plant("leknes-default"), model_plant("kvinen")
    for label, formula, published, plant, note in (
        ("tunnel area +25 %", THOMA, 43.6, with_conduits(default, "headrace", area_m2=50), "His Table 9 has 44.0."),
        ("tunnel area −25 %", THOMA, -36.5, with_conduits(default, "headrace", area_m2=30), "His Table 9 has −36.9."),
        (
            "shaft area +20 %",
            SVEE_SHAFT,
            -2.6,
            with_conduits(default, "pressure shaft", area_m2=24),
            "The printed value is for +50 %.",
        ),
        (
            "shaft area −20 %",
            SVEE_SHAFT,
            8.8,
            with_conduits(default, "pressure shaft", area_m2=16),
            "The printed value is for −50 %.",
        ),
        ("load −20 %", THOMA, -0.8, with_unit(default, discharge_m3s=40), "The printed value is for −30 %."),
    ):
        at = Comparison(SOURCE, f"Table 5, {label}")
        yield at.near(f"Change in {formula}", "%", published, change(plant, formula), 0.1, 2, note, "misprint")
    tunnel, pressure_shaft, *_ = kvinen.all(Conduit)
    at, note = Comparison(SOURCE, "Eqs. 120 and 121"), "His §2.3 and his tables use 0.265."
    yield at.near(
        "Hydraulic radius over √A", "", 0.0265, tunnel.hydraulic_radius / tunnel.area**0.5, 1e-4, 3, note, "misprint"
    )
    at, note = Comparison(SOURCE, "§3.3, Kvinen"), "The printed value is the draft tube's."
    yield at.near("Darcy factor of the shaft", "", 0.0109, pressure_shaft.darcy_factor(77), 1e-4, 4, note, "misprint")
    at, tailrace = Comparison(SOURCE, "§5.3, Kvinen tailrace"), areas(kvinen, "tailrace")
    saving = 100 * (1 - tailrace[SVEE_SHAFT] / tailrace[THOMA_15])
    yield at.near(f"Saving by {SVEE_SHAFT}", "%", 44, saving, 1, 0, "His own Table 6 gives 34 %.", "misprint")


def rows() -> list[Row]:
    return [*_area_rows(), *_ranking_rows(), *_misprint_rows()]
