"""Other scripts, Excel, and what Windows and macOS need, as far as it can be simulated here."""

import ctypes
import io
import os
import sys
from pathlib import Path

import pandas as pd
import pytest
import stub_atlas
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from report_samples import pages_of

from atlas.commands.console import write_csv
from atlas.report import exports, native
from atlas.report.config import load_config
from atlas.report.drawings.sketch import Sketch
from atlas.report.printing.typesetting import print_sections
from atlas.report.section import Section
from atlas.runtime.output import Output

NAME = "桦树沟 भोज घाटी"


@pytest.fixture
def fonts(tmp_path, monkeypatch):
    """An empty folder, which holds the only fonts that are installed."""
    (tmp_path / "fonts").mkdir()
    settings = f"<fontconfig><dir>{tmp_path}/fonts</dir><cachedir>{tmp_path}/fontconfig</cachedir></fontconfig>"
    (tmp_path / "fonts.conf").write_text(settings)
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "fonts"


def install_font(folder):
    """It has a triangle for each letter of the name."""
    names, pen = {ord(letter): f"u{ord(letter):X}" for letter in NAME}, TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((400, 700)), pen.lineTo((800, 0)), pen.closePath()
    glyphs, font = [".notdef", *names.values()], FontBuilder(1000)
    font.setupGlyphOrder(glyphs), font.setupCharacterMap(names), font.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (800, 0))), font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    font.setupOS2(), font.setupPost()
    font.save(folder / "triangles.ttf")
    os.utime(folder, (1, 1))  # Fontconfig's own cache goes by the folder's time


def test_a_warning_names_the_missing_fonts_and_installing_them_renews_the_pdf(fonts, monkeypatch):
    monkeypatch.setenv("SURGE_ATLAS_CACHE", "cache")
    stub_atlas.install(monkeypatch)
    plant = stub_atlas.write_plant("a")
    plant.write_text(plant.read_text().replace("Plant a", NAME), encoding="utf-8")
    chinese, devanagari = stub_atlas.built().notices
    assert "a.yaml" in chinese and "桦树沟" in chinese and "Noto Sans CJK SC" in chinese
    assert "Noto Sans Devanagari" in devanagari
    assert stub_atlas.built().computed == []
    install_font(fonts)
    again = stub_atlas.built()
    assert not again.notices and {"typeset", "bind"} <= set(again.computed)


def test_an_installed_font_shows_a_name_in_the_text_and_centred_in_a_drawing(fonts):
    install_font(fonts)
    Path("templates").mkdir()
    Path("templates/name.html").write_text(
        '<p>{{ name }}</p><img style="width: 178mm" src="{{ sources[figures.name.svg] }}">'
    )
    sketch = Sketch(178, 20)
    sketch.text(89, 10, NAME, "middle", size=8)
    config = load_config(None, frozenset(["pdf"]))
    section = Section("name", "Name", "name.html")
    (printed,) = print_sections([section], [{"name": sketch.drawn()}], {"name": NAME}, config)
    page = pages_of(printed.pdf)[0]
    letters = [each for each in page.chars if "Triangles" in each["fontname"] and each["text"] != " "]
    drawn = letters[len(letters) // 2 :]
    assert len(letters) == 2 * len(NAME.replace(" ", ""))
    assert (drawn[0]["x0"] + drawn[-1]["x1"]) / 2 == pytest.approx(float(page.width) / 2, abs=3)


def test_csv_files_have_the_mark_that_excel_needs_and_read_as_before_in_pandas(tmp_path):
    write_csv(tmp_path / "a.csv", {"plant": ["Åna-Sira"], "level_m": [1.5]})
    table = exports.tables([{"plant": "Åna-Sira", "variant": "sst", "level_m": 1.5}])["results.csv"]
    for content in ((tmp_path / "a.csv").read_bytes(), table):
        assert content.startswith(b"\xef\xbb\xbfplant,")
        assert pd.read_csv(io.BytesIO(content))[["plant", "level_m"]].values.tolist() == [["Åna-Sira", 1.5]]


@pytest.mark.parametrize(
    ("platform", "advice", "library"),
    [
        ("win32", "pacman -S mingw-w64-ucrt-x86_64-pango", r"C:\msys64\ucrt64\bin\libpangoft2-1.0-0.dll"),
        ("darwin", "DYLD_FALLBACK_LIBRARY_PATH=/opt/homebrew/lib", "libpangoft2-1.0.0.dylib"),
        ("linux", "apt-get install libpango", "libpangoft2-1.0.so.0"),
    ],
)
def test_each_platform_gets_its_own_advice_on_pango(platform, advice, library, monkeypatch):
    tried = []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(ctypes, "CDLL", lambda name: tried.append(name) or name)
        assert advice in native.pango_advice() and native.has_pango() and tried == [library]


def test_the_staging_folder_has_the_rights_of_any_other(tmp_path):
    (tmp_path / "other").mkdir()
    with Output(tmp_path).staging():
        assert next(tmp_path.glob(".atlas-staging*")).stat().st_mode == (tmp_path / "other").stat().st_mode
