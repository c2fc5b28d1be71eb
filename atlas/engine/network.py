"""The few primitives that every waterway and every tank is built from. All in SI units.

Nodes are named by strings. A node is a fixed head, a storage, or else a junction.
A loss k means ΔH = k·Q·|Q|; flow is positive from `start` to `end`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from atlas.constants import GRAVITY

Points = tuple[tuple[float, float], ...]


class Pipe(NamedTuple):
    name: str
    start: str
    end: str
    length: float
    area: float
    wave_speed: float
    loss: float
    crowns: tuple[float, float] = (-1e4, -1e4)
    hydraulic_diameter: float = 1.0

    @property
    def travel_time(self) -> float:
        return self.length / self.wave_speed

    @property
    def inertia(self) -> float:
        return self.length / (GRAVITY * self.area)

    @property
    def capacity(self) -> float:
        """The volume that it takes up for each metre of head, in m²."""
        return GRAVITY * self.area * self.length / self.wave_speed**2


class Link(NamedTuple):
    """A rigid passage: H_start − H_end = inertia·dQ/dt + k·Q·|Q|, with one k for each direction."""

    name: str
    start: str
    end: str
    forward: float = 0.0
    backward: float = 0.0
    inertia: float = 0.0
    shut: bool = False


class Weir(NamedTuple):
    """Between two open storages: Q = capacity·h^1.5·(1 − (h_low/h)⁴), with heads over the crest."""

    name: str
    start: str
    end: str
    crest: float
    capacity: float


class Cushion(NamedTuple):
    """Air above a storage's water, up to the top of its table."""

    content: float  # absolute head × volume at rock temperature, m⁴
    exponent: float = 1.4
    thermal_time: float = 0.0  # how fast the air cools to the rock; 0 for no heat transfer


class Pocket(NamedTuple):
    """Air that is trapped under a roof in a storage, and leaves through a vent."""

    roof: float
    vent_area: float  # effective, with its discharge coefficient


class Channel(NamedTuple):
    """A tunnel with a free surface that opens into a storage, and rises away from it to a shut end."""

    name: str
    storage: str
    invert: float  # at the mouth
    length: float
    slope: float
    height: float
    widths: tuple[float, ...]  # of equal slabs, from the invert to the crown
    strickler: float = 60.0
    cells: int = 0  # 0 lets the engine choose


class Storage(NamedTuple):
    """A free surface with a level–area table. It is fed through the link `foot`, which ends at it."""

    name: str
    profile: Points
    foot: str
    cushion: Cushion | None = None
    column_inertia: float = 0.0  # adds this many times ∫dz/(g·A), up to the surface, to the foot
    throttle_level: float = -1e9  # the foot has no loss while the surface is below this
    velocity_pipe: str | None = None  # the surface stands this pipe's velocity head lower
    spills: bool = True  # at the top of the table; else the top area continues upward
    area_below: float | None = None  # continues below the floor, if not the floor's own area
    pocket: Pocket | None = None
    least_level: float = -1e9  # behind a shut foot, the sill that it has drained to


class Governor(NamedTuple):
    gain: float = 1.0
    integral_time: float = 10.0
    derivative_time: float = 0.0
    droop: float = 0.06
    servo_lag: float = 0.2
    closing_time: float = 10.0
    opening_time: float = 10.0
    max_opening: float = 1.15


class Diverter(NamedTuple):
    """Takes power off the rotor faster than the flow may fall: a deflector, bypass valve or dump load."""

    stroke_time: float
    standing: float = 0.0  # share of full load that is diverted all the time, as a reserve
    flow_lag: float = 0.0  # how slowly the total flow follows the governor, if slower than the servo


class Machine(NamedTuple):
    """A valve, turbine or pump. See machine.py for its equations."""

    name: str
    start: str
    end: str
    discharge: float  # at full load; negative for a pump
    speed_coefficient: float = 0.0
    starting_time: float = 6.0
    efficiency_slope: float = 1.0
    constant_power_load: bool = False
    governor: Governor = Governor()
    diverter: Diverter | None = None

    @property
    def is_pump(self) -> bool:
        return self.discharge < 0


@dataclass
class Network:
    reservoirs: dict[str, float] = field(default_factory=dict)
    inflows: dict[str, float] = field(default_factory=dict)
    pipes: list[Pipe] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    weirs: list[Weir] = field(default_factory=list)
    storages: list[Storage] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)
    machines: list[Machine] = field(default_factory=list)
    unsteady_friction: bool = False
    vapour_cavities: bool = False

    def full_load(self, pumping: bool = False) -> dict[str, float]:
        """Each machine's share of its discharge with all turbines, or all pumps, running."""
        return {machine.name: float(machine.is_pump == pumping) for machine in self.machines}
