"""Tanks within a step: dV/dt = inflow, and head = level(V) + air pressure(V).

Volume is the state, so it is conserved whatever the table looks like.
"""

import math

from atlas.constants import ATMOSPHERE_HEAD
from atlas.engine.jit import Array, compiled, subroutine
from atlas.engine.records import NEVER

THROTTLE_RAMP = 0.1  # m over which a throttle partway up a shaft takes hold
MUCH_INFLOW = 0.3  # of its peak; with less, the head under a throttle merges into the upsurge
SOUND_SPEED = 337.0  # m/s; √(1.4·287·283) in dry air at 10 °C


@compiled
def _surface(storage: Array, segments: Array, volume: float) -> tuple[float, float]:
    """The level and the plan area at a volume."""
    while storage.segment < storage.last and volume > segments[storage.segment + 1].volume:
        storage.segment += 1
    while storage.segment > storage.first and volume < segments[storage.segment].volume:
        storage.segment -= 1
    segment = segments[storage.segment]
    extra = volume - segment.volume
    if segment.widening == 0:
        return segment.level + extra / segment.area, segment.area
    area = math.sqrt(segment.area**2 + 2 * segment.widening * extra)
    return segment.level + 2 * extra / (segment.area + area), area


@compiled
def _air_volume(storage: Array, volume: float) -> float:
    return max(storage.top_volume - volume, 1e-6 * storage.air_content)


@subroutine
def _vent(storage: Array, volume: float, time_step: float) -> tuple[float, float, float]:
    """A pocket's gauge head, its slope against the water's volume, and the free air left after a step.

    The air is adiabatic and leaves through a nozzle, which chokes at θ = 1.2. Here θ = 1 + s² is the ratio of
    temperatures, θ^2.5 that of densities and θ^3.5 that of pressures. Air enters freely.
    """
    room = max(storage.top_volume - volume, 0.0)
    if room >= storage.free_air:
        return 0.0, 0.0, room
    passing = storage.vent_area * SOUND_SPEED * time_step
    # Newton's method falls from above: from no air leaving, or from all of it.
    s = min(math.sqrt((storage.free_air / max(room, 1e-12)) ** 0.4 - 1), storage.free_air / (math.sqrt(5) * passing))
    slope = theta = 1.0
    for _ in range(50):
        theta = 1 + s * s
        lost, by_s = (
            (math.sqrt(5) * s, math.sqrt(5)) if theta < 1.2 else ((theta / 1.2) ** 3, 6 * s * theta**2 / 1.2**3)
        )
        slope = 5 * s * theta**1.5 * room + passing * by_s
        change = (theta**2.5 * room + passing * lost - storage.free_air) / max(slope, 1e-12)
        s = max(s - change, s / 4)
        if abs(change) < 1e-9:
            break
    impedance = ATMOSPHERE_HEAD * 7 * s * theta**5 / max(slope, 1e-12) if room > 0 else 0.0
    return ATMOSPHERE_HEAD * (theta**3.5 - 1), impedance, theta**2.5 * room


@compiled
def predict_storage(storage: Array, node: Array, segments: Array, time_step: float) -> None:
    """Linearises the head about the volume that the present inflow would give.

    V = resting + (2/3)·Δt·Q is the second-order backward difference. H = z(V) + p − H_atm, with p·V_airⁿ constant.
    """
    share = 2 / 3 * time_step
    storage.resting = storage.volume + (storage.volume - storage.previous) * (1 / 3)
    volume = storage.resting + share * node.inflow - storage.side_volume
    head, area = _surface(storage, segments, min(volume, storage.spill_volume))
    storage.next_level = head
    slope = 1 / area if volume < storage.spill_volume else 1e-9
    if storage.air_constant > 0:
        air = _air_volume(storage, volume)
        pressure = storage.air_constant * air**-storage.exponent
        head += pressure - ATMOSPHERE_HEAD
        slope += storage.exponent * pressure / air
    elif storage.vented:
        pressure, impedance, _ = _vent(storage, volume, time_step)
        head, slope = head + pressure, slope + impedance
    node.impedance = slope * share
    node.base_head = head - node.impedance * node.inflow


@compiled
def draw_sideways(node: Array, level: float, surplus: float, slope: float) -> None:
    """Adds a gallery to the tank's linearised head.

    The gallery draws `surplus` + `slope`·(H − `level`) more than predict_storage assumed, in m³/s.
    """
    impedance = 1.5 * node.impedance  # the backward difference weighs an inflow by 2/3, and this counts in full
    yielding = 1 / (1 + impedance * slope)
    node.base_head = (node.base_head - impedance * (surplus - slope * level)) * yielding
    node.impedance *= yielding


@compiled
def update_foot(storage: Array, foot: Array, segments: Array, tunnel_flow: float) -> None:
    """Sets the tank connection's inertia ∫dz/(g·A), its throttle loss, and the velocity head v²/2g of the tunnel."""
    segment = segments[storage.segment]
    column = segment.inertia + segment.inertia_slope * (storage.level - segment.level)
    foot.inertia = storage.foot_inertia + column
    submerged, above = 1.0, (storage.level + storage.next_level) / 2 - storage.throttle_level
    if above < 1e6:  # the share of this step that the throttle is under water
        submerged = min(max(above / max(abs(storage.next_level - storage.level), THROTTLE_RAMP) + 0.5, 0.0), 1.0)
    foot.forward, foot.backward = submerged * storage.forward, submerged * storage.backward
    foot.offset = storage.velocity_coefficient * tunnel_flow * tunnel_flow


@compiled
def watch_throttle(storage: Array, foot: Array, head: float) -> None:
    """`head` is the tank's own. The head beneath the throttle is that and the loss, without the column's inertia."""
    flow = foot.flow
    difference = (foot.forward if flow > 0 else foot.backward) * flow * flow
    if difference == 0:
        return
    storage.throttle_inflow = max(storage.throttle_inflow, flow)
    storage.throttle_outflow = max(storage.throttle_outflow, -flow)
    storage.throttle_difference = max(storage.throttle_difference, difference)
    behind = head if flow > 0 else head - difference
    storage.throttle_suction = max(storage.throttle_suction, difference / max(behind - storage.throttle_vapour, 0.1))
    if flow > MUCH_INFLOW * storage.throttle_inflow:
        storage.under_throttle = max(storage.under_throttle, head + difference)


@compiled
def advance_storage(
    storage: Array, node: Array, foot_head: float, segments: Array, time: float, time_step: float
) -> bool:
    """Accepts the step's volume, spills the excess, and cools or vents the air. True if the tank has drained."""
    # What leaves by other ways than links is taken off the last volume too, so the backward difference ignores it.
    storage.previous = storage.volume - storage.side_volume
    storage.volume = storage.resting + 2 / 3 * time_step * node.inflow - storage.side_volume
    if storage.volume > storage.spill_volume:
        excess = storage.volume - storage.spill_volume
        storage.spilled += excess
        storage.volume -= excess
        storage.previous -= excess
        if storage.spilled_at == NEVER:
            storage.spilled_at = time
    storage.level = _surface(storage, segments, storage.volume)[0]
    storage.highest, storage.lowest = max(storage.highest, storage.level), min(storage.lowest, storage.level)
    if storage.level > storage.throttle_level:
        storage.least_foot_head = min(storage.least_foot_head, foot_head)
        storage.uncovered_head = foot_head - storage.level + storage.throttle_level
    elif storage.uncovered_head:  # the head is least at the moment that the surface passes the throttle
        storage.least_foot_head, storage.uncovered_head = min(storage.least_foot_head, storage.uncovered_head), 0.0
    if storage.cooling > 0:
        temperature = storage.air_constant * _air_volume(storage, storage.volume) ** (1 - storage.exponent)
        storage.air_constant *= 1 - storage.cooling * (1 - storage.air_content / temperature)
    elif storage.vented:
        storage.free_air = _vent(storage, storage.volume, time_step)[2]
    if storage.volume < 0 and storage.drained_at == NEVER:
        storage.drained_at = time
    return storage.volume < 0
