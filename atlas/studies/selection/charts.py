"""Sizes one kind over the plants of one chart, and joins those series into the charts."""

from typing import NamedTuple

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.plant.variant import Variant
from atlas.results.runs import OperatingCondition, Run
from atlas.results.studies.selection import CORE_KINDS, Chart, Estimate, FamilyPlant, Response, Selection
from atlas.results.studies.site_data import SiteData
from atlas.sizing.economics import cost
from atlas.sizing.fitting import Fit
from atlas.sizing.flow import routed
from atlas.sizing.quick import quick_size
from atlas.sizing.space import DesignSpace
from atlas.studies.selection.family import HeadClass, plain_plant
from atlas.studies.selection.first_size import hand_size, site_data
from atlas.tanks.kind import Extras
from atlas.transients.cases import SHUTDOWN, STARTUP
from atlas.transients.simulator import CaseSimulator

SITE = "upstream"
SHOWN_S, SHOWN_ROWS = 600.0, 600  # of a response
Place = tuple[float, float]  # the drawdown and the tunnel's length, in m


class Series(NamedTuple):
    """One kind in the plants of one chart."""

    estimates: dict[Place, Estimate]
    responses: tuple[Response, Response]  # in the plant in the middle


def _plant(heads: HeadClass, place: Place) -> tuple[Plant, SiteData]:
    plant = plain_plant(heads.head_m, heads.room_m, heads.discharge_m3s, *place)
    site = site_data(plant)
    assert site
    return plant, site


def _main_size(fit: Fit) -> float:
    """The dimension that `hand_size` estimates."""
    size = fit.space.size_at(fit.sizes, SITE)
    if "lower_chamber_area_m2" in size:
        return (size["lower_chamber_area_m2"] + size["shaft_area_m2"]) * size["lower_chamber_height_m"]
    if "riser_area_m2" in size:
        return size["riser_area_m2"] + size["chamber_area_m2"]
    return size.get("air_volume_m3") or size["shaft_area_m2"]


def _response(model: Hydraulics, run: Run) -> Response:
    simulator = CaseSimulator(model)
    transient = simulator.simulate(run, simulator.coarse_step, SHOWN_S, SHOWN_ROWS)
    head = transient.series("head", model.layout.node(model.site(SITE)))
    return Response(np.array(transient.time), head - model.layout.static_level(True, run.condition.level))


def _responses(model: Hydraulics) -> tuple[Response, Response]:
    shutdown = _response(model, Run(SHUTDOWN, OperatingCondition("highest"), SITE, (0.0,)))
    return shutdown, _response(model, Run(STARTUP, OperatingCondition("lowest"), SITE, (0.0,)))


def size_series(heads: HeadClass, kind: str, variant: Variant) -> Series:
    """The plants are taken up and down the drawdowns, so that each starts from its neighbour's size."""
    drawdowns, sized, estimates, models = heads.drawdowns_m, None, {}, {}
    for column, length in enumerate(heads.tunnel_lengths_m):
        for drawdown in reversed(drawdowns) if column % 2 else drawdowns:
            plant, site = _plant(heads, (drawdown, length))
            sized = quick_size(DesignSpace(routed(plant, variant)[0], variant), sized)
            model = models[drawdown, length] = sized.fit.model
            bill = cost(model, [SITE], Extras(), plant)
            rock = bill.excavation + (model.layout.volume - Layout(plant).volume)
            sizes = _main_size(sized.fit), hand_size(kind, site)
            estimates[drawdown, length] = Estimate(rock, bill.added, *sizes, sized.holds)
    return Series(estimates, _responses(models[sorted(models)[len(models) // 2]]))


def selection(series: dict[tuple[HeadClass, str], Series]) -> Selection:
    def family_plant(heads: HeadClass, place: Place) -> FamilyPlant:
        kinds = {kind: series[heads, kind].estimates[place] for kind in CORE_KINDS}
        return FamilyPlant(_plant(heads, place)[1], place[1], kinds)

    classes = sorted({heads for heads, _ in series})
    charts = [
        Chart([[family_plant(h, (down, length)) for length in h.tunnel_lengths_m] for down in h.drawdowns_m])
        for h in classes
    ]
    middle = classes[len(classes) // 2]
    prices = prices_of(_plant(middle, (0.0, middle.tunnel_lengths_m[0]))[0])
    return Selection(charts, {kind: series[middle, kind].responses for kind in CORE_KINDS}, prices.currency)
