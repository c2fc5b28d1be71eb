"""What the studies of galleries and waterfalls hand to the report."""

from typing import NamedTuple

import numpy as np

from atlas.plant.tanks import Gallery


class GalleryResult(NamedTuple):
    """The water's profiles along a gallery, in the run that governs its level. Distances and levels are in m."""

    site: str
    gallery: Gallery
    run: str
    distance: np.ndarray  # from the shaft; a loop is shown to its middle
    bed: np.ndarray
    profiles: list[tuple[float, np.ndarray]]  # time, and the water's level along it
    highest: np.ndarray


class TableComparison(NamedTuple):
    """The same tank in the same runs, as a level–area table."""

    highest: float
    lowest: float | None  # None if it drains
    volume_saved: float  # by the free surface at the downsurge: what the table model needs more; may be negative


class Waterfall(NamedTuple):
    """Water that falls into a shaft, and the air that it carries down. Flows are in m³/s, and lengths in m."""

    site: str
    source: str  # "the weir", "the upper gallery", ...
    reservoir_level: float
    run: str
    flow: float
    drop: float
    jet_diameter: float
    depth: float  # that air reaches under the surface
    method: str  # which formula, and its range
    in_range: bool
    deepest: float  # the level that bubbles reach; the conduit's crown at the least
    reaches_tunnel: bool
    note: str


class ChamberStudy(NamedTuple):
    galleries: list[GalleryResult]
    table: TableComparison | None
    waterfalls: list[Waterfall]


LARGEST_SMALL_JET = 0.3  # m; the formula is from laboratory jets, and Richter applies it to holes of 0.18 m
