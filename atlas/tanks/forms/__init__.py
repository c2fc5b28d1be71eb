"""The forms that a tank can have. A new one takes a model in plant/tanks.py, a module here and a row in FORMS."""

from typing import Any

from atlas.plant.tanks import AirCushion, DifferentialTank, OpenTank, Tank
from atlas.tanks.forms.air_cushion import AirCushionForm
from atlas.tanks.forms.base import Form
from atlas.tanks.forms.differential import DifferentialForm
from atlas.tanks.forms.open import OpenForm

FORMS: dict[type, type[Form[Any]]] = {
    OpenTank: OpenForm,
    DifferentialTank: DifferentialForm,
    AirCushion: AirCushionForm,
}


def form_of(tank: Tank) -> type[Form[Any]]:
    return next(FORMS[model] for model in type(tank).__mro__ if model in FORMS)
