"""What the hand formulas give for the main dimension of each core kind."""

from atlas.hydraulics import hand_formulas
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.studies.site_data import SiteData
from atlas.sizing.space import site_conditions


def site_data(plant: Plant) -> SiteData | None:
    """For the studied tank site. None if it is not in the headrace, or leaves no room for a downsurge."""
    model = Hydraulics(plant)
    layout, sites = model.layout, model.layout.studied_sites
    if not (sites and layout.is_headrace(sites[0])):
        return None
    known = site_conditions(model, sites[0], 1)
    highest, lowest = (layout.static_level(True, which) for which in ("highest", "lowest"))
    if lowest <= known.lowest_allowed or known.stability_area <= 0:
        return None
    return SiteData(
        head=layout.greatest_gross_head,
        discharge=known.discharge,
        inertia=known.inertia,
        loss=highest - known.full_load_head,
        drawdown=highest - lowest,
        room=lowest - known.lowest_allowed,
        allowed_rise=known.design_head - highest,
        stability_area=known.stability_area,
    )


def hand_size(kind: str, site: SiteData) -> float:
    """An area in m², or for `2cst` the lower chamber's volume and for `acst` the air's, in m³."""
    tunnel = site.inertia, site.discharge, site.loss
    for_upsurge = hand_formulas.shaft_area_for_upsurge(*tunnel, site.allowed_rise)
    drawn = hand_formulas.lower_chamber_volume(*tunnel, site.room)
    if kind == "sst":
        return max(hand_formulas.shaft_area_for_downsurge(*tunnel, site.room), for_upsurge, site.stability_area)
    if kind == "2cst":
        return drawn
    if kind == "acst":
        return hand_formulas.air_volume(max(for_upsurge, site.stability_area), site.head)
    stored = hand_formulas.upper_chamber_volume(*tunnel, site.allowed_rise)
    return max(drawn / site.room, stored / (site.allowed_rise + site.loss), site.stability_area)
