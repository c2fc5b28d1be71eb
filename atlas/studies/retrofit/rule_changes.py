"""The operating rules that can relieve a given tank. Times are in s."""

from collections.abc import Iterator

from atlas.plant.basis import LONGEST_WAIT
from atlas.plant.model import Plant
from atlas.studies.retrofit.change import Change, Given, figure, round_step
from atlas.transients.simulator import CaseSimulator

INTERVAL, DELAY = "start-interval", "restart-delay"
MOST_INTERVAL, MOST_DELAY = 1.0, 5.0  # periods of the mass oscillation, beyond the plant's own rule


def _rule(given: Given, kind: str, key: str, periods: float, text: str) -> Change:
    period, today = CaseSimulator(given.model).longest_period, getattr(given.model.plant.operating_rules, key)
    step = max(2 * round_step(period), 1.0)

    def time(steps: int) -> float:
        return float(today // step + steps) * step

    def apply(plant: Plant, steps: int) -> Plant:
        return plant.changed(operating_rules=plant.operating_rules.changed(**{key: time(steps)}))

    return Change(
        kind,
        int(min(periods * period, LONGEST_WAIT - today) / step),
        apply,
        lambda steps: text.format(figure(time(steps))) + f", in place of {figure(today)} s" * bool(today),
        "an interlock in the control system, and the later response to the grid",
        is_operational=True,
    )


def start_interval(given: Given) -> Iterator[Change]:
    if len(given.model.layout.units) > 1:
        yield _rule(given, INTERVAL, "start_interval_s", MOST_INTERVAL, "load the units at least {} s apart")


def restart_delay(given: Given) -> Iterator[Change]:
    yield _rule(given, DELAY, "restart_delay_s", MOST_DELAY, "load no unit for {} s after an unloading or a trip")
