"""Sizes a simple shaft for three discharges, and writes the results to discharge.csv."""

from pathlib import Path

import pandas as pd

import atlas

path = Path(__file__).with_name("small-plant.yaml")

rows = []
for discharge in (12, 16, 20):
    design = atlas.size(atlas.load_plant(path, set={"G1.discharge_m3s": discharge}), "sst")
    figures = design.figures[["tank_volume_m3", "max_level_m", "min_level_m"]]
    rows.append({"discharge_m3s": discharge, "verdict": design.verdict, **figures})

table = pd.DataFrame(rows).round(1)
table.to_csv("discharge.csv", index=False)
print(table.to_string(index=False))
