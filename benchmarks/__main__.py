"""`make bench`, or `make bench ARGS="batch safety --part 1/4"`. Times are comparable within one run only."""

import argparse
import platform
import time
from importlib import import_module

import atlas  # noqa: F401  (limits the threads of the linear algebra before numpy loads)
from benchmarks.common import Options

DEFAULT = ("batch", "engine", "compilation", "verification", "builds", "what_if", "live")
ON_REQUEST = (
    *("shipped", "safety", "optimum", "rescue", "smoothness"),
    *("scaling", "robust", "interrupts", "position", "published", "charts"),
)


def part(text):
    number, count = map(int, text.split("/"))
    if not 1 <= number <= count:
        raise ValueError(text)
    return number, count


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: {' '.join(DEFAULT)}; on request: {' '.join(ON_REQUEST)}")
    parser.add_argument("--part", type=part, default=(1, 1), metavar="K/N", help="only every Nth item, from the Kth")
    parser.add_argument("--jobs", type=int, default=2, help="processes, where a benchmark can use several")
    given = parser.parse_args()
    if unknown := set(given.names) - {*DEFAULT, *ON_REQUEST}:
        parser.error(f"no benchmark {unknown.pop()}; choose from {', '.join(DEFAULT + ON_REQUEST)}")
    print(platform.platform(), "Python", platform.python_version())
    for name in given.names or DEFAULT:
        module, began = import_module(f"benchmarks.{name}"), time.perf_counter()
        print(f"\n{name}: {module.__doc__.splitlines()[0]}", flush=True)
        module.main(Options(*given.part, given.jobs))
        print(f"  ({time.perf_counter() - began:.0f} s)", flush=True)
