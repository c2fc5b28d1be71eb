"""Measures whichever package PYTHONPATH names, today's or the released commit's, and prints one line of JSON.

probe.py compile          the processor time in which each loop is compiled, or loaded if it is cached
probe.py verify FILE      the processor time of a whole verification of a design, and its margins
"""

import json
import sys
import time
from importlib import import_module
from pathlib import Path

import atlas

IS_RELEASED = Path(atlas.__file__).with_name("criteria").joinpath("assessment.py").exists()


def timed(function):
    began = time.process_time()
    found = function()
    return time.process_time() - began, found


def compile_loops():
    loops = {"general loop": import_module("atlas.engine.simulation").compile_kernel}
    if not IS_RELEASED:
        loops["batch loop"] = import_module("atlas.engine.batch.simulation").compile_batch_loop
    return {name: timed(function)[0] for name, function in loops.items()}


def verify(path):
    assess = import_module(f"atlas.{'criteria' if IS_RELEASED else 'verification'}.assessment").assess
    compile_loops()
    plant = atlas.load_plant(path)
    seconds, assessment = timed(lambda: assess(plant))
    margins = [[*check, float(reading.margin)] for check, reading in assessment.readings.items()]
    return {"seconds": seconds, "margins": margins, "passes": bool(assessment.passes)}


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    print(json.dumps({"compile": compile_loops, "verify": verify}[name](*arguments)))
