"""One small study for all tests of the report, and a way to publish it."""

import io
import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pdfplumber

from atlas.files.inputs import load_variants, read_plant
from atlas.pipeline import publish
from atlas.pipeline.plant import study_plant
from atlas.report.config import load_config
from atlas.report.pages import render
from atlas.report.plots.palette import pens
from atlas.report.printing.typesetting import print_sections
from atlas.report.section import draw
from atlas.results.studies.validation import Row
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor

ALL = frozenset(("html", "pdf", "data"))
HOSTILE = "=SUM(1) <script>alert(1)</script> $x$ {{ 7*7 }} ../Ø"
PLANT = f"""
name: "{HOSTILE}"
design_basis: basic
waterway:
  - {{reservoir: "<i>$a_b$", level_m: 160}}
  - {{conduit: "=A1 <b>", length_m: 1500, diameter_m: 4, darcy: 0.04, invert_m: 130}}
  - {{tank_site: "@$\\\\frac$", ground_level_m: 190}}
  - {{conduit: penstock, length_m: 180, diameter_m: 3, darcy: 0.015, invert_m: [130, 10]}}
  - unit: "=G1"
    type: francis
    discharge_m3s: 20
    elevation_m: 10
    closing_time_s: 12
    governor: {{gain: 2, integral_time_s: 8}}
  - {{reservoir: tailwater, level_m: 12}}
"""


def rows():
    return [
        Row("Author (2000)", "Table 1", "Upsurge", "m", 730.32, 730.31, 0.05, "agrees"),
        Row("Author (2000)", "Table 2", "Downsurge", "m", 681.0, "drains", None, "differs", "It drains. " * 30),
    ]


@cache
def studied():
    """The chapter, and its keys."""
    known = load_variants()
    known["sst"] = known["sst"].changed(name="<u>$y$ {{ 1 }}", throttle_study=True)
    with tempfile.TemporaryDirectory() as folder, executor(1, None) as (pool, _):
        path = Path(folder) / "small.yaml"
        path.write_text(PLANT, encoding="utf-8")
        tasks = Tasks(pool, Cache(default_folder()), lambda *_: None)
        return study_plant(read_plant(path, known), known, ["none", "sst"], 4, tasks)


def published(chapters, formats=ALL, settings=None, store=None, left_out=None):
    """The files, and the functions that ran. The real validation table takes long, and has its own tests."""
    config, files, summaries = load_config(settings, frozenset(formats)), {}, []
    with executor(1, None) as (pool, _), patch.object(publish, "validation_table", rows):
        tasks = Tasks(pool, store, lambda *_: None)
        publisher = publish.Publisher(config, tasks)
        for chapter in chapters:
            own, summary = publisher.chapter_files(chapter, studied()[1])
            files |= own
            summaries.append(summary)
        return files | publisher.atlas_files(summaries, left_out or {}), tasks.computed


@cache
def atlas():
    return published([studied()[0]], store=Cache(default_folder()), left_out={"<broken>": "Its file has errors."})[0]


def printed(sections, **context):
    return print_sections(sections, [draw(section.figures) for section in sections], context, load_config(None, ALL))


def pages_of(pdf):
    return pdfplumber.open(io.BytesIO(pdf)).pages


def text_of(page):
    return " ".join(page.extract_text(use_text_flow=True, x_tolerance=1).split())


def page(chapter, make):
    """The HTML of a chapter's first section that `make` gives."""
    own = pens(result.id for result in chapter.results)
    section, given = make(chapter, own)[0], {"chapter": chapter, "pens": own, "printed": False, "sheet_files": {}}
    return render(load_config(None, ALL), section.template, figures=draw(section.figures), **given, **section.context)
