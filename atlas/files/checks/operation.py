"""Checks that a plant's own load cases, its operating rules and its prices for frequency reserves fit it."""

from collections.abc import Iterator

from atlas.plant.elements import Gate, Reservoir, Unit
from atlas.plant.errors import Finding
from atlas.plant.model import Plant
from atlas.plant.presets import criteria_of

PUMP_ACTIONS = ("pump_start", "pump_stop", "pump_trip", "to_pumping", "to_generating")
BUILT_IN = (
    "steady",
    "shutdown",
    "startup",
    "shutdown-restart",
    "startup-shutdown",
    "load-rejection",
    "step-response",
    "islanding",
)


def case_problems(plant: Plant) -> Iterator[Finding]:
    pumps = {unit.name: unit.pump is not None for unit in plant.all(Unit)}
    taken = set(BUILT_IN)
    gates = [gate.name for gate in plant.all(Gate) if gate.stroke_time_s is not None]
    places = {
        "gates": ("gate with a stroke_time_s", gates),
        "reservoirs": ("reservoir", [r.name for r in plant.all(Reservoir)]),
    }
    for i, case in enumerate(plant.load_cases):
        if case.name.lower() in taken:
            yield ("load_cases", i, "name"), "is the name of another case; choose a new one"
        taken.add(case.name.lower())
        if case.start == "pumping" and not any(pumps.values()):
            yield ("load_cases", i, "start"), "no unit has a pump; give one its `pump`"
        for name in (name for name in case.unit_loads if name.lower() not in map(str.lower, pumps)):
            yield ("load_cases", i, "unit_loads", name), f"there is no unit '{name}'; choose from {', '.join(pumps)}"
        latest = 0.0
        for j, event in enumerate(case.events):
            where = ("load_cases", i, "events", j)
            for name in (name for name in event.units or () if name not in pumps):
                yield (*where, "units"), f"there is no unit '{name}'; choose from {', '.join(pumps)}"
            for key, (what, known) in places.items():
                for name in (name for name in getattr(event, key) or () if name not in known):
                    yield (*where, key), f"'{name}' is no {what}" + f"; choose from {', '.join(known)}" * bool(known)
            if event.action in PUMP_ACTIONS and not any(pumps.get(name) for name in event.units or pumps):
                yield (*where, "action"), "needs a unit with a `pump`"
            if event.action == "trip" and case.control == "discharge":
                yield (*where, "action"), "needs the guide vanes; leave out `control: discharge`, or use close"
            if not isinstance(event.at_s, str):
                if event.at_s < latest:
                    yield (*where, "at_s"), "lies before an earlier event; list the events in the order of their times"
                latest = max(latest, event.at_s)


def loop_problems(plant: Plant) -> Iterator[Finding]:
    if plant.closed_loop and (count := len(list(plant.all(Reservoir)))) > 2:
        yield ("closed_loop",), f"ties two reservoirs, but this plant has {count}; leave it out"


def fcr_price_problems(plant: Plant) -> Iterator[Finding]:
    if plant.fcr_prices and not criteria_of(plant).fcr:
        yield ("fcr_prices",), "needs `criteria: nordic_fcr`, which finds the capacity that is sold"


def idle_rules(plant: Plant) -> Iterator[Finding]:
    """Warnings on rules that have no effect in this plant."""
    constant = [each for each in plant.all(Reservoir) if each.level("lowest") == each.level("highest")]
    if plant.closed_loop and constant:
        yield ("closed_loop",), f"has no effect, as '{constant[0].name}' has one level; give highest_m and lowest_m"
