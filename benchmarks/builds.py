"""Builds with nothing cached and the engines compiled.

Each is the whole command, so it includes the imports, the sheets and the stress test of the recommendation.
"""

import tempfile
from pathlib import Path

from benchmarks.common import CORE, DEODAR, NEW_PLANT, build, show

SIZING_ONLY = "--no-studies", "--format", "data", "--variants"
BUILDS = {
    "new plant, five core variants": (NEW_PLANT, *SIZING_ONLY, ",".join(CORE)),
    "Deodar, throttled shaft": (DEODAR, *SIZING_ONLY, "throttled"),
    "new plant, every default, to PDF": (NEW_PLANT,),
}


def main(options):
    for title, arguments in options.share_of(BUILDS.items()):
        with tempfile.TemporaryDirectory() as name:
            show(title, build(Path(name), *arguments, "--jobs", options.jobs))
