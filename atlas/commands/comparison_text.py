"""A comparison with a log, as text for the terminal."""

from atlas.commands.console import aligned
from atlas.measured.comparison import Comparison
from atlas.measured.overlay import Overlay, Pair

LABELS = {  # and decimals
    "period_s": ("Period, s", 2),
    "damping_ratio": ("Damping ratio", 4),
    "second_period_s": ("Second period, s", 2),
    "second_damping_ratio": ("Its damping ratio", 4),
}


def _row(label: str, pair: Pair, decimals: int, size: float | None) -> list[str | None]:
    """The error is also given as a share of `size`."""
    values = [None if value is None else f"{value:.{decimals}f}" for value in pair]
    if pair.error is None:
        return [label, *values, None, ""]
    return [label, *values, f"{pair.error:+.{decimals}f}", f"{100 * pair.error / size:+.1f} %" if size else ""]


def _overlay_text(title: str, overlay: Overlay, time_decimals: int) -> list[str]:
    start, peak = overlay.figures["start_m"], overlay.figures["first_peak_m"]
    surge = None if peak.measured is None or start.measured is None else peak.measured - start.measured
    rows: list[list[str | None]] = [
        ["", "measured", "simulated", "error", ""],
        _row("At the start, m", start, 2, None),
        _row("First peak, m", peak, 2, surge),
        _row("  at, s", overlay.figures["first_peak_at_s"], time_decimals, None),
        _row("Maximum, unsmoothed, m", overlay.figures["maximum_m"], 2, None),
        _row("Minimum, unsmoothed, m", overlay.figures["minimum_m"], 2, None),
    ]
    for oscillation in overlay.oscillations:
        first, last = oscillation.measured.window
        rows.append([f"Free oscillation, {first:.{time_decimals}f} to {last:.{time_decimals}f} s", "", "", "", ""])
        for key, pair in oscillation.figures.items():
            label, decimals = LABELS[key]
            size = abs(pair.measured) if pair.measured and round(pair.measured, decimals) else None
            rows.append(_row(f"  {label}", pair, decimals, size))
    lines = ["", title, *aligned(rows)]
    if overlay.rms is not None:
        lines.append(f"Over the whole trace: mean error {overlay.offset:+.2f} m, root mean square {overlay.rms:.2f} m")
    if overlay.event_at is not None:
        lines.append(f"The case starts at {overlay.event_at:.{max(time_decimals, 1)}f} s")
    return lines


def comparison_text(comparison: Comparison) -> str:
    time, fit = comparison.log.trace.time, comparison.fit
    decimals = 0 if time[-1] - time[0] > 100 else 2 if time[-1] - time[0] > 2 else 4  # water hammer is over in seconds
    lines = [*comparison.understood, *_overlay_text("As in the plant file", comparison.as_given, decimals)]
    if fit and comparison.fitted:
        factors = ", ".join(f"{name} {getattr(fit.factors, name):.3f} × the file's" for name in fit.names)
        lines += _overlay_text(f"With FITTED {factors}", comparison.fitted, decimals)
        if comparison.darcy:
            darcy = ", ".join(f"{name} {value:.4f}" for name, value in comparison.darcy.items())
            lines.append(f"Fitted Darcy factors, all by that one factor: {darcy}")
        lines += [
            f"Fitted area of {site} at its steady level: {area:.4g} m²" for site, area in comparison.areas.items()
        ]
    elif fit:
        lines += ["", f"Fit of {fit.subject}: {fit.status}, so there is no fitted value"]
    return "\n".join(lines)
