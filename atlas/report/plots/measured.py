"""The plot of a log and its simulation."""

from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from atlas.report.plots.palette import COLOURS, GREY, RULE, SURGE

if TYPE_CHECKING:
    from atlas.measured.comparison import Comparison

BLUE, ORANGE = COLOURS[:2]


def write_plot(comparison: "Comparison", path: Path) -> None:
    log, (time, logged) = comparison.log, comparison.log.trace
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    top.plot(time, logged, ".", color=GREY, markersize=2.5, label="Measured")
    overlays = [(comparison.as_given, "Simulated, as in the plant file", BLUE)]
    if comparison.fit and comparison.fitted:
        factors = ", ".join(f"{name} × {getattr(comparison.fit.factors, name):.3f}" for name in comparison.fit.names)
        overlays.append((comparison.fitted, f"Simulated, fitted: {factors}", ORANGE))
    for overlay, label, colour in overlays:
        ends_early = "" if overlay.rms is not None else " (cut short; see the warnings)"
        top.plot(time, overlay.at_samples, color=colour, linewidth=1.2, label=label + ends_early)
        bottom.plot(time, overlay.at_samples - logged, ".", color=colour, markersize=2)
    for i, oscillation in enumerate(comparison.as_given.oscillations):
        label = "" if i else "Free oscillation, for period and damping"
        top.axvspan(*oscillation.measured.window, color=SURGE, alpha=0.6, linewidth=0, zorder=0, label=label)
    for axes in (top, bottom):
        for start, end in log.trace.gaps:
            axes.axvspan(start, end, color="white", linewidth=0, zorder=2.2)  # nothing is compared in a gap
        axes.grid(color=RULE, linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        axes.ticklabel_format(useOffset=False)
    bottom.axhline(0, color=GREY, linewidth=0.8)
    what = f"level in {log.subject}" if log.quantity == "level" else f"head at {log.subject}"
    top.set_title(f"{comparison.plant}: {what}", loc="left", parse_math=False)
    top.set_ylabel(f"{log.quantity.capitalize()} (m a.s.l.)")
    bottom.set(xlabel="Time in the log (s)", ylabel="Error (m)", xlim=(time[0], time[-1]))
    figure.legend(loc="outside lower center", ncols=2, frameon=False, markerscale=3, fontsize=9)
    figure.savefig(path, dpi=160)
