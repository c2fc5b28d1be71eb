"""A conduit's own range of friction, tied to the plant's one factor on the losses."""

from typing import Any, NamedTuple

import numpy as np


class OwnRange(NamedTuple):
    """Both ranges are factors on the design value. All conduits reach the ends of their ranges together."""

    own: tuple[float, float]
    plant: tuple[float, float]

    def correction(self, factor: Any) -> Any:
        """The conduit's own factor over the plant's `factor`, which may be an array."""
        knots = {1.0: 1.0} | {at: end for at, end in zip(self.plant, self.own, strict=True) if at != 1}
        places = sorted(knots)
        within = np.clip(factor, places[0], places[-1])
        return np.interp(within, places, [knots[at] for at in places]) / within
