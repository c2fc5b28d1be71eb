"""The few primitives that every waterway and every tank is built from. All in SI units.

Nodes are named by strings. A node is a fixed head, a storage, or else a junction.
A loss k means ΔH = k·Q·|Q|; flow is positive from `start` to `end`.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from atlas.constants import GRAVITY

if TYPE_CHECKING:
    from atlas.engine.parts.charts import Chart

Points = tuple[tuple[float, float], ...]


class Pipe(NamedTuple):
    """A conduit in which pressure waves travel."""

    name: str
    start: str
    end: str
    length: float  # m
    area: float  # m²
    wave_speed: float  # m/s
    loss: float  # s²/m⁵; k of the whole pipe
    crowns: tuple[float, float] = (-1e4, -1e4)  # m; at the start and the end
    hydraulic_diameter: float = 1.0  # m
    widths: tuple[float, ...] = ()  # m; of equal slabs from invert to crown, if it may run part full
    height: float = 0.0  # m; of that section

    @property
    def travel_time(self) -> float:
        return self.length / self.wave_speed

    @property
    def inertia(self) -> float:
        """L/(g·A), in s²/m²."""
        return self.length / (GRAVITY * self.area)

    @property
    def capacity(self) -> float:
        """The volume that the pipe takes up for each metre of head, in m²."""
        return GRAVITY * self.area * self.length / self.wave_speed**2


class Link(NamedTuple):
    """A rigid passage: H_start − H_end = inertia·dQ/dt + k·Q·|Q|, with one k for each direction."""

    name: str
    start: str
    end: str
    forward: float = 0.0  # s²/m⁵
    backward: float = 0.0  # s²/m⁵
    inertia: float = 0.0  # s²/m²
    shut: bool = False
    one_way: bool = False  # a check valve


class Gate(NamedTuple):
    """Makes a link follow a schedule. At the opening τ it loses (1/τ² − 1)·Q²/(2g·A²) more than when wide open."""

    name: str  # the link's
    area: float  # m²


class AirValve(NamedTuple):
    """Lets air in and out at a junction, where the head falls below the crown."""

    name: str
    node: str
    crown: float  # m
    inflow_area: float  # m²; effective
    outflow_area: float  # m²


class Weir(NamedTuple):
    """Between two open storages: Q = capacity·h^1.5·(1 − (h_low/h)⁴), with heads over the crest."""

    name: str
    start: str
    end: str
    crest: float  # m
    capacity: float  # m^1.5/s; coefficient times length


class Cushion(NamedTuple):
    """Air above a storage's water, up to the top of its table."""

    content: float  # absolute head × volume at rock temperature, m⁴
    exponent: float = 1.4  # the n of p·Vⁿ; 1.4 is adiabatic
    thermal_time: float = 0.0  # s; time constant of the air's cooling to the rock; 0 for no heat transfer


class Pocket(NamedTuple):
    """Air that is trapped under a roof in a storage, and leaves through a vent."""

    roof: float  # m
    vent_area: float  # m²; effective, with its discharge coefficient


class Channel(NamedTuple):
    """A tunnel with a free surface that opens into a storage, and rises away from it to a shut end."""

    name: str
    storage: str
    invert: float  # m; at the mouth
    length: float  # m
    slope: float  # m/m
    height: float  # m
    widths: tuple[float, ...]  # m; of equal slabs, from the invert to the crown
    strickler: float = 60.0  # m^(1/3)/s
    cells: int = 0  # 0 lets the engine choose


class Storage(NamedTuple):
    """A free surface with a level–area table. It is fed through the link `foot`, the tank's connection."""

    name: str
    profile: Points  # (level in m, plan area in m²)
    foot: str
    cushion: Cushion | None = None
    column_inertia: float = 0.0  # adds this many times ∫dz/(g·A), up to the surface, to the foot
    throttle_level: float = -1e9  # m; the foot has no loss while the surface is below this
    velocity_pipe: str | None = None  # the surface stands this pipe's velocity head lower
    spills: bool = True  # at the top of the table; else the top area continues upward
    area_below: float | None = None  # m²; continues below the floor, if not the floor's own area
    pocket: Pocket | None = None
    least_level: float = -1e9  # m; behind a shut foot, the sill that it has drained to
    throttle_vapour: float = -1e4  # m; the head of vapour pressure at the throttle


class Governor(NamedTuple):
    """A PID speed governor with its servomotor."""

    gain: float = 1.0  # Kp
    integral_time: float = 10.0  # s; Ti
    derivative_time: float = 0.0  # s; Td
    droop: float = 0.06  # bp
    servo_lag: float = 0.2  # s
    closing_time: float = 10.0  # s; for a full stroke
    opening_time: float = 10.0  # s; for a full stroke
    max_opening: float = 1.15  # of the opening at full load
    power_lag: float = 3.0  # s; how slowly it follows the head when it holds the power


class Diverter(NamedTuple):
    """Takes power off the rotor faster than the flow may fall: a deflector, bypass valve or dump load."""

    stroke_time: float  # s
    standing: float = 0.0  # share of full load that is diverted all the time, as a reserve
    flow_lag: float = 0.0  # s; how slowly the total flow follows the governor, if slower than the servo


class Machine(NamedTuple):
    """A valve, turbine or pump. See machine_law.py for its equations."""

    name: str
    start: str
    end: str
    discharge: float  # m³/s at full load; negative for a pump
    speed_coefficient: float = 0.0  # σ
    starting_time: float = 6.0  # s; Ta
    efficiency_slope: float = 1.0  # Svee's E
    constant_power_load: bool = False
    governor: Governor = Governor()
    diverter: Diverter | None = None
    chart: "Chart | None" = None
    speed: float = 0.0  # rpm; for a chart in unit quantities
    diameter: float = 0.0  # m; likewise
    # s; by which the head follows the flow in the S of its chart. It stops short pipes from ringing, and must stay far
    # below the second or so that a passage through the S takes, or it would hide the draft tube's lowest pressure.
    s_lag: float = 0.02

    @property
    def is_pump(self) -> bool:
        return self.discharge < 0


@dataclass
class Network:
    """All that the engine knows of a plant with its tanks, in one operating condition."""

    reservoirs: dict[str, float] = field(default_factory=dict)  # m; level by node
    inflows: dict[str, float] = field(default_factory=dict)  # m³/s by node
    pipes: list[Pipe] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    weirs: list[Weir] = field(default_factory=list)
    storages: list[Storage] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)
    machines: list[Machine] = field(default_factory=list)
    gates: list[Gate] = field(default_factory=list)
    air_valves: list[AirValve] = field(default_factory=list)
    moving_levels: list[str] = field(default_factory=list)  # reservoirs that follow a schedule
    probes: list[tuple[str, float]] = field(default_factory=list)  # a pipe, and a share of its length
    unsteady_friction: bool = False
    vapour_cavities: bool = False

    def full_load(self, pumping: bool = False) -> dict[str, float]:
        """Each machine's share of its discharge with all turbines, or all pumps, running."""
        return {machine.name: float(machine.is_pump == pumping) for machine in self.machines}
