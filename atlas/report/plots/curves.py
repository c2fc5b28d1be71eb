"""The plots of a data sheet, and the same curves laid over each other."""

from collections.abc import Callable, Collection

import numpy as np

from atlas.plant.layout import Layout
from atlas.report.plots.palette import GREY, SECOND, Pen, Pens
from atlas.report.plots.plot import Level, Line, Mark, Panel, Plot
from atlas.report.sections.design.quantities import figure
from atlas.report.text import exact, fixed, listed, short
from atlas.results.regulation import Regulation
from atlas.results.traces import Trace
from atlas.results.variant import TankResult, VariantResult

Size = tuple[float, float]
TIME, HEAD, LEVEL = "Time, s", "Head, m a.s.l.", "Level, m a.s.l."
UNIT = "at the unit"
FREQUENCIES = (1e-3, 10.0)
CREST_WINDOW = 10  # s


def near(levels: list[Level], lines: list[Line]) -> list[Level]:
    """A limit that lies far off would flatten the curves; the tables give it."""
    low, high = min(np.nanmin(line.y) for line in lines), max(np.nanmax(line.y) for line in lines)
    reach = max(2.5 * (high - low), 3.0)
    return [level for level in levels if low - reach < level.value < high + reach]


def unit_head(trace: Trace, highest: bool = True) -> np.ndarray:
    """Of the unit that sees the extreme."""
    heads = [values for (quantity, _), values in trace.columns.items() if quantity == "head_m"]
    return max(heads, key=lambda head: head.max() if highest else -head.min())


def power(trace: Trace) -> np.ndarray:
    return np.sum([values for (quantity, _), values in trace.columns.items() if quantity == "power_mw"], axis=0)


def peak(time: np.ndarray, values: np.ndarray, highest: bool = True, label: str = "") -> Mark:
    i = values.argmax() if highest else values.argmin()
    return Mark(float(time[i]), float(values[i]), label or fixed(values[i]), highest)


def _solid(pen: Pen) -> Pen:
    """Dashes would hide the ripples of a water hammer."""
    return Pen(pen.colour)


def until_the_peak(trace: Trace) -> tuple[float, float]:
    """A time axis for the maximum head. On that of the whole run, an early water hammer is a solid band."""
    peak_time = float(trace.time[unit_head(trace).argmax()])
    return 0.0, min(2 * max(peak_time, trace.switches[-1]) + 15, float(trace.time[-1]))


def _head(result: VariantResult, pen: Pen, size: Size) -> Plot:
    trace = result.traces.get("highest-head") or result.traces["shutdown"]
    head, limit = unit_head(trace), result.design_head
    levels = [] if limit is None else [Level(limit, f"Design pressure {fixed(limit)}")]
    panel = Panel(HEAD, [Line(trace.time, head, _solid(pen), width=0.6, name=UNIT)], levels, [peak(trace.time, head)])
    return Plot(
        "Head at the unit", TIME, [panel], size, trace.title, switches=trace.switches, x_range=until_the_peak(trace)
    )


def _close_up(result: VariantResult, pen: Pen, size: Size) -> Plot:
    assert result.design
    trace, closing = result.traces["shutdown"], max(unit.closing_time for unit in Layout(result.design).units)
    shown = trace.time <= 3 * closing + 10
    time, head, crest = trace.time[shown], unit_head(trace)[shown], result.figures.oscillation_peak_m
    levels = [] if crest is None else [Level(crest, "", colour=GREY)]
    early = time <= closing + 1
    marks = [peak(time[early], head[early], label=f"{fixed(result.figures.hammer_peak_m)} during closure")]
    marks += [peak(time, head, label=f"{fixed(head.max())} later")] * int(head.max() > head[early].max() + 0.1)
    panel = Panel(HEAD, [Line(time, head, _solid(pen), name=UNIT)], levels, marks)
    note = f"Plain shutdown in {exact(closing, 3)} s"
    if levels:
        note += f". Line: head at the upsurge, {fixed(crest)}"  # the ripples leave no room for a label
    return Plot("Water hammer, close up", TIME, [panel], size, note, switches=(closing,))


def level_plots(result: VariantResult, pen: Pen, size: Size, number: int = 1) -> list[Plot]:
    """Upsurge and downsurge of its first tank, or of the second tank of this `number`."""
    ending = f"-{number}" * (number > 1)
    if f"lowest-level{ending}" not in result.traces:
        return []
    tank = [result.tanks[0], *result.second_tanks][number - 1]
    where = f" at “{short(tank.built.site, 24)}”" * (len(result.tanks) > 1)
    traces = (True, result.traces[f"highest-level{ending}"]), (False, result.traces[f"lowest-level{ending}"])
    return [_level(tank, trace, pen, size, highest, where) for highest, trace in traces]


def _level(tank: TankResult, trace: Trace, pen: Pen, size: Size, highest: bool, where: str) -> Plot:
    series = {name: trace.columns["level_m", name.removeprefix("tank ")] for name in tank.built.profiles}
    bodies = [series[name] for name in tank.built.under_the_top]
    lines = [
        *(Line(trace.time, body, SECOND, width=0.6, name="chamber") for body in bodies[1:]),
        Line(trace.time, bodies[0], _solid(pen), name="riser" if bodies[1:] else "tank"),
    ]
    impossible = (tank.highest if highest else tank.lowest) is None
    body = np.max(bodies, axis=0) if highest else np.min([series[name] for name in tank.built.standing], axis=0)
    mark = peak(trace.time, body, highest, ("spills" if highest else "drains") * impossible)
    limit = tank.upper_limit if highest else tank.lower_limit
    levels = [] if limit is None else [Level(limit, f"Limit {fixed(limit)}", highest)]
    note, panel = trace.title + ". Grey: chamber" * (len(lines) > 1), Panel(LEVEL, lines, near(levels, lines), [mark])
    return Plot(("Upsurge" if highest else "Downsurge") + where, TIME, [panel], size, note, switches=trace.switches)


def _lag(loop: Regulation) -> np.ndarray:
    """Of several crossovers, the one that gives the margin must lie in the frame."""
    at = loop.margins.crossover_hz
    return loop.phase_deg - (360 * np.ceil(np.interp(at, loop.frequency, loop.phase_deg) / 360) if at else 0)


def bode(results: list[VariantResult], pens: Pens, size: Size, optional: Collection[str] = ()) -> Plot:
    """One result gets its margins marked."""
    loops = [(r, r.regulation) for r in results if r.regulation]

    def line(result: VariantResult, x: np.ndarray, y: np.ndarray) -> Line:
        label = result.variant.name if len(results) > 1 else ""
        return Line(x, y, pens[result.id], label, 0.8, "open loop", result.id in optional)

    gains = [line(result, loop.frequency, loop.gain_db) for result, loop in loops]
    phases = [line(result, loop.frequency, _lag(loop)) for result, loop in loops]
    loop, on_gain, on_phase = loops[0][1], [], []
    found, alone = loop.margins, len(results) == 1
    if alone and found.phase_crossover_hz and found.phase_crossover_hz >= FREQUENCIES[0]:
        gain = float(np.interp(found.phase_crossover_hz, loop.frequency, loop.gain_db))
        on_gain.append(Mark(found.phase_crossover_hz, gain, f"Margin {figure(results[0], 'gain_margin_db')} dB"))
    if alone and found.crossover_hz and found.crossover_hz >= FREQUENCIES[0]:
        phase = float(np.interp(found.crossover_hz, loop.frequency, _lag(loop)))
        if -360 < phase < 0:
            on_phase.append(Mark(found.crossover_hz, phase, f"Margin {figure(results[0], 'phase_margin_deg')}°"))
    panels = [
        Panel("Gain, dB", gains, [Level(0, "", colour=GREY)], on_gain, (-48, 55)),
        Panel("Phase, °", phases, [Level(-180, "", colour=GREY)], on_phase, (-315, -10)),
    ]
    note = "Open loop on an isolated grid" + (". The closed loop is unstable." if alone and not found.stable else "")
    return Plot("Frequency response", "Frequency, Hz", panels, size, note, log_x=True, x_range=FREQUENCIES)


def _step(result: VariantResult, pen: Pen, size: Size) -> Plot:
    trace, full, figures = result.traces["step-response"], result.full_power_mw or 0.0, result.figures
    time, output, head, ramp = trace.time, power(trace), unit_head(trace, False), trace.switches[-1]
    target = Line(np.array([0, ramp, time[-1]]), np.array([0, full, full]), SECOND, width=0.5, name="set point")
    over, dip = f"+{figure(result, 'power_overshoot_mw')} MW", figures.pressure_undershoot_m
    marks = [peak(time, output, label=over)._replace(above=False)] if figures.power_overshoot_mw else []
    dips = [peak(time, head, False, f"−{figure(result, 'pressure_undershoot_m')} m")] if dip else []
    panels = [
        Panel("Power, MW", [target, Line(time, output, _solid(pen), name="output")], (), marks),
        Panel(
            "Head, m",
            [Line(time, head, _solid(pen), name=UNIT)],
            [Level(head.min() + dip, "", colour=GREY)] if dip else [],
            dips,
        ),
    ]
    note = f"The set point rises to full power in {ramp:g} s. Grey: set point, steady head"
    return Plot("Step response", TIME, panels, size, note, switches=trace.switches)


def sheet_plots(result: VariantResult, pen: Pen, size: Size) -> list[Plot]:
    """Those that the variant has."""
    plots = level_plots(result, pen, size)
    plots += [_head(result, pen, size), _close_up(result, pen, size)]
    if result.regulation and "step-response" in result.traces:
        plots += [bode([result], {result.id: _solid(pen)}, size), _step(result, pen, size)]
    return plots


def _design_pressure(results: list[VariantResult]) -> list[Level]:
    """A conditional variant may have a higher one. The lowest is drawn, so that none looks safer than it is."""
    heads = sorted({round(result.design_head, 2) for result in results if result.design_head is not None})
    return [Level(head, f"{'Lowest design' if heads[1:] else 'Design'} pressure {fixed(head)}") for head in heads[:1]]


def overlays(results: list[VariantResult], pens: Pens, size: Size, optional: Collection[str] = ()) -> list[Plot]:
    """The first result lies on top. Those whose ids are `optional` are drawn only when ticked in the browser."""

    def overlay(title: str, name: str, label: str, values: Callable[[Trace], np.ndarray], note: str) -> list[Plot]:
        chosen = [r for r in results[::-1] if name in r.traces and (label != rise or "lowest-level" in r.traces)]
        drained = [r.variant.name for r in chosen[::-1] if r.traces[name].has_drained]
        chosen = [
            r for r in chosen if not r.traces[name].has_drained
        ]  # such a run ends, and would cut the others short
        if all(r.id in optional for r in chosen):
            return []
        note += f". Left out, as the tank drains: {listed(drained)}" * bool(drained)
        is_hammer, full = (name, label) == ("shutdown", HEAD), chosen[-1].full_power_mw
        is_aligned, traces = name == "lowest-level", [r.traces[name] for r in chosen]
        times = [trace.time - trace.switches[-1] * is_aligned for trace in traces]
        end = min(time[-1] for r, time in zip(chosen, times, strict=True) if r.id not in optional)
        rows = [slice(max(np.searchsorted(t, 0) - 1, 0), np.searchsorted(t, end) + 1) for t in times]
        curves = zip(chosen, times, map(values, traces), rows, strict=True)
        lines = [
            Line(time[at], y[at], pens[r.id], r.variant.name, optional=r.id in optional) for r, time, y, at in curves
        ]
        panel = Panel(label, lines, _design_pressure(chosen[::-1]) if is_hammer else ())
        if values is power and full:
            panel = panel._replace(y_range=(0.8 * full, 1.02 * max(full, *(line.y.max() for line in lines))))
        axis = "Time after the last load change, s" if is_aligned else TIME
        return [Plot(title, axis, [panel], size, note, x_range=(0.0, max(end, 1.0)))]

    def risen(trace: Trace) -> np.ndarray:
        level = trace.first("level_m")
        assert level is not None
        return level - level[0]

    def crests(trace: Trace) -> np.ndarray:
        """The ripples of one variant would hide all the others."""
        head, half = unit_head(trace), CREST_WINDOW / 2
        starts, ends = np.searchsorted(trace.time, [trace.time - half, trace.time + half])
        return np.maximum.reduceat(np.append(head, head[-1]), np.column_stack([starts, ends]).ravel())[::2]

    rise, nominal = "Change in level, m", "Plain shutdown at the maximum reservoir level"
    governed = [result for result in results[::-1] if result.regulation]
    return [
        *overlay(f"Head at the unit, maximum within {CREST_WINDOW} s", "shutdown", HEAD, crests, nominal),
        *overlay("Upsurge", "shutdown", rise, risen, nominal),
        *overlay("Downsurge", "lowest-level", rise, risen, "Each variant's governing load case"),
        *([bode(governed, pens, size, optional)] if any(r.id not in optional for r in governed) else []),
        *overlay("Power step response", "step-response", "Power, MW", power, "The end of a ramp from no load"),
        *overlay("Pressure step response", "step-response", HEAD, unit_head, "Head at the unit in the same load case"),
    ]
