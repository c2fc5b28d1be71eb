"""Tanks within a step: dV/dt = inflow, and head = level(V) + air pressure(V).

Volume is the state, so it is conserved whatever the table looks like.
"""

import math

from atlas.constants import ATMOSPHERE_HEAD
from atlas.engine.records import NEVER, Array, compiled

THROTTLE_RAMP = 0.1  # m over which a throttle partway up a shaft takes hold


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


@compiled
def predict_storage(storage: Array, node: Array, segments: Array, time_step: float) -> None:
    """Linearises the head about the volume that the present inflow would give."""
    share = 2 / 3 * time_step
    storage.resting = storage.volume + (storage.volume - storage.previous) * (1 / 3)
    volume = storage.resting + share * node.inflow
    head, area = _surface(storage, segments, min(volume, storage.spill_volume))
    slope = 1 / area if volume < storage.spill_volume else 1e-9
    if storage.air_constant > 0:
        air = _air_volume(storage, volume)
        pressure = storage.air_constant * air**-storage.exponent
        head += pressure - ATMOSPHERE_HEAD
        slope += storage.exponent * pressure / air
    node.stiffness = slope * share
    node.base = head - node.stiffness * node.inflow


@compiled
def update_foot(storage: Array, foot: Array, segments: Array, tunnel_flow: float) -> None:
    """What the link into a tank owes to the tank's level and to the flow past it."""
    segment = segments[storage.segment]
    column = segment.inertia + segment.inertia_slope * (storage.level - segment.level)
    foot.inertia = storage.foot_inertia + column
    submerged = min(max((storage.level - storage.throttle_level) * (1 / THROTTLE_RAMP) + 0.5, 0.0), 1.0)
    foot.forward, foot.backward = submerged * storage.forward, submerged * storage.backward
    foot.offset = storage.velocity_coefficient * tunnel_flow * tunnel_flow


@compiled
def advance_storage(storage: Array, node: Array, segments: Array, time: float, time_step: float) -> bool:
    """True if the tank has run empty."""
    storage.previous = storage.volume
    storage.volume = storage.resting + 2 / 3 * time_step * node.inflow
    if storage.volume > storage.spill_volume:
        excess = storage.volume - storage.spill_volume
        storage.spilled += excess
        storage.volume -= excess
        storage.previous -= excess  # keeps the backward difference true to the inflow
        if storage.spilled_at == NEVER:
            storage.spilled_at = time
    storage.level = _surface(storage, segments, storage.volume)[0]
    storage.highest, storage.lowest = max(storage.highest, storage.level), min(storage.lowest, storage.level)
    if storage.cooling > 0:
        temperature = storage.air_constant * _air_volume(storage, storage.volume) ** (1 - storage.exponent)
        storage.air_constant *= 1 - storage.cooling * (1 - storage.air_content / temperature)
    if storage.volume < 0 and storage.drained_at == NEVER:
        storage.drained_at = time
    return storage.volume < 0
