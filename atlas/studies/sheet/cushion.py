"""What a data sheet says of an air cushion besides its checks: its air, its compressor, and its rock cover."""

from collections.abc import Iterator

from atlas.constants import GRAVITY, WATER_DENSITY
from atlas.hydraulics.model import Hydraulics
from atlas.limits.rock import head_per_metre_of_cover
from atlas.plant.tanks import AirCushion
from atlas.tanks.built import BuiltTank
from atlas.tanks.kind import Detail
from atlas.tanks.works import compressor
from atlas.verification.assessment import Assessment


def _cushions(model: Hydraulics) -> Iterator[tuple[BuiltTank, AirCushion]]:
    return ((built, built.tank) for built in model.tanks.values() if isinstance(built.tank, AirCushion))


def _peak_head(built: BuiltTank, assessment: Assessment) -> float:
    """The air's maximum gauge pressure, in m of water."""
    return max(each.tank_heads[built.site] - each.storages[built.storage].highest for each in assessment.outcomes)


def cushion_details(model: Hydraulics, assessment: Assessment) -> Iterator[Detail]:
    for built, tank in list(_cushions(model))[:1]:
        place = model.place(model.site(built.site))
        plant, megapascals = compressor(tank, place), WATER_DENSITY * GRAVITY / 1e6
        yield Detail("Air pressure at full load, absolute", plant.pressure_mpa, "MPa")
        yield Detail("Maximum air pressure, gauge", megapascals * _peak_head(built, assessment), "MPa")
        yield Detail("Compressor delivery, free air", plant.delivery, "m³/h")
        yield Detail("Compressor power", plant.power_kw, "kW")
        yield Detail("Filling time", plant.filling_h, "h")


def cushion_warnings(model: Hydraulics, assessment: Assessment, on_own_route: bool) -> Iterator[str]:
    """Of several caverns under the same ground level, that with the highest pressure speaks for all."""
    flagged = model.construction.flagged_cushion_pressure
    caverns = (built for built, _ in _cushions(model) if not built.is_steel)
    by_pressure = sorted(caverns, key=lambda built: _peak_head(built, assessment))
    for ground, built in {model.site(built.site).ground_level_m: built for built in by_pressure}.items():
        peak = _peak_head(built, assessment)
        needed = peak / head_per_metre_of_cover(model, model.site(built.site))
        needs = f"The air cushion needs {needed:.0f} m of rock cover for its pressure head of {peak:.0f} m"
        if ground is None:
            yield (
                f"{needs}, but no ground level is given. Confirm the rock cover. If it is less than "
                f"{max(peak / flagged, needed):.0f} m, measure the rock stress and plan a water curtain."
            )
        elif 0 < (cover := ground - built.form.cavities(model.construction)[0].top) < peak / flagged:
            yield (
                f"The air cushion's maximum pressure head is {peak / cover:.2f} times its rock cover of {cover:.0f} m. "
                f"That is more than {flagged:g} times, so measure the rock stress and plan a water curtain. "
                "The rock at Tafjord fractured at 1.8 times."
            )
        elif on_own_route:
            yield f"{needs}. Confirm that the ground over the cavern lies at {ground:.0f} m a.s.l., as assumed."
