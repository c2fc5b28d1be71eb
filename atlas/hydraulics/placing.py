"""Puts a tank at its site, and finds the losses that depend on both."""

from atlas.hydraulics.throttles import orifice_loss
from atlas.plant.elements import TankSite
from atlas.plant.tanks import Tank
from atlas.tanks.built import BuiltTank
from atlas.tanks.shapes import diameter


def placed(site: TankSite, tank: Tank, crown: float, tunnel_area: float) -> BuiltTank:
    """An orifice without a discharge coefficient gets the losses of a sharp plate between its tank and its conduit."""
    built, throttle = BuiltTank(site.name, tank, crown), tank.throttle
    if not (throttle and throttle.orifice_area) or throttle.discharge_coefficient:
        return built
    (above, below), throat = built.form.jet_areas(tunnel_area), diameter(throttle.orifice_area)
    inflow, outflow = orifice_loss(throat, below, above), orifice_loss(throat, above, below)
    throttle = throttle.changed(inflow_s2_m5=inflow, outflow_s2_m5=outflow)
    return BuiltTank(site.name, tank.changed(throttle=throttle), crown)
