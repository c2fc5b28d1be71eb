"""The changes to the units that can relieve a given tank. Each is made on all units alike. Times are in s."""

from collections.abc import Iterator

from atlas.hydraulics.changes import with_closing_time
from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.sizing.alternatives import alternative_of
from atlas.studies.retrofit.change import Change, Given, figure, round_step
from atlas.tanks.kinds.no_tank import Flywheel

SLOWEST_CLOSURE = 2.0  # times the present closing time; the overspeed grows with it
SLOWEST_LOADING = 900.0  # a quarter of an hour, in which manual reserves are due


def slower_loading(given: Given) -> Iterator[Change]:
    today = min(unit.opening_time for unit in given.model.layout.units)
    step = max(round_step(max(today, 1.0)), 1.0)

    def time(steps: int) -> float:
        return (round(today / step) + steps) * step

    def apply(plant: Plant, steps: int) -> Plant:
        return plant.mapped(
            Unit, lambda u: u.changed(opening_time_s=time(steps)) if u.opening_time < time(steps) else u
        )

    yield Change(
        "slower-loading",
        int((SLOWEST_LOADING - time(0)) / step),
        apply,
        lambda steps: f"take at least {figure(time(steps))} s to load a unit, in place of {figure(today)} s",
        "the slower response to the grid",
        is_operational=True,
    )


def slower_closure(given: Given) -> Iterator[Change]:
    """Lengthens the closing time. A closing law keeps its shape."""
    times = {unit.closing_time for unit in given.model.layout.units}
    today, others = min(times), ", with the slower units in proportion" * (len(times) > 1)
    step = max(round_step(max(today, 1.0)), 0.1)

    def rounded(unit: Unit) -> Unit:
        return unit.changed(closing_law=tuple((round(time, 2), opening) for time, opening in unit.closure))

    has_rotors = any(unit.type != "valve" for unit in given.model.layout.units)
    yield Change(
        "slower-closure",
        int((SLOWEST_CLOSURE - 1) * today / step),
        lambda plant, steps: with_closing_time(plant, 1 + steps * step / today).mapped(Unit, rounded),
        lambda steps: f"close in {figure(today + steps * step)} s, in place of {figure(today)} s{others}",
        "the higher overspeed, which the turbine maker must accept" if has_rotors else "the slower shutdown",
        is_operational=True,
        moves_waves=True,
    )


def heavier_rotor(given: Given) -> Iterator[Change]:
    """Adds a flywheel. That is tried only where the overspeed has a limit."""
    if given.model.limits.overspeed is None:
        return
    flywheel, step = alternative_of(Flywheel, given.model.plant), 0.1
    times = {name: data.starting_time for name, data in given.model.unit_data.items()}

    def apply(plant: Plant, steps: int) -> Plant:
        return plant.mapped(Unit, lambda unit: unit.changed(starting_time_s=round(times[unit.name] + steps * step, 2)))

    yield Change(
        "heavier-rotor",
        int(min(flywheel.starting_time, Flywheel.LONGEST - max(times.values())) / step),
        apply,
        lambda steps: f"add {figure(steps * step)} s to each unit's mechanical starting time, with a flywheel",
        flywheel.extras(flywheel.starting_time).unpriced,
        moves_waves=True,
        extras=lambda steps: flywheel.extras(flywheel.starting_time + steps * step),
    )
