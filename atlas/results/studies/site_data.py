"""The few figures that place a plant on the selection charts. Light to import."""

from typing import NamedTuple


class SiteData(NamedTuple):
    """What a first size needs of a plant. Heads and levels are in m."""

    head: float  # the greatest gross head
    discharge: float  # m³/s
    inertia: float  # s²/m²; Σ L/(g·A) of the tunnel
    loss: float  # in the tunnel, at full load
    drawdown: float  # from the maximum to the minimum reservoir level
    room: float  # for the downsurge: from the minimum reservoir level to the lowest level that the tank may reach
    allowed_rise: float  # from the maximum reservoir level to the design head
    stability_area: float  # m²; Thoma's, with its safety factor

    @property
    def reference_area(self) -> float:
        """In m²: the shaft whose free amplitude just fills the room for the downsurge."""
        return self.inertia * (self.discharge / self.room) ** 2
