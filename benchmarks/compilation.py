"""The first compilation of each loop, and the peak memory of the process that compiles them."""

import tempfile

from benchmarks.common import probe, show, show_ratio


def main(options):
    seconds = {}
    for label, code in options.share_of(options.codes().items()):
        with tempfile.TemporaryDirectory() as empty:
            loops, memory = probe(code, "compile", NUMBA_CACHE_DIR=empty)
        seconds[label] = sum(loops.values())
        show(f"{label}: {', '.join(loops)}", " + ".join(f"{each:.1f}" for each in loops.values()) + " s")
        show(f"{label}: in all", f"{seconds[label]:.1f} s of processor time; {memory:.0f} MB")
    if "now" in seconds:
        show_ratio("compilation", seconds)
