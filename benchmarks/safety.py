"""Random operation against the designs of 60 varied plants, beside those of the last release. Takes over an hour.

Each core variant is sized, and each design that is called sound is stressed on the standard basis. A conditional
design is stressed under its conditions. SAFETY_PLANTS=FIRST:AFTER takes a part of the seeds.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from joblib import Parallel, delayed

from atlas.files.inputs import load_variants
from atlas.files.loading import dump, load_plant
from atlas.verification.stress import stress
from atlas.studies.variant import study_variant
from benchmarks.common import CORE, RELEASE, ROOT, show, unpack_release

sys.path.append(str(ROOT / "tests"))
from plausible import varied_plant

SEEDS = range(*map(int, os.environ.get("SAFETY_PLANTS", "0:60").split(":")))
RELEASED_DESIGNS = ROOT / "build" / f"designs-{RELEASE}"  # kept, since they never change


def ours(seed):
    """For each variant: its verdict, and the limits that the stress test broke."""
    found, known = {}, load_variants()
    for name in CORE.split(","):
        result = study_variant(varied_plant(seed), name, known[name].changed(throttle_study=False))
        found[name] = result.verdict, [] if result.verdict == "fails" else stress(result.design).broken
    return found


def size_as_released(seed):
    RELEASED_DESIGNS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder)
        plant = Path(folder, f"{seed}.yaml")
        plant.write_text(dump(varied_plant(seed)), encoding="utf-8")
        command = sys.executable, ROOT / "benchmarks" / "released.py", RELEASED_DESIGNS, CORE, plant
        subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": folder}, check=True)


def released(seed):
    files = {name: RELEASED_DESIGNS / f"{seed}-{name}.yaml" for name in CORE.split(",")}
    if not all(file.exists() for file in files.values()):
        size_as_released(seed)
    return {
        name: ("passes", stress(load_plant(file), until_broken=True).broken) if file.stat().st_size else ("fails", [])
        for name, file in files.items()
    }


def main():
    for label, study in (("now", ours), (RELEASE, released)):
        designs, broken = Counter(), Counter()
        found = Parallel(2, return_as="generator")(map(delayed(study), SEEDS))
        for seed, variants in zip(SEEDS, found, strict=True):
            for name, (verdict, breaks) in variants.items():
                designs[verdict] += 1
                broken[verdict] += bool(breaks)
                if breaks and study is ours:
                    show(f"plant {seed}, {name}", breaks[0].description)
        for verdict, count in sorted(designs.items()):
            show(
                f"{label}: {verdict}",
                f"{count} designs" + ("" if verdict == "fails" else f", {broken[verdict]} broken"),
            )
