"""What a throttle has to bear, and the limits on it."""

import math
from collections.abc import Callable

from atlas.constants import GRAVITY, WATER_DENSITY, vapour_pressure_head
from atlas.criteria.criterion import Criterion
from atlas.engine.transient import ThrottleResult, Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import opening
from atlas.results.throttles import Duty, Opening
from atlas.tanks.built import BuiltTank

NO_CAVITATION = 20.0  # the greatest index that is told apart


def opening_of(model: Hydraulics, tank: BuiltTank) -> Opening | None:
    throttle = tank.tank.throttle
    return opening(throttle.inflow, throttle.outflow, *model.jet_areas(tank.site)) if throttle else None


def duty_reader(model: Hydraulics, tank: BuiltTank) -> Callable[[ThrottleResult], Duty]:
    shape, site = opening_of(model, tank), model.site(tank.site)
    slab = tank.form.throttle_slab(model.tunnel_at(site).area, not model.is_surface_pipe(site))
    throat = math.pi * shape.throat_diameter**2 / 4 if shape and shape.throat_diameter else None

    def duty(met: ThrottleResult) -> Duty:
        velocity = max(met.inflow, met.outflow) / throat if throat else None
        force = WATER_DENSITY * GRAVITY * met.difference * slab / 1e6
        return Duty(velocity, met.difference, force, 1 / max(met.suction, 1 / NO_CAVITATION))

    return duty


def _is_bound_by_the_upsurge(model: Hydraulics, tank: BuiltTank) -> bool:
    """An open riser beside the throttle keeps the head under it to a level in the tank."""
    site = model.site(tank.site)
    has_own_limit = (tunnel := model.tunnel_at(site)).design_pressure_m is not None or tunnel.ground
    is_in_the_way = tank.is_open and tank.form.throttled.name == tank.storage
    applies = model.limits.throttle_within_upsurge and model.layout.is_headrace(site)
    return applies and is_in_the_way and not has_own_limit


def throttle_criteria(model: Hydraulics, tank: BuiltTank) -> dict[str, Criterion]:
    """By the kind of check. A limit that the design basis leaves out is not checked."""
    if not (throttle := tank.tank.throttle):
        return {}
    limits, body, duty = model.limits, tank.form.throttled.name, duty_reader(model, tank)
    gross = model.layout.greatest_gross_head

    def reader(field: str) -> Callable[[Transient], float]:
        return lambda run: getattr(duty(run.throttles[body]), field) or 0.0

    stated = {
        "throttle_velocity": (limits.throttle_velocity_m_s, "velocity"),
        "throttle_head": (limits.throttle_head_share and limits.throttle_head_share * gross, "head_difference"),
        "throttle_force": (limits.throttle_force_mn, "force_mn"),
        "cavitation": (limits.throttle_cavitation_index, "cavitation_index"),
    }
    found = {kind: Criterion(limit, reader(field)) for kind, (limit, field) in stated.items() if limit}
    if _is_bound_by_the_upsurge(model, tank):
        # A single run cannot know the maximum level. The assessment puts that in place of this limit.
        found["under_throttle"] = Criterion(tank.top - limits.freeboard_m, lambda run: run.throttles[body].beneath)
    if (level := throttle.level_m) is not None:
        least = vapour_pressure_head(level) + limits.vapour_margin_m
        found["suction"] = Criterion(least, lambda run: min(run.storages[body].least_foot_head - level, 1e3))
    return found
