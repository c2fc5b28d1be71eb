"""`make bench`, or `make bench ARGS="engine build"`. Times are comparable within one run only."""

import platform
import sys
from importlib import import_module

import atlas  # noqa: F401  (limits the threads of the linear algebra before numpy loads)

DEFAULT = ("engine", "meeting", "build", "scaling")
ON_REQUEST = ("shipped", "safety", "robust", "interrupts", "optimum", "position", "published")

if __name__ == "__main__":
    names = sys.argv[1:] or DEFAULT
    if unknown := set(names) - {*DEFAULT, *ON_REQUEST}:
        sys.exit(f"no benchmark {unknown.pop()}; choose from {', '.join(DEFAULT + ON_REQUEST)}")
    print(platform.platform(), "Python", platform.python_version())
    for name in names:
        module = import_module(f"benchmarks.{name}")
        print(f"\n{module.__doc__.splitlines()[0]}", flush=True)
        module.main()
