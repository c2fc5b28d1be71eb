"""Which load cases are run for a plant: those of its design basis, and its own."""

from collections.abc import Iterator, Sequence

from atlas.plant.basis import BasisCase, DesignBasis, Event, LoadCase
from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import basis_of, shipped_basis
from atlas.results.runs import Case, Manoeuvre

HALF_WAY = 0.5  # the opening at which a search first stops the first of two steps in one direction


def _manoeuvre(event: Event, is_first: bool, following: Event | None) -> Manoeuvre:
    searched_at = 0.0 if is_first else None
    at = searched_at if isinstance(event.at_s, str) else event.at_s
    move = Manoeuvre(event.action, at, event.units, duration=event.duration_s, overlaps=event.at_s == "any")
    move = move._replace(places=event.gates or event.reservoirs or (), by=event.by_m or 0.0)
    if not isinstance(event.to_opening, str):
        return move._replace(opening=event.to_opening)
    goes_on = following is not None and Manoeuvre(following.action).opens == move.opens
    return move._replace(opening=HALF_WAY if goes_on else None, any_opening=True)


def _case(given: LoadCase, units: Sequence[str] = ()) -> Case:
    """A load case of a file as a `Case`.

    `units` names all the plant's units, for a case that gives them unequal loads.
    """
    events = given.events
    moves = tuple(_manoeuvre(e, i == 0, events[i + 1] if i + 1 < len(events) else None) for i, e in enumerate(events))
    load = 0.0 if given.start == "rest" else 1.0 if isinstance(given.load, str) else given.load
    start = "pumping" if given.start == "pumping" else "generating"
    case = Case(given.name, given.name, start, moves, load, given.control, any_load=given.load == "any")
    case = case._replace(is_timed=any(not isinstance(event.at_s, str) for event in events))
    if not given.unit_loads:
        return case
    own = {name.lower(): share for name, share in given.unit_loads.items()}  # a file's keys are read in any case
    loads = {name: own.get(name.lower(), load) for name in units}
    return case._replace(load=max(loads.values()), loads=tuple(loads.items()) if len(set(loads.values())) > 1 else ())


def _basis_case(given: BasisCase) -> Case:
    return _case(given)._replace(
        title=given.title or given.name,
        hammer=given.timed_to == "water_hammer",
    )


_BASIC = {case.name: _basis_case(case) for case in shipped_basis("basic").load_cases}
STEADY = Case("steady", "Steady full load", "generating", ())
SHUTDOWN, STARTUP, LOAD_REJECTION = _BASIC["shutdown"], _BASIC["startup"], _BASIC["load-rejection"]
SHUTDOWN_RESTART, STARTUP_SHUTDOWN = _BASIC["shutdown-restart"], _BASIC["startup-shutdown"]


def _staggered(case: Case, names: list[str]) -> Iterator[Case]:
    """One case for each unit, in which that unit makes the first manoeuvre and the others make the rest."""
    for name in names if len(names) > 1 else ():
        others = tuple(other for other in names if other != name)
        moves = tuple(move._replace(units=others if i else (name,)) for i, move in enumerate(case.moves))
        yield case._replace(name=f"{case.name}-{name}", title=f"{case.title}, {name} first", moves=moves)


def holds_power(unit: Unit) -> bool:
    return unit.type != "valve" and unit.governor.control == "power"


def _with_gates(case: Case, layout: Layout) -> Case | None:
    """The case with this plant's gates, which a design basis names by their side; None if the plant has none there."""
    moves = []
    for move in case.moves:
        gates = [gate.name for side in move.places for gate in layout.gates_at_reservoirs(side == "headwater")]
        if move.places and not gates:
            return None
        moves.append(move._replace(places=tuple(gates)))
    return case._replace(moves=tuple(moves))


def _basis_cases(plant: Plant, basis: DesignBasis, cases: tuple[BasisCase, ...] | None = None) -> Iterator[Case]:
    units = list(plant.all(Unit))
    has = {
        "turbines": any(unit.type != "valve" for unit in units),
        "pumps": any(unit.pump for unit in units),
        "several_units": len(units) > 1,
        "flexible": plant.operation == "flexible",
    }
    sized = (*basis.load_cases, *(basis.exceptional_cases if basis.size_for_exceptional_cases else ()))
    for given in sized if cases is None else cases:
        case = _with_gates(_basis_case(given), Layout(plant))
        if case is None or not all(has[need] for need in given.only_with):
            continue
        if given.staggered:
            yield from _staggered(case, sorted(unit.name for unit in units))
            continue
        case = case._replace(
            any_units=basis.units_act_alone and len(units) > 1 and not any(m.units or m.places for m in case.moves)
        )
        yield case
        accepts_load = case.control == "opening" and any(move.opens for move in case.moves)
        if accepts_load and basis.governor_holds_power and any(map(holds_power, units)):
            yield case._replace(name=f"{case.name}-power", title=f"{case.title}, power held", control="power")


def own_cases(plant: Plant) -> Iterator[Case]:
    """The load cases of the plant's own file. One that has the name of a built-in case is renamed, and both are run."""
    built_in = list(_basis_cases(plant.changed(operation="flexible"), basis_of(plant))) if plant.load_cases else []
    taken = {name.casefold() for case in (STEADY, *built_in) for name in (case.name, case.title)}
    for given in plant.load_cases:
        case = _case(given, [unit.name for unit in plant.all(Unit)])
        yield (
            case._replace(name=f"own-{case.name}", title=f"{case.name} (own)")
            if case.name.casefold() in taken
            else case
        )


def design_cases(plant: Plant) -> list[Case]:
    """The cases that a design must pass."""
    return [*_basis_cases(plant, basis_of(plant)), *own_cases(plant)]


def exceptional_cases(plant: Plant) -> list[Case]:
    """The cases that are reported for the recommended design, but need not be passed."""
    return list(_basis_cases(plant, basis_of(plant), basis_of(plant).exceptional_cases))


def available_cases(plant: Plant) -> dict[str, Case]:
    """Every case that can be simulated for a plant, by its name. The exceptional ones come last."""
    cases = (STEADY, *exceptional_cases(plant), *design_cases(plant.changed(operation="flexible")))
    exceptional = {case.name for case in exceptional_cases(plant)}
    return dict(sorted({case.name: case for case in cases}.items(), key=lambda item: item[0] in exceptional))
