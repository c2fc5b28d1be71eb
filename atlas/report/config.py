"""What pages need besides results: settings, formats and templates. Every build imports it, so it is light."""

import base64
import hashlib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from atlas.files.loading import load
from atlas.plant.base import Model, Name, Text
from atlas.plant.errors import InputError, Problem
from atlas.report.fonts import fonts_key
from atlas.report.native import has_pango, pango_advice
from atlas.resources import shipped
from atlas.runtime.cache import digest

TOP_LEVEL = ("index.html", "reference.html", "guide.html", "appendices.html", "atlas.pdf", "assets")
TABLES = ("results.json", "results.csv", "results.xlsx")
TEMPLATE_SUFFIXES = (".html", ".css", ".js")
LARGEST_LOGO = 2_000_000


class Settings(Model):
    title: Name = "Surge Tank Atlas"
    project: Name | None = None
    author: Name | None = None
    revision: Name | None = None
    date: Name | None = None
    """Printed as it is written."""
    prepared: Name | None = None
    """For the revision block, as are the next two: a name, and a date if wanted."""
    checked: Name | None = None
    approved: Name | None = None
    logo: Text | None = None
    """A PNG, JPEG or SVG file, relative to the settings file."""


@dataclass(frozen=True)
class ReportConfig:
    settings: Settings
    logo: str  # as a data address; empty if there is none
    formats: frozenset[str]
    templates: dict[str, str]
    overridden: tuple[str, ...] = ()
    notices: list[str] = field(default_factory=list)
    fonts: str = ""  # a hash of those that the PDF may use

    @property
    def key(self) -> str:
        templates = (part for pair in sorted(self.templates.items()) for part in pair)
        return digest(self.settings.model_dump_json(), self.logo, self.fonts, *sorted(self.formats), *templates)


def safe_name(name: str, taken: tuple[str, ...] = ()) -> str:
    """The name itself if every file system takes it; else what is plain of it, and a hash that keeps it apart."""
    plain = re.fullmatch(r"\w[\w .,()+-]*(?<![ .])", name) and len(name.encode(errors="replace")) <= 120
    if plain and name.casefold() not in taken and not re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name):
        return name
    mark = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
    return "-".join((*re.findall(r"\w+", name[:30]), mark))


def folder_of(plant_id: str) -> str:
    return safe_name(plant_id, TOP_LEVEL + TABLES)


def _logo(path: Path) -> str:
    from xml.etree import ElementTree

    from PIL import Image

    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    if path.stat().st_size > LARGEST_LOGO:
        raise ValueError(f"{path} is larger than {LARGEST_LOGO // 10**6} MB; scale it down")
    try:
        content = path.read_bytes()
        if path.suffix.lower() == ".svg":
            root, kind = ElementTree.fromstring(content), "svg+xml"
            links = [value for node in root.iter() for key, value in node.items() if key.endswith("href")]
            if not root.tag.endswith("svg") or not all(link.startswith(("#", "data:")) for link in links):
                raise ValueError
        else:
            image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
            kind = "png" if image.format == "PNG" else "jpeg"
            image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise ValueError(f"{path} is not a whole PNG, JPEG or SVG image that needs no other file") from None
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _settings(given: Path | None) -> tuple[Settings, str]:
    path, logos = given or Path("atlas.yaml"), [""]
    if not (given or path.exists()):
        return Settings(), ""

    def logo_problems(settings: Settings) -> Iterator[tuple[tuple[str], str]]:
        try:
            logos.append(_logo(path.parent / settings.logo) if settings.logo else "")
        except (ValueError, OSError) as error:
            yield ("logo",), str(error)

    return load(path, Settings, logo_problems), logos[-1]


def _template_files(folder: Path) -> list[Path]:
    files = folder.iterdir() if folder.is_dir() else ()
    return sorted(f for f in files if f.suffix in TEMPLATE_SUFFIXES and f.is_file() and not f.name.startswith("."))


def _own_template(path: Path, original: str | None) -> str:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError):
        raise InputError([Problem(str(path), None, "", "cannot be read as text; save it as UTF-8")]) from None
    if path.suffix == ".html" and text != original:
        import jinja2

        try:
            jinja2.Environment().parse(text)
        except jinja2.TemplateSyntaxError as error:
            raise InputError([Problem(str(path), error.lineno, "", str(error.message))]) from None
    return text


def load_config(settings: Path | None, formats: frozenset[str]) -> ReportConfig:
    given, logo = _settings(settings)
    originals = {path.name: path.read_text(encoding="utf-8") for path in _template_files(shipped("templates"))}
    own = {path.name: _own_template(path, originals.get(path.name)) for path in _template_files(Path("templates"))}
    overridden = tuple(name for name, text in own.items() if text != originals.get(name))
    if "pdf" in formats and not has_pango():
        return ReportConfig(given, logo, formats - {"pdf"}, originals | own, overridden, [pango_advice()])
    return ReportConfig(
        given, logo, formats, originals | own, overridden, fonts=fonts_key() if "pdf" in formats else ""
    )
