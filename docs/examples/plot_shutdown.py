"""Sizes a simple shaft, simulates a shutdown, and draws the mass oscillation to shutdown.png."""

from pathlib import Path

import matplotlib.pyplot as plt

import atlas

plant = atlas.load_plant(Path(__file__).with_name("small-plant.yaml"))
design = atlas.size(plant, "sst")
if design.plant is None:
    raise SystemExit(design.reason)

series = atlas.simulate(design.plant, "shutdown", level="highest", duration=400)
level = series["upstream.level_m"]  # "upstream" is the name of the tank site
print(f"The upsurge reaches {level.max():.1f} m a.s.l. after {level.idxmax():.0f} s.")

figure, axes = plt.subplots()
axes.plot(level)
axes.set(xlabel="Time, s", ylabel="Tank level, m a.s.l.")
figure.savefig("shutdown.png")
