"""The kinds of remedy. A new one is a function that gives its changes, and a row in KINDS."""

from collections.abc import Callable, Iterator

from atlas.studies.retrofit import rule_changes, tank_changes, throttle, unit_changes
from atlas.studies.retrofit.change import Change, Given

# A pair is applied in this order, so an upper chamber reaches up to a top that was raised.
KINDS: list[Callable[[Given], Iterator[Change]]] = [
    tank_changes.higher_top,
    tank_changes.wider_shaft,
    tank_changes.larger_tank,
    tank_changes.upper_chamber,
    tank_changes.lower_chamber,
    tank_changes.another_orifice,
    throttle.retrofit_throttles,
    rule_changes.start_interval,
    rule_changes.restart_delay,
    unit_changes.slower_loading,
    unit_changes.slower_closure,
    unit_changes.heavier_rotor,
]


def changes_for(given: Given) -> list[Change]:
    return [change for kind in KINDS for change in kind(given) if change.steps > 0]
