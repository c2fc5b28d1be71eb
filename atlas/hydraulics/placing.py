"""Puts a tank at its site, and finds the losses that depend on both."""

import math
from dataclasses import replace

from atlas.hydraulics.throttles import both_ways, orifice_loss
from atlas.plant.elements import TankSite
from atlas.plant.losses import Throttle
from atlas.plant.tanks import Tank
from atlas.tanks.built import BuiltTank
from atlas.tanks.shapes import diameter


def _sharp_losses(area: float, above: float, below: float) -> tuple[float, float]:
    """The losses of a sharp orifice of this area for inflow and for outflow, in s²/m⁵."""
    return orifice_loss(diameter(area), below, above), orifice_loss(diameter(area), above, below)


def _losses_with_slot(throttle: Throttle, slot: float, above: float, below: float) -> tuple[float, float]:
    """The losses for inflow and outflow, in s²/m⁵, with a gate slot's open area added to the orifice's.

    A throttle that is given by its losses stands for the sharp orifice that has them.
    """
    if (area := throttle.orifice_area) and throttle.discharge_coefficient:
        return (throttle.inflow * (area / (area + slot)) ** 2,) * 2
    inflow, outflow = (
        flow.loss and orifice_loss(diameter(math.pi * flow.throat() ** 2 / 4 + slot), flow.before, flow.behind)
        for flow in both_ways(throttle.inflow, throttle.outflow, above, below)
    )
    return min(inflow, throttle.inflow), min(outflow, throttle.outflow)


def placed(site: TankSite, tank: Tank, crown: float, tunnel_area: float) -> BuiltTank:
    """A tank at its site. An orifice without a discharge coefficient gets the losses of a sharp plate there."""
    slot = site.with_tank(tank).gate_slot if site.gate_slot else None
    built, throttle = BuiltTank(site.name, tank, crown, slot), tank.throttle
    if throttle and throttle.orifice_area and not throttle.discharge_coefficient:
        inflow, outflow = _sharp_losses(throttle.orifice_area, *built.form.jet_areas(tunnel_area))
        throttle = throttle.changed(inflow_s2_m5=inflow, outflow_s2_m5=outflow)
        built = replace(built, tank=tank.changed(throttle=throttle))
    if throttle and slot and slot.open_area:
        built = replace(built, losses=_losses_with_slot(throttle, slot.open_area, *built.form.jet_areas(tunnel_area)))
    return built
