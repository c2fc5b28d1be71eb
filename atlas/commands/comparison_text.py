"""A comparison with a log, as text for the terminal."""

from atlas.commands.console import aligned
from atlas.measured.comparison import Comparison, Overlay

COMPARED_FIGURES = {  # label, decimals
    "start_m": ("At the start, m", 2),
    "first_peak_m": ("First peak, m", 2),
    "period_s": ("Period, s", 2),
    "damping_ratio": ("Damping ratio", 4),
}


def _overlay_text(title: str, overlay: Overlay) -> list[str]:
    rows: list[list[str | None]] = [["", "measured", "simulated", "error", ""]]
    for key, pair in overlay.figures.items():
        label, digits = COMPARED_FIGURES[key]
        values = [None if value is None else f"{value:.{digits}f}" for value in pair]
        # A peak's error counts against its height over the start, not over the sea.
        size = (pair.measured or 0.0) - (overlay.figures["start_m"].measured or 0.0) * key.endswith("_m")
        share = f"{100 * pair.error / size:+.1f} %" if pair.error is not None and size else ""
        rows.append([label, *values, None if pair.error is None else f"{pair.error:+.{digits}f}", share])
    lines = ["", title, *aligned(rows)]
    if overlay.rms is not None:
        lines.append(f"Over the whole trace: mean error {overlay.offset:+.2f} m, root mean square {overlay.rms:.2f} m")
    return lines + ([] if overlay.event_at is None else [f"The case starts at {overlay.event_at:.1f} s"])


def comparison_text(comparison: Comparison) -> str:
    lines = [*comparison.understood, *_overlay_text("With the file's friction", comparison.as_given)]
    if comparison.fit and comparison.fitted:
        title = f"With FITTED friction: {comparison.fit.factor:.3f} × the file's losses"
        factors = ", ".join(f"{name} {darcy:.4f}" for name, darcy in comparison.darcy.items())
        lines += [*_overlay_text(title, comparison.fitted), f"Fitted Darcy factors, all by that one factor: {factors}"]
    elif comparison.fit:
        lines += ["", f"Friction fit: {comparison.fit.status}, so there is no fitted value"]
    return "\n".join(lines)
