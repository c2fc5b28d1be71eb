"""Fills the templates."""

import re
import traceback
from collections import Counter
from functools import lru_cache
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

import jinja2

from atlas.plant import presets
from atlas.plant.errors import InputError, Problem
from atlas.report import text
from atlas.report.config import ReportConfig
from atlas.report.drawings import load_diagram
from atlas.report.sections.choice import ranking
from atlas.report.sections.design import experience, quantities
from atlas.results import checks, excavation

FILTERS = (
    presets.basis_of,
    presets.limits_of,
    presets.ranges_of,
    excavation.second_tanks,
    excavation.tank_excavation,
    excavation.unexcavated,
    experience.unproven_size,
    quantities.figure,
    ranking.flag,
    ranking.caution,
    ranking.in_words,
    load_diagram.load_diagram,
    text.with_unit,
    checks.case_of,
    text.capital,
    text.exact,
    text.fixed,
    text.listed,
    text.measure,
    text.millions,
    text.percent,
    text.rounded,
    text.short,
    text.volume,
)


@lru_cache(maxsize=2)
def _environment(templates: tuple[tuple[str, str], ...]) -> jinja2.Environment:
    sources = dict(templates)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (sources[name], f"templates/{name}", None) if name in sources else None
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {function.__name__: function for function in FILTERS}
    environment.filters["href"] = quote
    environment.globals["version"] = version("surge-atlas")
    return environment


def _numbered(html: str, prefix: str) -> str:
    """Sections are set apart from each other, so each numbers its own figures and tables."""
    counts = Counter[str]()

    def number(match: re.Match[str]) -> str:
        word = "Figure" if match[1] == "figcaption" else "Table"
        counts[word] += 1
        return f'{match[0]}<span class="number">{word}{text.SPACE}{prefix}-{counts[word]}</span> '

    return re.sub(r"<(figcaption|caption)>", number, html)


def render(config: ReportConfig, template: str, **context: Any) -> str:
    """A failure in a template of the user's own is bad input."""
    shared = {"settings": config.settings, "logo": config.logo, "formats": config.formats}
    try:
        environment = _environment(tuple(config.templates.items()))
        html = text.printable(environment.get_template(template).render(shared | context))
        html = _numbered(html, context["section"].prefix) if "section" in context else html
        return text.unbroken(html)
    except Exception as error:
        own = {f"templates/{name}" for name in config.overridden if name.endswith(".html")}
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.startswith("templates/")
        ]
        if not (own and frames):
            raise
        blamed = next((frame for frame in reversed(frames) if frame.filename in own), frames[-1])
        raise InputError([Problem(blamed.filename, blamed.lineno, "", f"{type(error).__name__}: {error}")]) from None
