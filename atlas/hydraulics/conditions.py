"""The operating conditions that a plant's design basis asks for."""

from functools import cached_property
from itertools import product
from typing import Any

from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Creek
from atlas.plant.presets import basis_of
from atlas.results.runs import OperatingCondition

OWN_EXPONENT = 1.4  # the polytropic exponent of an air cushion that states none


class Conditions:
    """The reservoir levels, creek inflows and uncertain inputs that a design must be verified over."""

    def __init__(self, model: Hydraulics) -> None:
        self.model, self.basis = model, basis_of(model.plant)
        self._independent = (
            self.basis.reservoirs == "independent" and not model.plant.closed_loop and len(model.varying_reservoirs) > 1
        )

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The range of each uncertain input that this design has, by its field in an `OperatingCondition`."""
        model, ranges = self.model, self.model.ranges
        found = {"friction": ranges.friction, "wave_speed": ranges.wave_speed, "closing": ranges.closing_time}
        if any(tank.tank.throttle for tank in model.tanks.values()):
            found["throttle"] = ranges.throttle
        if model.uncertain_cushions and ranges.polytropic_exponent != (OWN_EXPONENT, OWN_EXPONENT):
            found["exponent"] = ranges.polytropic_exponent
        return found

    @cached_property
    def creeks(self) -> tuple[bool, ...]:
        """The values of `OperatingCondition.dry` that must be run."""
        flowing = any(creek.inflow_m3s for creek in self.model.plant.all(Creek))
        return (False, True) if flowing and self.basis.creeks == "dry_and_given" else (False,)

    def _levels(self, high: set[str]) -> dict[str, Any]:
        """The fields of an `OperatingCondition` with the reservoirs in `high` at their maximum level, and the rest at
        their minimum.
        """
        layout = self.model.layout
        reservoirs = sorted(self.model.varying_reservoirs, key=lambda r: (not layout.is_headrace(r), r.name))
        first_is_high = reservoirs[0].name in high
        opposite = tuple(r.name for r in reservoirs if (r.name in high) != first_is_high)
        return {"level": "highest" if first_is_high else "lowest", "opposite": opposite}

    @cached_property
    def reservoir_states(self) -> list[dict[str, Any]]:
        """Every combination of levels. With more than three reservoirs, those on one side go together here."""
        if not self._independent:
            return [{"level": level} for level in self.model.levels]
        reservoirs, layout = self.model.varying_reservoirs, self.model.layout
        groups = [{r.name} for r in reservoirs]
        if len(groups) > 3:
            sides = ({r.name for r in reservoirs if layout.is_headrace(r) == side} for side in (True, False))
            groups = [side for side in sides if side]
        choices = product((True, False), repeat=len(groups))
        return [
            self._levels({n for names, high in zip(groups, c, strict=True) if high for n in names}) for c in choices
        ]

    def with_reservoirs_turned(self, condition: OperatingCondition, names: set[str]) -> OperatingCondition:
        """The operating condition with these reservoirs at the other end of their range."""
        reservoirs = self.model.varying_reservoirs
        high = {r.name for r in reservoirs if (condition.level == "highest") != (r.name in condition.opposite)}
        return condition._replace(**self._levels(high ^ names))

    @property
    def free_reservoirs(self) -> list[set[str]]:
        """The groups of reservoirs that may change their level while the others stay."""
        names = [reservoir.name for reservoir in self.model.varying_reservoirs]
        return [{name} for name in names] if self._independent else [set(names)] if names else []

    def ends(self, name: str) -> list[Any]:
        """The ends of an uncertain input's range; only its design value if this design lacks that input."""
        return sorted(set(self.ranges[name])) if name in self.ranges else [OperatingCondition._field_defaults[name]]
