"""Local losses, given as k, as Cv or as ζ. A loss k in s²/m⁵ means ΔH = k·Q·|Q|."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from atlas.constants import GRAVITY
from atlas.plant.base import Area, KeyProblem, Level, Model, NonNegative, Positive

# A throttle is given by the one set of keys or by the other.
ORIFICE_KEYS = ("diameter_m", "area_m2", "discharge_coefficient")
LOSS_KEYS = (
    *(f"{way}_{form}" for way in ("inflow", "outflow") for form in ("s2_m5", "cv_m5_s2", "zeta")),
    "zeta_area_m2",
)


def _coefficient(k: float | None, cv: float | None, zeta: float | None, area: float | None) -> float:
    """k = 1/(2·Cv) = ζ/(2g·A²), in s²/m⁵, from whichever is given."""
    if cv is not None:
        return 1 / (2 * cv)
    if zeta is not None and area is not None:
        return zeta / (2 * GRAVITY * area**2)
    return k or 0.0


class LocalLoss(Model):
    """The keys with which an element states a local loss."""

    loss_s2_m5: NonNegative | None = None
    """Local loss k, with ΔH = k·Q·|Q|."""
    cv_m5_s2: Positive | None = None
    """The local loss as LVTrans's Cv = 1/(2k)."""
    zeta: NonNegative | None = None
    """The local loss in velocity heads. It needs zeta_area_m2."""
    zeta_area_m2: Area | None = None
    """The area whose velocity zeta refers to."""
    reverse_loss_s2_m5: NonNegative | None = None
    """The loss k for flow against the line's direction, or into a reservoir; the same both ways if left out."""
    reverse_zeta: NonNegative | None = None
    """The loss for reverse flow, in velocity heads."""

    @model_validator(mode="after")
    def _one_loss(self) -> Self:
        self.one_of("loss_s2_m5", "cv_m5_s2", "zeta", required=False)
        self.needs("zeta", "zeta_area_m2")
        self.needs("zeta_area_m2", "zeta")
        self.one_of("reverse_loss_s2_m5", "reverse_zeta", required=False)
        self.needs("reverse_zeta", "zeta")
        return self

    @property
    def local_loss(self) -> float:
        """The loss k for flow along the line, in s²/m⁵."""
        return _coefficient(self.loss_s2_m5, self.cv_m5_s2, self.zeta, self.zeta_area_m2)

    @property
    def reverse_loss(self) -> float:
        """The loss k for flow against the line, in s²/m⁵."""
        if self.reverse_loss_s2_m5 is None and self.reverse_zeta is None:
            return self.local_loss
        return _coefficient(self.reverse_loss_s2_m5, None, self.reverse_zeta, self.zeta_area_m2)

    def local_loss_at(self, flow: float) -> float:
        return self.reverse_loss if flow < 0 else self.local_loss

    def with_local_loss(self, k: float | None, reverse: float | None = None) -> Self:
        """A copy with the loss `k`, in s²/m⁵, in place of the present one, however that was given."""
        cleared = dict.fromkeys(LocalLoss.model_fields)
        return self.changed(**cleared | {"loss_s2_m5": k, "reverse_loss_s2_m5": None if reverse == k else reverse})


class Throttle(Model):
    """A tank's throttle: a loss for each direction, each as k, Cv or ζ; or else an orifice."""

    inflow_s2_m5: NonNegative | None = None
    """Loss k for flow into the tank."""
    outflow_s2_m5: NonNegative | None = None
    """Loss k for flow out of the tank."""
    inflow_cv_m5_s2: Positive | None = None
    outflow_cv_m5_s2: Positive | None = None
    inflow_zeta: NonNegative | None = None
    outflow_zeta: NonNegative | None = None
    zeta_area_m2: Area | None = None
    """The area whose velocity the two zetas refer to."""
    diameter_m: Annotated[float, Field(ge=0.001, le=40)] | None = None
    """The diameter of an orifice, in place of the losses."""
    area_m2: Area | None = None
    """The area of an orifice, in place of its diameter."""
    discharge_coefficient: Annotated[float, Field(ge=0.1, le=2)] | None = None
    """Cd in Q = Cd·A·√(2g·ΔH), for both directions. Left out, the orifice is a thin plate with sharp edges."""
    level_m: Level | None = None
    """For a throttle partway up a shaft: it acts only while the water stands above this level."""

    @model_validator(mode="after")
    def _one_loss_each_way(self) -> Self:
        if any(getattr(self, key) is not None for key in ORIFICE_KEYS):
            self.one_of("diameter_m", "area_m2")
            if loss := next((key for key in LOSS_KEYS if getattr(self, key) is not None), None):
                raise KeyProblem(loss, "follows from the orifice; give either the losses or the orifice")
            return self
        for way in ("inflow", "outflow"):
            self.one_of(f"{way}_s2_m5", f"{way}_cv_m5_s2", f"{way}_zeta")
            self.needs(f"{way}_zeta", "zeta_area_m2")
        return self

    @property
    def orifice_area(self) -> float | None:
        """The orifice's area in m²; None for a throttle that is given by its losses."""
        return self.area_m2 if self.diameter_m is None else math.pi * self.diameter_m**2 / 4

    def _loss(self, k: float | None, cv: float | None, zeta: float | None) -> float:
        if k is not None or self.orifice_area is None:
            return _coefficient(k, cv, zeta, self.zeta_area_m2)
        if self.discharge_coefficient is None:
            raise ValueError("the losses of this orifice depend on its site; take the tank from Hydraulics.tanks")
        return _coefficient(None, None, self.discharge_coefficient**-2, self.orifice_area)

    @property
    def inflow(self) -> float:
        """The loss k for flow into the tank, in s²/m⁵."""
        return self._loss(self.inflow_s2_m5, self.inflow_cv_m5_s2, self.inflow_zeta)

    @property
    def outflow(self) -> float:
        """The loss k for flow out of the tank, in s²/m⁵."""
        return self._loss(self.outflow_s2_m5, self.outflow_cv_m5_s2, self.outflow_zeta)
