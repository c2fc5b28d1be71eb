"""Writes a converted WHAMO model as a commented plant file."""

import textwrap
from pathlib import Path
from typing import Any

from atlas.files.yaml.writing import dump_data
from atlas.plant.errors import InputError
from atlas.plant.model import MOST_ASSUMPTIONS
from atlas.whamo.conversion import MOST_FILES, Conversion, Keys
from atlas.whamo.report import Report

LEVELS = ("level_m", "highest_m", "lowest_m", "elevation_m", "invert_m", "length_m")


def _rounded(value: Any, key: str = "") -> Any:
    """Levels and lengths to the centimetre, and the rest to five digits."""
    if isinstance(value, dict):
        return {key: _rounded(item, key) for key, item in value.items()}
    if key == "profile":
        return [[round(level, 2), float(f"{area:.4g}" if area < 100 else f"{area:.1f}")] for level, area in value]
    if isinstance(value, list | tuple):
        return [_rounded(item, key) for item in value]
    if not isinstance(value, float):
        return value
    return round(value, 2) if key in LEVELS else round(value, 3) if key.endswith("_s") else float(f"{value:.5g}")


def _comment(text: str, indent: str = "") -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return "".join(f"{indent}# {line}\n" for line in textwrap.wrap(plain, 110))


def _items(items: list[tuple[Keys, str]], indent: str) -> str:
    return "".join(_comment(source, indent) + dump_data([_rounded(keys)], indent) for keys, source in items)


def plant_text(paths: list[Path]) -> tuple[str, Report]:
    """The text of a plant file for these WHAMO files, and the report of what was assumed or left out."""
    if len(paths) > MOST_FILES:
        raise InputError(f"MODEL.inp: give up to {MOST_FILES} files, since a plant has no more load cases of its own")
    conversion = Conversion(paths)
    (waterway, *branches), cases, report = conversion.waterways(), list(conversion.load_cases()), conversion.report
    names = ", ".join(path.name for path in paths)
    said = [text[0].upper() + text[1:] for text in report.assumed]
    said += [f"Warning: {text}" for text in report.warnings]
    said += [f"Left out of the WHAMO model: {text}" for text in report.left_out]
    report.left_out.append("time steps, segments and requests for output")
    if len(said) > MOST_ASSUMPTIONS:
        said[MOST_ASSUMPTIONS - 1 :] = ["; ".join(said[MOST_ASSUMPTIONS - 1 :])]
    title = conversion.model.title or paths[0].stem
    name = textwrap.shorten(title.partition(":")[0].partition(",")[0], 60, placeholder="").strip() or "Imported plant"
    head = {
        "format": 1,
        "name": name.title() if name.isupper() or name.islower() else name,
        "description": title[:2000],
    }
    text = _comment(f"Imported from WHAMO: {names}. In SI units, with levels in metres above sea level.")
    text += (
        dump_data(head) + "\n" + _comment("Correct these in the file, then strike them here. The atlas prints them.")
    )
    text += "assumptions:\n" + dump_data([f"{each[:1999]}." for each in said], "  ") + "\n"
    text += _comment("In the direction of generating flow. Comments give the ID and its line in the first file.")
    text += "waterway:\n" + _items(waterway, "  ")
    text += "\nbranches:\n" * bool(branches) + "".join("  -\n" + _items(branch, "    ") for branch in branches)
    if cases:
        text += "\n" + _comment("Every design must pass these at all reservoir levels, besides the design basis.")
        text += "load_cases:\n" + _items(cases, "  ")
    return text, report
