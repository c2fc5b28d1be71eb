"""The limits on the waves in an upper gallery, and on the air that its outflow carries down.

In a batch a gallery is only part of the level–area table, which knows of no waves and drains at once.
"""

from collections.abc import Iterator
from typing import Self

import numpy as np

from atlas.engine.network import Channel
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.limits.bubbles import GOVERNING_DROP, deepest_under_shower, small_jet_depth
from atlas.limits.limit import Limit, Runs, Values
from atlas.plant.tanks import Gallery
from atlas.tanks.built import BuiltTank

AIR_GAP = 0.1  # the share of an upper gallery's height that must stay free
SILL = 0.8  # the height of the wall across its portal, as a share of the gallery's
LEFT_OVER = 10.0  # % of its volume that may remain at the next upsurge


class _GalleryLimit(Limit):
    unit, is_upper = "m", True

    def __init__(self, model: Hydraulics, subject: str, tank: BuiltTank, gallery: Gallery, channel: Channel) -> None:
        self.tank, self.gallery, self.channel = tank, gallery, channel
        super().__init__(model, subject, self._limit(), model.is_headrace(tank.site))

    def _limit(self) -> float:
        raise NotImplementedError

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        for tank in (tank for tank in model.tanks.values() if tank.galleries):
            upper = [pair for pair in tank.form.distinct_galleries.items() if pair[0].role == "upper"]
            for number, pair in enumerate(upper, 1):
                yield cls(model, tank.site + f", upper gallery {number}" * (len(upper) > 1), tank, *pair)

    def _deepest(self, runs: Runs, cells: slice, invert: float) -> Values:
        """The greatest water depth in these cells, in m. For a gallery that stays dry it is negative."""
        level = runs.storages[self.tank.storage].highest - invert
        if not runs.channels:
            return level
        depth = float(runs.channels[self.channel.name].deepest[cells].max())
        return depth if depth > 0 else min(level, 0.0)


class GalleryAirGap(_GalleryLimit):
    kind, title, quantity, remedy = "gallery_full", "Gallery air gap", "Greatest depth", "a larger upper gallery"
    rule = f"{100 * AIR_GAP:g} % of the height stays free"

    def _limit(self) -> float:
        return (1 - AIR_GAP) * self.gallery.height

    def read(self, runs: Runs) -> Values:
        return self._deepest(runs, slice(None), self.channel.invert)


class WaveAtPortal(_GalleryLimit):
    kind, title, quantity = "gallery_spill", "Wave at the portal", "Depth at the far end"
    remedy, rule = (
        "a higher sill, or a steeper gallery",
        f"The wave stays below a sill of {100 * SILL:g} % of the height",
    )

    def _limit(self) -> float:
        return SILL * self.gallery.height

    def read(self, runs: Runs) -> Values:
        return self._deepest(runs, slice(-1, None), self.channel.invert + self.channel.slope * self.channel.length)


class GalleryDrains(_GalleryLimit):
    kind, title, quantity, unit = "gallery_drain", "Gallery drains", "Water left", "%"
    remedy, rule = "a shorter or steeper upper gallery", f"At most {LEFT_OVER:g} % is left at the next upsurge"
    tolerance, scale = 0.5, 50.0

    def _limit(self) -> float:
        return LEFT_OVER

    def read(self, runs: Runs) -> Values:
        if not runs.channels:
            return 0 * runs.storages[self.tank.storage].highest
        return 100 * runs.channels[self.channel.name].left_over / (self.gallery.area_m2 * self.gallery.length_m)


class AirStaysOut(_GalleryLimit):
    kind, title, quantity, unit, is_upper = "air", "Air stays out", "Deepest bubbles", "m a.s.l.", False
    remedy, source, needs_series = "smaller holes, or a wider shaft", "Richter (2020), §6.8", True
    rule = "Bubbles from a shower head stay above the crown"

    def _limit(self) -> float:
        return self.tank.crown

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (each for each in super().applied(model) if each.gallery.shower_head)

    def read(self, runs: Runs) -> Values:
        """A batch has no time series, and takes the jets to strike the lowest level."""
        assert self.gallery.shower_head
        hole = self.gallery.shower_head.hole_diameter_m
        if isinstance(runs, Transient):
            return deepest_under_shower(self.tank, self.gallery, hole, runs)
        return np.asarray(runs.storages[self.tank.storage].lowest) - small_jet_depth(hole, GOVERNING_DROP)
