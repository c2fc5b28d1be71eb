"""Run by the safety benchmark under the released commit's code: writes each design that it calls feasible.

Arguments: a folder for the designs, the variants, and the plant files.
"""

import sys
from pathlib import Path

from atlas.plant.files import dump

import atlas

if __name__ == "__main__":
    folder, variants, *paths = sys.argv[1:]
    for path in map(Path, paths):
        plant = atlas.load_plant(path)
        for variant in variants.split(","):
            design = atlas.size(plant, variant)
            text = dump(design.plant) if design.feasible else ""
            Path(folder, f"{path.stem}-{variant}.yaml").write_text(text, encoding="utf-8")
