"""The area at which one simulated tank is neutral under an ideal governor, beside Thoma's and Svee's."""

import math

from scipy.optimize import brentq

from atlas.hydraulics.hand_formulas import oscillation_period
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import tunnel
from atlas.limits.critical_areas import svee, thoma
from atlas.plant.model import Physics
from atlas.results.runs import NOMINAL
from atlas.results.studies.validation import Row
from atlas.studies.sheet.stability import amplitude_growth, single_tank
from atlas.validation.compare import Comparison
from atlas.validation.models import model_plant

SITE = "upstream"
SHARE = 0.03
TIME_STEP = 0.05


def _growth(model: Hydraulics, area: float) -> float:
    """The ratio of successive amplitudes in the time domain."""
    period = oscillation_period(tunnel(model, model.site(SITE)).inertia, area)
    found = amplitude_growth(model.network(), {model.tanks[SITE].storage: area}, period, TIME_STEP, ideal=True)
    return math.nan if found is None else found


def _neutral_area(model: Hydraulics, near: float) -> float | None:
    try:
        return float(brentq(lambda area: _growth(model, area) - 1, near / 2, near * 2, rtol=1e-3))
    except ValueError:
        return None


def rows() -> list[Row]:
    found = []
    for formula, velocity_head, where in (
        (thoma, False, "Thoma's area"),
        (svee, True, "Svee's area, velocity head on"),
    ):
        model = Hydraulics(model_plant("one-tank").changed(physics=Physics(velocity_head=velocity_head)))
        area = round(formula(single_tank(model, SITE, NOMINAL)) or 0.0, 1)
        at = Comparison("Thoma (1910) and Svee (1970)", where)
        found.append(at.near("Simulated neutral area", "m²", area, _neutral_area(model, area), SHARE * area, 1))
    return found
