"""Runs the command line in a process of its own, forked from one that has imported the program and loaded the engine.

That saves two seconds a call. Tests of the start itself run the installed command.
"""

import os
import sys

from atlas.cli import main
from atlas.engine.batch.simulation import compile_batch_loop
from atlas.engine.simulation import compile_kernel
from atlas.pipeline import plant, publish  # noqa: F401

compile_kernel()
compile_batch_loop()


def run_command(arguments, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["surge-atlas", *arguments]
    main()
