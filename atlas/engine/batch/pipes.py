"""Elastic pipes in the batch loop, on the mesh of the general one. parts/pipe.py has their equations.

A pipe is cut into a few stretches. A wave takes as many steps through a stretch as it has mesh points there, and loses
the stretch's whole friction as it enters. So a step costs the same whatever the pipe's length.
"""

from atlas.engine.compiled.jit import Array, compiled, subroutine
from atlas.engine.compiled.records import INDEX, REAL, record

PIPE = record(
    admittance=REAL,  # m²/s; 1/B
    flow=REAL,  # m³/s; at the steady state
    plus=REAL,  # m; the C⁺ that arrives at its end in this step
    minus=REAL,  # m; the C⁻ that arrives at its start
    start=INDEX,  # node
    end=INDEX,  # node
    first=INDEX,  # its first stretch
    last=INDEX,
)
STRETCH = record(
    friction=REAL,  # 1/m; R/(4B²), with R its k
    highest=REAL,  # m; twice the maximum head at its end
    lowest=REAL,  # m
    first=INDEX,  # its first wave
    after=INDEX,
    at=INDEX,  # the wave that leaves it in this step
)
WAVE = record(plus=REAL, minus=REAL)  # m; on their way through a stretch


@subroutine
def fill_pipe(pipe: Array, parts: Array) -> None:
    """Fills a pipe's stretches with the waves of its steady state."""
    head, flow_term = parts.nodes[pipe.start].head, pipe.flow / pipe.admittance
    for i in range(pipe.first, pipe.last + 1):
        stretch = parts.stretches[i]
        end = head - 4 * stretch.friction * flow_term * abs(flow_term)
        for k in range(stretch.first, stretch.after):
            parts.waves[k].plus, parts.waves[k].minus = end + flow_term, head - flow_term
        stretch.highest = stretch.lowest = 2 * end
        head = end


@compiled
def gather(pipe: Array, parts: Array) -> None:
    """Adds (C/B)/Σ(1/B) to the base heads of a pipe's two junctions."""
    start, end = parts.nodes[pipe.start], parts.nodes[pipe.end]
    pipe.minus = parts.waves[parts.stretches[pipe.first].at].minus
    pipe.plus = parts.waves[parts.stretches[pipe.last].at].plus
    start.base_head += pipe.minus * (pipe.admittance * start.impedance)
    end.base_head += pipe.plus * (pipe.admittance * end.impedance)


@compiled
def carry_waves(pipe: Array, parts: Array) -> None:
    """Reflects the waves at a pipe's ends, and passes them from stretch to stretch."""
    plus = 2 * parts.nodes[pipe.start].head - pipe.minus
    for i in range(pipe.first, pipe.last + 1):
        stretch = parts.stretches[i]
        wave = parts.waves[stretch.at]
        difference, arriving = plus - wave.minus, wave.plus
        wave.plus = plus - stretch.friction * difference * abs(difference)
        if i < pipe.last:
            minus = parts.waves[parts.stretches[i + 1].at].minus
            stretch.highest = max(stretch.highest, arriving + minus)
            stretch.lowest = min(stretch.lowest, arriving + minus)
        else:
            minus = 2 * parts.nodes[pipe.end].head - arriving
        difference, plus = arriving - minus, arriving
        wave.minus = minus + stretch.friction * difference * abs(difference)
        stretch.at = stretch.at + 1 if stretch.at + 1 < stretch.after else stretch.first
