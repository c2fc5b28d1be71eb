"""Shallow-water flow in a sloping tunnel that opens into a shaft at one end and is shut at the other.

    ∂A/∂t + ∂Q/∂x = 0        ∂Q/∂t + ∂(Q²/A)/∂x + g·A·∂η/∂x = −g·Q·|Q|/(M²·A·R^(4/3))

Finite volumes with HLL fluxes, hydrostatic reconstruction, minmod slopes and Heun's method. Volume is conserved,
bores travel at the right speed, cells dry and wet, and still water stays still on a slope.

The shaft exchanges water with the mouth in every step of the pipes. The channel gathers that, and takes
its own step when its waves allow no longer wait.
"""

import math

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.records import FLAG, INDEX, REAL, record, records
from atlas.engine.network import Network
from atlas.engine.parts.sections import slab_rows

DRY = 1e-4  # m
COURANT = 0.45
SHORTEST_STEP, LONGEST_STEP = 0.002, 0.5  # s
MOUTH_ERROR = 1e-4  # m; the last of Newton's steps, which leaves about its square
SURCHARGE = 0.5  # m; a full chamber takes no notice of a shaft that stands higher than this above its crown

SLAB = record(  # a layer of a channel's cross-section; values are for water up to its bottom
    width=REAL,  # m
    area=REAL,  # m²; wetted
    moment=REAL,  # m³; first moment of that area about the surface
    perimeter=REAL,  # m; wetted
    invariant=REAL,  # m/s; ∫(c/A)dA, the depth's part of the Riemann invariants
)
CELL = record(  # a finite volume of a channel
    bed=REAL,  # m
    area=REAL,  # m²; wetted
    flow=REAL,  # m³/s; away from the shaft
    depth=REAL,  # m
    velocity=REAL,  # m/s
    old_area=REAL,  # m²; at the start of Heun's step
    old_flow=REAL,  # m³/s; at the start of Heun's step
    half_depth=REAL,  # m; limited change of depth from the centre to the far face
    half_level=REAL,  # m; the same of the level
    half_speed=REAL,  # m/s; the same of the velocity
    deepest=REAL,  # m; maximum depth so far
    slab=INDEX,  # the one that holds the surface, among the channel's own
)
CHANNEL = record(
    spacing=REAL,  # m; length of a cell
    thickness=REAL,  # m; of a slab
    roughness=REAL,  # m^(1/3); g/M², with Strickler's M
    ceiling=REAL,  # m; a higher level in the shaft has no further effect
    flow=REAL,  # m³/s; from the shaft into the mouth
    push=REAL,  # m⁴/s²; momentum flux at the mouth, beyond the first cell's own pressure
    slope=REAL,  # m²/s; d(flow)/d(level)
    level=REAL,  # m; in the shaft, at the start of this step
    mouth_depth=REAL,  # m; in the last step
    mouth_speed=REAL,  # m/s; |v| + c at the mouth
    gathered=REAL,  # m³; ∫flow·dt since the channel's last own step
    impulse=REAL,  # m⁴/s; ∫push·dt since then
    waited=REAL,  # s; since then
    patience=REAL,  # s; its longest stable step
    volume=REAL,  # m³; in the cells
    least_depth=REAL,  # m; of all cells, now
    left_over=REAL,  # m³; the most that it still held when the shaft's level rose to it again
    storage=INDEX,  # its shaft
    first=INDEX,  # its first cell
    after=INDEX,  # one past its last cell
    first_slab=INDEX,
    after_slab=INDEX,
    asleep=FLAG,  # dry or full, so it exchanges no water
    mouth_wet=FLAG,  # the shaft's level is above the bed at the mouth
    was_wet=FLAG,  # it has been so before
)


@compiled
def _at(slabs: Array, thickness: float, depth: float) -> tuple[float, float, float]:
    """The wet area, its moment about the surface, and the wave speed."""
    i = min(int(depth / thickness), slabs.size - 1)
    slab, above = slabs[i], depth - i * thickness
    area = slab.area + slab.width * above
    return area, slab.moment + (slab.area + area) * above / 2, math.sqrt(GRAVITY * area / slab.width)


@compiled
def _invariant(slabs: Array, thickness: float, depth: float) -> float:
    """∫(c/A)dA up to this depth, in m/s, with c = √(g·A/width). The Riemann invariants are v ± this."""
    i = min(int(depth / thickness), slabs.size - 1)
    slab = slabs[i]
    area = slab.area + slab.width * (depth - i * thickness)
    return slab.invariant + 2 * math.sqrt(GRAVITY / slab.width) * (math.sqrt(max(area, 0.0)) - math.sqrt(slab.area))


@compiled
def _derive(cell: Array, slabs: Array, thickness: float) -> None:
    """Sets a cell's depth and velocity from its area and flow."""
    while cell.slab < slabs.size - 1 and cell.area > slabs[cell.slab + 1].area:
        cell.slab += 1
    while cell.slab > 0 and cell.area < slabs[cell.slab].area:
        cell.slab -= 1
    slab = slabs[cell.slab]
    cell.depth = max(cell.slab * thickness + (cell.area - slab.area) / slab.width, 0.0)
    if cell.depth < DRY:
        cell.flow = 0.0
    cell.velocity = cell.flow / cell.area if cell.depth >= DRY else 0.0


@compiled
def _minmod(a: float, b: float) -> float:
    return 0.0 if a * b <= 0 else (a if abs(a) < abs(b) else b)


@compiled
def _face(
    slabs: Array, thickness: float, left: float, left_speed: float, right: float, right_speed: float
) -> tuple[float, float, float]:
    """The flow through a face with these depths, and the momentum flux beyond each side's own pressure."""
    if left <= 0 and right <= 0:
        return 0.0, 0.0, 0.0
    (area, moment, wave), (other_area, other_moment, other_wave) = (
        _at(slabs, thickness, left),
        _at(slabs, thickness, right),
    )
    slow = min(left_speed - wave, right_speed - other_wave * (2 if left < DRY else 1), 0.0)
    fast = max(left_speed + wave * (2 if right < DRY else 1), right_speed + other_wave, 0.0)
    flow, other_flow = area * left_speed, other_area * right_speed
    push, other_push = flow * left_speed + GRAVITY * moment, other_flow * right_speed + GRAVITY * other_moment
    spread = 1 / (fast - slow)
    mass = (fast * flow - slow * other_flow + fast * slow * (other_area - area)) * spread
    momentum = (fast * push - slow * other_push + fast * slow * (other_flow - flow)) * spread
    return mass, momentum - GRAVITY * moment, momentum - GRAVITY * other_moment


@subroutine
def _euler_step(channel: Array, cells: Array, slabs: Array, inflow: float, push: float, step: float) -> None:
    """`inflow` and `push` are the flux of water and of momentum at the mouth."""
    thickness, count, ratio = channel.thickness, cells.size, step / channel.spacing
    for i in range(1, count - 1):
        before, cell, after = cells[i - 1], cells[i], cells[i + 1]
        rise, next_rise = cell.depth - before.depth, after.depth - cell.depth
        cell.half_depth = _minmod(rise, next_rise) / 2
        cell.half_level = _minmod(rise + cell.bed - before.bed, next_rise + after.bed - cell.bed) / 2
        cell.half_speed = _minmod(cell.velocity - before.velocity, after.velocity - cell.velocity) / 2
    for i in range(count):
        cell = cells[i]
        depth, level, speed = (
            cell.depth + cell.half_depth,
            cell.bed + cell.depth + cell.half_level,
            cell.velocity + cell.half_speed,
        )
        if i + 1 < count:
            after = cells[i + 1]
            next_depth, next_level = after.depth - after.half_depth, after.bed + after.depth - after.half_level
            sill = max(level - depth, next_level - next_depth)
            left, right = max(level - sill, 0.0), max(next_level - sill, 0.0)
            outflow, pull, next_push = _face(slabs, thickness, left, speed, right, after.velocity - after.half_speed)
        else:
            outflow, pull, next_push = _face(slabs, thickness, depth, speed, depth, -speed)
        mean_area = max(cell.area, 0.0)
        if abs(cell.half_depth) > 1e-6:
            moments = _at(slabs, thickness, depth)[1] - _at(slabs, thickness, cell.depth - cell.half_depth)[1]
            mean_area = moments / (2 * cell.half_depth)
        cell.area += ratio * (inflow - outflow)
        cell.flow += ratio * (push - pull - 2 * GRAVITY * mean_area * cell.half_level)
        inflow, push = outflow, next_push
    for i in range(count):
        cell = cells[i]
        if cell.area > 0 and channel.roughness > 0:
            slab = slabs[cell.slab]
            radius = cell.area / (slab.perimeter + 2 * min(max(cell.depth - cell.slab * thickness, 0.0), thickness))
            cell.flow /= 1 + step * channel.roughness * abs(cell.velocity) / radius ** (4 / 3)
        _derive(cell, slabs, thickness)


@compiled
def _stable_step(channel: Array, cells: Array, slabs: Array) -> float:
    fastest = channel.mouth_speed
    for i in range(cells.size):
        fastest = max(fastest, abs(cells[i].velocity) + _at(slabs, channel.thickness, 1.02 * cells[i].depth)[2])
    return min(COURANT * channel.spacing / max(fastest, 1e-9), LONGEST_STEP)


@subroutine
def advance(channel: Array, cells: Array, slabs: Array) -> None:
    """Advances the channel over the time since its last own step, with the mean fluxes at the mouth."""
    inflow, push, left = channel.gathered / channel.waited, channel.impulse / channel.waited, channel.waited
    while left > 1e-12:
        step = left / (1 + int(0.9 * left / max(_stable_step(channel, cells, slabs), SHORTEST_STEP)))
        for i in range(cells.size):
            cells[i].old_area, cells[i].old_flow = cells[i].area, cells[i].flow
        for _ in range(2):
            _euler_step(channel, cells, slabs, inflow, push, step)
        channel.volume, channel.least_depth = 0.0, 1e9
        for i in range(cells.size):
            cell = cells[i]
            cell.area, cell.flow = (cell.area + cell.old_area) / 2, (cell.flow + cell.old_flow) / 2
            _derive(cell, slabs, channel.thickness)
            cell.deepest = max(cell.deepest, cell.depth)
            channel.volume += cell.area * channel.spacing
            channel.least_depth = min(channel.least_depth, cell.depth)
        left -= step
    channel.gathered = channel.impulse = channel.waited = 0.0
    channel.patience = _stable_step(channel, cells, slabs)


@compiled
def _mouth_excess(
    slabs: Array, thickness: float, depth: float, carried: float, energy: float, entering: bool
) -> tuple[float, float]:
    """Residual of the mouth's boundary condition, which rises with depth, and its slope.

    For inflow it is h + v²/2g − energy, in m. For a free overfall it is v + c, in m/s. `carried` is the Riemann
    invariant that arrives from the channel. Within a slab, dv/dh = g/c and dc/dh = g/(2c).
    """
    wave, speed = max(_at(slabs, thickness, depth)[2], 1e-9), carried + _invariant(slabs, thickness, depth)
    if not entering:
        return speed + wave, 1.5 * GRAVITY / wave
    speed = min(max(speed, 0.0), wave)
    return depth + speed**2 / (2 * GRAVITY) - energy, 1 + speed / wave if speed < wave else 1.5


@compiled
def _mouth_depth(
    channel: Array, slabs: Array, carried: float, energy: float, entering: bool, low: float, high: float
) -> float:
    """Newton's method from the last step's depth, within a bracket: the wave speed jumps from slab to slab."""
    depth = min(max(channel.mouth_depth, low), high)
    for _ in range(40):
        excess, slope = _mouth_excess(slabs, channel.thickness, depth, carried, energy, entering)
        low, high = (low, depth) if excess > 0 else (depth, high)
        depth -= excess / slope
        if abs(excess / slope) < MOUTH_ERROR * min(depth, 1.0) or high - low < 1e-7:
            return min(max(depth, low), high)
        if not low < depth < high:
            depth = (low + high) / 2
    return depth


@subroutine
def open_mouth(channel: Array, cells: Array, slabs: Array, level: float) -> float:
    """Sets the flow in the mouth for a level in the shaft, and returns its slope against that level.

    The wave that comes out of the channel ties the velocity there to the depth. Inflow takes its velocity head from
    the shaft, outflow loses it, and either is critical at most: that is the free overfall.
    """
    first, thickness = cells[0], channel.thickness
    energy = max(min(level, channel.ceiling) - first.bed, 0.0)
    full = level > channel.ceiling and channel.least_depth >= thickness * (slabs.size - 1)
    channel.asleep = full or (energy == 0 and channel.volume < 1e-3 * channel.spacing * cells.size)
    if channel.asleep:
        channel.flow = 0.0
        for i in range(cells.size if full and channel.mouth_speed else 0):
            cells[i].flow = cells[i].velocity = 0.0
        channel.mouth_speed = 0.0
        return 0.0
    moment = _at(slabs, thickness, first.depth)[1]
    carried = first.velocity - _invariant(slabs, thickness, first.depth)
    depth, entering = energy, carried + _invariant(slabs, thickness, energy) > 0
    free = not entering and _mouth_excess(slabs, thickness, energy, carried, energy, False)[0] < 0
    if entering or free:
        low, high = (0.0, energy) if entering else (energy, max(first.depth, energy))
        depth = _mouth_depth(channel, slabs, carried, energy, entering, low, high)
    channel.mouth_depth = depth
    mouth_area, mouth_moment, wave = _at(slabs, thickness, depth)
    speed = min(carried + _invariant(slabs, thickness, depth), wave)
    channel.flow, channel.mouth_speed = mouth_area * speed, abs(speed) + wave
    channel.push = channel.flow * speed + GRAVITY * (mouth_moment - moment)
    return 0.0 if free or level > channel.ceiling or wave == 0 else GRAVITY * mouth_area / wave


@compiled
def exchange(channel: Array, cells: Array, slabs: Array, level: float, time_step: float) -> float:
    """Takes this step's water from the shaft, whose level came out as `level`. Returns the volume."""
    wet = level > cells[0].bed
    if wet and not channel.mouth_wet and channel.was_wet:
        channel.left_over = max(channel.left_over, channel.volume)
    channel.mouth_wet, channel.was_wet = wet, channel.was_wet or wet
    if channel.asleep:
        return 0.0
    channel.flow += channel.slope * (level - channel.level)
    channel.gathered += channel.flow * time_step
    channel.impulse += channel.push * time_step
    channel.waited += time_step
    if channel.waited + time_step > min(channel.patience, COURANT * channel.spacing / max(channel.mouth_speed, 1e-9)):
        advance(channel, cells, slabs)
    return channel.flow * time_step


CELL_LENGTH = 8.0  # m
CELL_COUNTS = (5, 30)  # least and most in a channel
SLOT = 0.02  # width of the Preissmann slot above the crown, as a share of the mean width
NONE = records(CHANNEL, []), records(CELL, []), records(SLAB, [])


def lay_channels(network: Network, heads: dict[str, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The channels, their cells and their slabs, with the water at rest at its shaft's level."""
    if not network.channels:
        return NONE
    channels: list[dict[str, float]] = []
    cells: list[dict[str, float]] = []
    slabs: list[dict[str, float]] = []
    for channel in network.channels:
        count = channel.cells or int(np.clip(channel.length / CELL_LENGTH, *CELL_COUNTS))
        own = slab_rows(channel.widths, channel.height, SLOT * sum(channel.widths) / len(channel.widths))
        spacing, thickness = channel.length / count, channel.height / len(channel.widths)
        beds = channel.invert + channel.slope * spacing * (np.arange(count) + 0.5)
        ceiling = beds[-1] + channel.height + SURCHARGE
        depths = np.maximum(min(heads[channel.storage], ceiling) - beds, 0)
        first = len(cells)
        for bed, depth in zip(beds.tolist(), depths.tolist(), strict=True):
            i = min(int(depth / thickness), len(own) - 1)
            area = own[i]["area"] + own[i]["width"] * (depth - i * thickness)
            cells.append({"bed": bed, "depth": depth, "deepest": depth, "slab": i, "area": area})
        channels.append(
            {
                "storage": [storage.name for storage in network.storages].index(channel.storage),
                "first": first,
                "after": len(cells),
                "first_slab": len(slabs),
                "after_slab": len(slabs) + len(own),
                "spacing": spacing,
                "thickness": thickness,
                "roughness": GRAVITY / channel.strickler**2,
                "ceiling": ceiling,
                "volume": spacing * sum(cell["area"] for cell in cells[first:]),
                "least_depth": float(depths.min()),
            }
        )
        slabs += own
    return records(CHANNEL, channels), records(CELL, cells), records(SLAB, slabs)
