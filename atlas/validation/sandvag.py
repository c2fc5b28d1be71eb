"""Sandvåg (2016), Surge Tank Atlas for Hydropower Plants: transients, data sheets and stability areas."""

from collections.abc import Iterator

from atlas.hydraulics.changes import with_throttle
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.limits import critical_areas
from atlas.limits.regulation import Loop, water_inertia_time
from atlas.plant.elements import Conduit
from atlas.results.runs import NOMINAL
from atlas.results.studies.validation import Row
from atlas.studies.load_case import simulate
from atlas.transients import governed
from atlas.transients.cases import SHUTDOWN_RESTART
from atlas.transients.recorded import nominal_shutdown, record
from atlas.transients.simulator import CaseSimulator
from atlas.validation.compare import Comparison
from atlas.validation.models import model_plant, tank_behind
from atlas.verification.one_case import critical_run

SOURCE = "Sandvåg (2016)"
PLANTS = {"torpa": "Torpa", "ana-sira": "Åna-Sira"}
SITE = "upstream"

QUANTITIES = ("Upsurge", "Downsurge", "Highest head", "Water hammer peak", "Mass oscillation peak")
# For an open tank's level, an air cushion's level and a head, in metres.
TOLERANCES = {"torpa": (1.5, 0.3, 5.0), "ana-sira": (0.7, 0.4, 1.5)}
# Plant, tank, table, the throttle's Cv in m⁵/s², and the quantities in metres above sea level.
TRANSIENTS = (
    ("torpa", "sst", "5.1", None, (719, 681, 726, 718, 719)),
    ("torpa", "2cst", "5.3", None, (715, 681, 723, 719, 715)),
    ("torpa", "2cst", "5.10", 1000, (715, 680.8, None, 720, 715)),
    ("torpa", "2cst", "5.10", 100, (712, 686, None, 723, 713)),
    ("torpa", "acst", "5.5", None, (293, 291.2, 738, 714, 736)),
    ("torpa", "acst", "5.11", 30, (292.8, 291.8, None, 729, 729)),
    ("torpa", "acst", "5.11", 8, (292.6, 292.2, None, 748, 718)),
    ("ana-sira", "sst", "5.2", None, (50.7, 40, 50.7, 48.5, 50.7)),
    ("ana-sira", "2cst", "5.4", None, (49.8, 40, 49.8, 49.1, 49.8)),
    ("ana-sira", "2cst", "5.12", 60000, (49.7, 40.8, None, 49.5, 49.7)),
    ("ana-sira", "2cst", "5.12", 15000, (49, 42.8, None, 52.5, 49.1)),
    ("ana-sira", "acst", "5.6", None, (33.8, 31.8, 54.9, 51, 54.9)),
    ("ana-sira", "acst", "5.13", 20000, (33.7, 32.2, None, 53.5, 53.5)),
    ("ana-sira", "acst", "5.13", 5000, (33.5, 32.6, None, 61, 51.6)),
)
DIFFERENCES = {
    ("5.3", None, "Downsurge"): "A restart at the critical time drains this tank; the thesis gives no restart time.",
    ("5.10", 1000, "Downsurge"): "The medium throttle does not keep the tank from draining at the critical time.",
    ("5.10", 100, "Downsurge"): "The tank drains at the critical time even with the strong throttle.",
    ("5.10", 100, "Upsurge"): "Unexplained; his profile ends at 710 m, so the area above that is assumed.",
    (
        "5.5",
        None,
        "Highest head",
    ): "His model has heat transfer and extra damping of pressure waves; this run has neither.",
}

# Label, unit and decimals; then each sheet's figures in that order.
FIGURES = (
    ("Water inertia time", "s", 2),
    ("Tunnel excavation", "1000 m³", 0),
    ("Tank excavation", "1000 m³", 1),
    ("Peak power", "MW", 1),
    ("Minimum head in the power step", "m a.s.l.", 1),
    ("Crossover frequency", "Hz", 3),
    ("Gain margin", "dB", 1),
    ("Phase margin", "°", 0),
)
SHEETS = {
    ("torpa", "sst"): (0.24, 710, 5.3, 150.15, 693, 0.09, 10, 81.8),
    ("torpa", "2cst"): (0.24, 710, 2.1, 150.20, 688.5, 0.091, 10, 85.1),
    ("torpa", "dst"): (0.24, 710, 5.7, 150.25, 691, 0.09, 9.9, 81.9),
    ("torpa", "acst"): (0.15, 696, 17, 157, 673, 0.102, 12.1, 80),
    ("ana-sira", "sst"): (0.62, 407, 26.5, 152.8, 42.6, 0.09, 20, 81.9),
    ("ana-sira", "2cst"): (0.62, 407, 46.7, 156.5, 42.4, 0.104, 21.5, 78.9),
    ("ana-sira", "dst"): (0.62, 407, 13.8, 151.7, 42.4, 0.105, 20, 79),
    ("ana-sira", "acst"): (0.8, 286, 90, 151.8, 42.7, 0.106, 14, 75.6),
}
# By plant, tank and the figure's place in FIGURES.
AS_ABOVE = "See the earlier notes on this quantity."
SHEET_NOTES = {
    ("torpa", "sst", 0): "Ours counts both sides of the unit, at net head; his sheets follow no one definition.",
    ("torpa", "sst", 2): "Ours runs from the crown to the top; this shaft is not printed, so its size is inferred.",
    ("torpa", "sst", 3): "Ours is the peak as a share of full load, times the rated 150 MW, with our own governor.",
    ("torpa", "sst", 5): "Our margins are for his gains, a constant load torque and a servo lag of 0.2 s.",
    ("torpa", "2cst", 2): "Ours includes the 10 m by which we raised the upper chamber to hold his upsurge.",
    ("torpa", "dst", 0): "The thesis prints no model of either differential tank.",
    ("torpa", "acst", 2): "His figure is the air alone, and ours the whole cavern above the crown.",
    ("ana-sira", "sst", 2): "His figure stops at about the steady level.",
    (
        "ana-sira",
        "sst",
        6,
    ): "With his gains our turbine model gives far smaller margins at this plant, for no known reason.",
    (
        "ana-sira",
        "2cst",
        0,
    ): "His Table C.6 has a 50 m penstock that Table C.5 lacks, but both sheets print one figure.",
    ("ana-sira", "acst", 2): "Ours includes 15 m of water between the crown and his water level.",
}


def _model(plant: str, tank: str, cv: float | None = None) -> Hydraulics:
    printed = model_plant(f"{plant}-{tank}")
    return Hydraulics(with_throttle(printed, {SITE}, 1 / (2 * cv), 1 / (2 * cv)) if cv else printed)


def _transients(model: Hydraulics) -> tuple[float | str | None, ...]:
    simulator, storage = CaseSimulator(model), model.tanks[SITE].storage
    shutdown, peaks = nominal_shutdown(simulator, simulator.fine_step)
    restart = record(simulator, critical_run(model.plant, SHUTDOWN_RESTART, NOMINAL), simulator.fine_step).storages[
        storage
    ]
    highest = shutdown.head_range(model.layout.ends(model.layout.units[0])[0])[1]
    lowest = restart.lowest if restart.drained_at is None else "drains"
    return shutdown.storages[storage].highest, lowest, highest, *peaks


def _transient_rows() -> Iterator[Row]:
    for plant, tank, table, cv, values in TRANSIENTS:
        at = Comparison(SOURCE, f"Table {table}, {PLANTS[plant]} {tank.upper()}" + (f", Cv {cv}" if cv else ""))
        level, head = TOLERANCES[plant][tank == "acst"], TOLERANCES[plant][2]
        found = _transients(_model(plant, tank, cv))
        for quantity, published, ours in zip(QUANTITIES, values, found, strict=True):
            if published is not None:
                note = DIFFERENCES.get((table, cv, quantity), "")
                tolerance, digits = (level, 2) if quantity.endswith("surge") else (head, 1)
                yield at.near(
                    quantity, "m a.s.l.", published, ours, tolerance, digits, note, "differs" if note else None
                )


def _sheet(model: Hydraulics) -> tuple[float | str | None, ...]:
    simulator, unit, margins = CaseSimulator(model), model.layout.units[0], Loop(model).margins()
    step = governed.step_response(simulator, NOMINAL, min(simulator.fine_step, 0.05))
    return (
        water_inertia_time(model),
        model.layout.volume / 1000,
        model.tanks[SITE].excavation.total / 1000,
        step.series("power", turbine_name(unit)).max() * (unit.power_mw or 0.0),
        step.head_range(model.layout.ends(unit)[0])[0],
        margins.crossover_hz,
        margins.gain_margin_db,
        margins.phase_margin_deg,
    )


def _sheet_rows() -> Iterator[Row]:
    for (plant, tank), values in SHEETS.items():
        found = ("no inputs",) * len(FIGURES) if tank == "dst" else _sheet(_model(plant, tank))
        at = Comparison(SOURCE, f"Data sheet, {PLANTS[plant]} {tank.upper()}")
        for i, (label, unit, digits) in enumerate(FIGURES):
            row = at.report(label, unit, values[i], found[i], digits, SHEET_NOTES.get((plant, tank, i), ""))
            yield row._replace(note=row.note or AS_ABOVE) if row.status == "differs" else row


def _thoma(area: float, net_head: float) -> float:
    """Thoma's area, in m², for a blasted tunnel with a Strickler number of 30. Its length and discharge cancel."""
    tunnel = Conduit(conduit="tunnel", length_m=1000, area_m2=area, shape="d_shaped", strickler=30, invert_m=0)
    return critical_areas.thoma(tank_behind(tunnel, 1.0, net_head)) or 0.0


def _stability_rows() -> Iterator[Row]:
    torpa, ana_sira = _thoma(35, 430), _thoma(177, 44)
    note = "His 0.0125·M²·A^(5/3)/H is 1.44 times Thoma's area, so it holds the safety factor already."
    yield Comparison(SOURCE, "Eq. 4.13, Torpa").report("Thoma area × 1.5", "m²", 10, 1.5 * torpa, 1, note)
    at = Comparison(SOURCE, "Eqs. 4.14–4.16, Åna-Sira")
    yield at.report("Thoma area × 1.5", "m²", 1426, 1.5 * ana_sira, 0)
    yield at.report("Least air volume", "m³", 60000, critical_areas.least_air_volume(1.5 * ana_sira, 30), -2)


def _common_rows() -> Iterator[Row]:
    at = Comparison("Benchmark case", "Shutdown in 10 s")
    summary = simulate(model_plant("common"), "shutdown", duration=600, time_step=0.01, rows=3).summary
    note = "The reference values come from other method-of-characteristics solvers, not from a publication."
    yield at.near("Upsurge", "m a.s.l.", 730.32, summary["tanks"][SITE]["max_level_m"], 0.05, note=note)
    yield at.near("Downsurge", "m a.s.l.", 689.82, summary["tanks"][SITE]["min_level_m"], 0.05)
    yield at.near("Highest head", "m a.s.l.", 736.42, summary["units"]["V1"]["max_head_m"], 0.05)


def rows() -> list[Row]:
    return [*_common_rows(), *_transient_rows(), *_sheet_rows(), *_stability_rows()]
