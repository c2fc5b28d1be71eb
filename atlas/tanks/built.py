"""A tank with given dimensions at its site. What depends on its form is in forms/."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from atlas.engine.network import Channel, Network, Points
from atlas.plant.tanks import Gallery, GateSlot, Tank
from atlas.tanks.forms import form_of
from atlas.tanks.forms.base import Body, Excavation, Form, Setting

__all__ = ["Body", "BuiltTank", "Excavation", "Setting"]


@dataclass(frozen=True)
class BuiltTank:
    site: str
    tank: Tank
    crown: float  # m; of the conduit
    slot: GateSlot | None = None
    losses: tuple[float, float] | None = None  # s²/m⁵; in and out, of the throttle and the slot's opening together

    @cached_property
    def form(self) -> Form[Any]:
        return form_of(self.tank)(self.tank, self.storage, self.crown)

    @property
    def storage(self) -> str:
        """The engine's name for the body of water on the conduit."""
        return f"tank {self.site}"

    @property
    def bodies(self) -> list[Body]:
        """The first is on the conduit. Galleries count in its table as if their water stood level with it."""
        return (
            [body._replace(profile=self._with_slot(body.name, body.profile)) for body in self.form.bodies]
            if self.slot
            else self.form.bodies
        )

    def _with_slot(self, body: str, profile: Points) -> Points:
        if not self.slot or body != self.form.throttled.name:
            return profile
        return tuple((level, area + self.slot.area_m2) for level, area in profile)

    @property
    def slot_volume(self) -> float:
        """From the conduit's crown to the top, in m³."""
        return self.slot.area_m2 * max(self.top - self.crown, 0.0) if self.slot else 0.0

    @cached_property
    def profiles(self) -> dict[str, Points]:
        """The level–area table of each body, by its name in the engine."""
        return {body.name: body.profile for body in self.bodies}

    @property
    def standing(self) -> dict[str, Points]:
        """The tables of the bodies that must never drain."""
        return {body.name: body.profile for body in self.bodies if not body.may_drain}

    @cached_property
    def under_the_top(self) -> list[str]:
        """The names of the bodies that must keep their freeboard."""
        return [body.name for body in self.bodies if body.needs_freeboard]

    @property
    def galleries(self) -> tuple[Gallery, ...]:
        return self.form.galleries

    @property
    def channels(self) -> list[Channel]:
        return self.form.channels

    @property
    def is_open(self) -> bool:
        return self.form.is_open

    @property
    def is_steel(self) -> bool:
        return self.form.is_steel

    @property
    def slope(self) -> float:
        return self.form.slope

    @property
    def floor(self) -> float:
        return self.form.floor

    @property
    def top(self) -> float:
        return self.form.top

    @cached_property
    def excavation(self) -> Excavation:
        own = self.form.excavation()
        return own._replace(shaft=own.shaft + self.slot_volume)

    def add_to(self, network: Network, setting: Setting) -> None:
        self.form.add_to(network, setting)
        if not self.slot:
            return
        network.storages[:] = [s._replace(profile=self._with_slot(s.name, s.profile)) for s in network.storages]
        if self.losses:
            inflow, outflow = (setting.throttle_factor * k for k in self.losses)
            i = [link.name for link in network.links].index(self.form.throttled.foot)
            network.links[i] = network.links[i]._replace(forward=inflow, backward=outflow)
