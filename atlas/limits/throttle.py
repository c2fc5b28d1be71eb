"""The loads on a throttle, and the limits on them."""

from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np

from atlas.constants import GRAVITY, WATER_DENSITY, vapour_pressure_head
from atlas.engine.transient import ThrottleResult
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import both_ways, given_orifice, opening, vapour_index
from atlas.limits.limit import Limit, Runs, Values
from atlas.limits.outcome import Outcome
from atlas.results.throttles import Duty, Opening
from atlas.tanks.built import BuiltTank

NO_CAVITATION = 20.0  # a greater cavitation index is given as this one


def opening_of(model: Hydraulics, tank: BuiltTank) -> Opening | None:
    """The shape and size of a tank's throttle; None if it has none."""
    throttle = tank.tank.throttle
    if throttle and throttle.orifice_area:
        return given_orifice(throttle.orifice_area, throttle.discharge_coefficient)
    return opening(throttle.inflow, throttle.outflow, *model.jet_areas(tank.site)) if throttle else None


def _velocity(model: Hydraulics, tank: BuiltTank, met: ThrottleResult) -> Values:
    """The greatest velocity in the throat, in m/s; None for a throttle that has no throat."""
    shape = opening_of(model, tank)
    throat, slot = shape and shape.throat_area, tank.slot.open_area if tank.slot else 0.0
    return np.maximum(met.inflow, met.outflow) / (throat + slot) if throat else None


def _force(model: Hydraulics, tank: BuiltTank, met: ThrottleResult) -> Values:
    """The greatest force on the slab that holds the throttle, in MN."""
    site = model.site(tank.site)
    slab = tank.form.throttle_slab(model.tunnel_at(site).area, not model.is_surface_pipe(site))
    return WATER_DENSITY * GRAVITY * met.difference * slab / 1e6


def _cavitation_index(met: ThrottleResult) -> Values:
    return 1 / np.maximum(met.suction, 1 / NO_CAVITATION)


def duty_of(model: Hydraulics, tank: BuiltTank, met: ThrottleResult) -> Duty:
    """The loads on a throttle, from the extremes that it `met` in the runs."""
    velocity = _velocity(model, tank, met)
    return Duty(velocity and float(velocity), met.difference, _force(model, tank, met), float(_cavitation_index(met)))


class ThrottleLimit(Limit):
    """A limit on a throttle's loads. It is checked only if the design basis or the plant gives its `key` a value."""

    is_upper, remedy = True, "a wider throat"
    per_gross_head: ClassVar[bool] = False

    def __init__(self, model: Hydraulics, tank: BuiltTank, limit: float) -> None:
        super().__init__(model, tank.site, limit, model.is_headrace(tank.site))
        self.tank, self.body = tank, tank.form.throttled.name

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        for tank in model.tanks.values():
            if tank.tank.throttle and (limit := getattr(model.limits, cls.key)):
                yield cls(model, tank, limit * (model.layout.greatest_gross_head if cls.per_gross_head else 1))


class Suction(ThrottleLimit):
    """The pressure under a throttle that sits above the conduit, which must stay above vapour pressure."""

    kind, title, quantity, unit, is_upper = "suction", "Suction", "Pressure under the throttle", "m", False
    key, remedy, feels_waves = "vapour_margin_m", "a smaller outflow loss, or an aeration shaft", True

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        for tank in model.tanks.values():
            if (throttle := tank.tank.throttle) and throttle.level_m is not None:
                yield cls(model, tank, vapour_pressure_head(throttle.level_m) + model.limits.vapour_margin_m)

    @property
    def rule(self) -> str:
        return f"{self.model.limits.vapour_margin_m:g} m over vapour pressure under a raised throttle"

    def read(self, runs: Runs) -> Values:
        return np.minimum(runs.storages[self.body].least_foot_head - self.tank.form.throttle_level, 1e3)

    def impossibility(self, outcome: Outcome) -> str:
        return "reaches vapour pressure" * (outcome.margins[self.check] < -self.model.limits.vapour_margin_m)


class HeadUnderThrottle(ThrottleLimit):
    """The head under the throttle may not exceed the tank's maximum level over all runs.

    A single run cannot know that level, and is read against the top less the freeboard.
    """

    kind, title, quantity, unit = "under_throttle", "Head under the throttle", "Maximum head", "m a.s.l."
    key, remedy = "throttle_within_upsurge", "a smaller inflow loss, or a design pressure for the tunnel"
    rule, source, counts_from = "No higher than the tank's maximum level", "Richter (2020), §3.4.1", "freeboard"

    @staticmethod
    def _tanks(model: Hydraulics) -> Iterator[tuple[BuiltTank, str]]:
        """Each throttled tank, with the reason why this limit does not apply to it; empty if it applies."""
        for tank in (
            tank for tank in model.tanks.values() if tank.tank.throttle and model.limits.throttle_within_upsurge
        ):
            tunnel = model.tunnel_at(model.site(tank.site))
            instead = {
                "the air cushion has no open level to compare with": not tank.is_open,
                "the tank is in the tailrace, and this limit is for a headrace": not model.is_headrace(tank.site),
                "the open riser already bounds the head": tank.form.throttled.name != tank.storage,
                f"replaced by the design pressure of “{tunnel.name}”": tunnel.design_pressure_m is not None,
                f"replaced by the rock cover of “{tunnel.name}”": bool(tunnel.ground),
            }
            yield tank, next((text for text, holds in instead.items() if holds), "")

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, t, t.top - model.limits.freeboard_m) for t, instead in cls._tanks(model) if not instead)

    @classmethod
    def replaced(cls, model: Hydraulics) -> Iterator[str]:
        return (f"At “{tank.site}”, {instead}" for tank, instead in cls._tanks(model) if instead)

    def read(self, runs: Runs) -> Values:
        return runs.throttles[self.body].beneath


class ThroatVelocity(ThrottleLimit):
    kind, title, quantity, unit = "throttle_velocity", "Throat velocity", "Greatest velocity", "m/s"
    key = "throttle_velocity_m_s"

    def read(self, runs: Runs) -> Values:
        velocity = _velocity(self.model, self.tank, met := runs.throttles[self.body])
        return 0 * met.inflow if velocity is None else velocity


class HeadAcrossThrottle(ThrottleLimit):
    kind, title, quantity, unit = "throttle_head", "Head across the throttle", "Head difference", "m"
    key, per_gross_head = "throttle_head_share", True

    @property
    def tolerance(self) -> float:
        return 0.01 * self.limit

    def read(self, runs: Runs) -> Values:
        return runs.throttles[self.body].difference


class ForceOnThrottle(ThrottleLimit):
    kind, title, quantity, unit = "throttle_force", "Force on the throttle", "Greatest force", "MN"
    key = "throttle_force_mn"

    def read(self, runs: Runs) -> Values:
        return _force(self.model, self.tank, runs.throttles[self.body])


class Cavitation(ThrottleLimit):
    kind, title, quantity, unit, is_upper = "cavitation", "Cavitation index", "Least index", "", False
    key, remedy = "throttle_cavitation_index", "a wider throat, or a throttle at a lower level"
    feels_waves, source = True, "The momentum balance of the jet; the least value is our rule of thumb"

    def __init__(self, model: Hydraulics, tank: BuiltTank, limit: float) -> None:
        assert tank.tank.throttle
        flows = both_ways(tank.tank.throttle.inflow, tank.tank.throttle.outflow, *model.jet_areas(tank.site))
        super().__init__(model, tank, max(limit, *(vapour_index(flow.loss, flow.behind) for flow in flows)))

    @property
    def rule(self) -> str:
        least = self.model.limits.throttle_cavitation_index
        return f"The jet stays above vapour pressure, and the index is at least {least:g}"

    def read(self, runs: Runs) -> Values:
        return 1 / np.maximum(runs.throttles[self.body].suction, 1 / max(NO_CAVITATION, 2 * self.limit))
