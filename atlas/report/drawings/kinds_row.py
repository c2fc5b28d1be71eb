"""The kinds of tank in one plant, each in a small frame and all to one scale."""

from atlas.report.drawings.painting import Window, paint_section, standard_scale
from atlas.report.drawings.sketch import Drawn, Sketch
from atlas.report.drawings.subject import subject_of
from atlas.report.drawings.tank import centre, extent, fitted_section
from atlas.results.variant import VariantResult

WIDTH, HEIGHT, MARGIN = 34.0, 27.0, 1.5  # mm


def at_one_scale(results: list[VariantResult]) -> list[Drawn]:
    """The section of each result's studied tank, standing on the foot of its frame."""
    subjects = [subject_of(result, result.tanks[0]) for result in results]
    sections = [fitted_section(subject.outline) for subject in subjects]
    room = WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN
    scale = max((standard_scale(extent(bounds), room) for _, bounds in sections), default=1.0)
    found = []
    for subject, (view, bounds) in zip(subjects, sections, strict=True):
        sketch, middle = Sketch(WIDTH, HEIGHT), (centre(bounds)[0], bounds[1] + room[1] / 2 * scale / 1000)
        paint_section(Window(sketch, (0, 0, WIDTH, HEIGHT), middle, scale), view, subject)
        found.append(sketch.drawn(scale=scale))
    return found
