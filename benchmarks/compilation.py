"""The first compilation of each loop, and the peak memory of the process that compiles them."""

import tempfile
import time

from benchmarks.common import compile_loops, show


def main(options):
    with tempfile.TemporaryDirectory() as empty:
        timed = compile_loops(NUMBA_CACHE_DIR=empty)
    print(*(line for _, line in timed.lines), sep="", end="")
    show("the whole process", timed)


if __name__ == "__main__":  # the process that `compile_loops` starts
    from atlas.engine.batch.simulation import compile_batch_loop
    from atlas.engine.simulation import compile_kernel

    for name, compile_loop in ("general loop", compile_kernel), ("batch loop", compile_batch_loop):
        began = time.process_time()
        compile_loop()
        show(name, f"{time.process_time() - began:.1f} s of processor time")
