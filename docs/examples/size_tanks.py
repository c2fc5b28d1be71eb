"""Sizes two kinds of tank for one plant, and prints what sets each dimension."""

from pathlib import Path

import atlas

plant = atlas.load_plant(Path(__file__).with_name("small-plant.yaml"))

for variant in ("sst", "throttled"):
    design = atlas.size(plant, variant)
    print(f"\n{variant}: {design.verdict}, {design.figures['tank_volume_m3']:.0f} m³", *design.conditions)
    print(design.dimensions[["name", "value", "governed_by"]].to_string(index=False))
