"""Local losses, given as k, as Cv or as ζ. A loss k in s²/m⁵ means ΔH = k·Q·|Q|."""

from typing import Self

from pydantic import model_validator

from atlas.constants import GRAVITY
from atlas.plant.base import Area, Level, Model, NonNegative, Positive


def _coefficient(k: float | None, cv: float | None, zeta: float | None, area: float | None) -> float:
    """k = 1/(2·Cv) = ζ/(2g·A²), in s²/m⁵, from whichever is given."""
    if cv is not None:
        return 1 / (2 * cv)
    if zeta is not None and area is not None:
        return zeta / (2 * GRAVITY * area**2)
    return k or 0.0


class LocalLoss(Model):
    loss_s2_m5: NonNegative | None = None
    """Local loss k, with ΔH = k·Q·|Q|."""
    cv_m5_s2: Positive | None = None
    """The same loss as LVTrans's Cv = 1/(2k)."""
    zeta: NonNegative | None = None
    """The same loss in velocity heads."""
    zeta_area_m2: Area | None = None
    """The area whose velocity zeta refers to."""
    reverse_loss_s2_m5: NonNegative | None = None
    """k for flow against the line's direction, or into a reservoir; the same both ways if left out."""
    reverse_zeta: NonNegative | None = None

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
        return _coefficient(self.loss_s2_m5, self.cv_m5_s2, self.zeta, self.zeta_area_m2)

    @property
    def reverse_loss(self) -> float:
        if self.reverse_loss_s2_m5 is None and self.reverse_zeta is None:
            return self.local_loss
        return _coefficient(self.reverse_loss_s2_m5, None, self.reverse_zeta, self.zeta_area_m2)

    def local_loss_at(self, flow: float) -> float:
        return self.reverse_loss if flow < 0 else self.local_loss

    def with_local_loss(self, k: float | None, reverse: float | None = None) -> Self:
        """In place of the present one, however that was given."""
        cleared = dict.fromkeys(LocalLoss.model_fields)
        return self.changed(**cleared | {"loss_s2_m5": k, "reverse_loss_s2_m5": None if reverse == k else reverse})


class Throttle(Model):
    """A loss for each direction, each as k, Cv or ζ."""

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
    level_m: Level | None = None
    """For a throttle partway up a shaft: it acts only while the water stands above this level."""

    @model_validator(mode="after")
    def _one_loss_each_way(self) -> Self:
        for way in ("inflow", "outflow"):
            self.one_of(f"{way}_s2_m5", f"{way}_cv_m5_s2", f"{way}_zeta")
            self.needs(f"{way}_zeta", "zeta_area_m2")
        return self

    @property
    def inflow(self) -> float:
        return _coefficient(self.inflow_s2_m5, self.inflow_cv_m5_s2, self.inflow_zeta, self.zeta_area_m2)

    @property
    def outflow(self) -> float:
        return _coefficient(self.outflow_s2_m5, self.outflow_cv_m5_s2, self.outflow_zeta, self.zeta_area_m2)
