"""A card that comes within seconds, while the design is still being sized and verified."""

from atlas.hydraulics.model import Hydraulics
from atlas.live.views import View, estimate_card
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.results.variant import VariantResult
from atlas.sizing.economics import cost
from atlas.sizing.flow import routed
from atlas.sizing.obstacles import built_too_high, obstacle
from atlas.sizing.quick import quick_size
from atlas.sizing.space import DesignSpace
from atlas.studies.selection.first_size import site_data
from atlas.studies.sheet.filling import tank_results
from atlas.studies.sheet.variant import request_of
from atlas.tanks.kind import Extras
from atlas.verification.assessment import reassess


def first_estimate(plant: Plant, name: str, variant: Variant) -> View | None:
    """The tank for its own limits, on the coarse mesh. None where that finds no tank, or would not be quick."""
    route = routed(plant, variant)[0]
    space = DesignSpace(route, *request_of(plant, name, variant))
    if not site_data(route) or Hydraulics(route).runs_part_full or built_too_high(route) or obstacle(space):
        return None
    fit, holds = quick_size(space)
    if not holds:
        return None
    model = fit.model
    tanks = tank_results(model, reassess(model.plant, fit.known))
    bill = cost(model, sorted(space.sites), Extras(), plant)
    return estimate_card(VariantResult(name, variant, False, None, model.plant, tanks=tanks, cost=bill))
