"""No tank at all."""

from atlas.tanks.kind import Kind


class NoTank(Kind):
    name = "none"
    builds_tank = False
