"""Runs the command line in a process of its own, forked from one that has imported the program and loaded the engine.

That saves two seconds a call. Tests of the start itself run the installed command.
"""

import os
import signal
import sys

import ezdxf  # noqa: F401
import joblib  # noqa: F401
import openpyxl  # noqa: F401
import rich.progress  # noqa: F401
import small_family  # noqa: F401

from atlas.cli import main
from atlas.engine.batch.simulation import compile_batch_loop
from atlas.engine.simulation import compile_kernel
from atlas.files.inputs import load_variants
from atlas.pipeline import plant, publish  # noqa: F401
from atlas.results.variant import VariantResult
from atlas.runtime.cache import Cache, code_hash
from atlas.runtime.workers import collect_seldom

compile_kernel()
compile_batch_loop()
load_variants()
code_hash(False), code_hash(True)
collect_seldom()


def run_command(arguments, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["surge-atlas", *arguments]
    main()


def killed_after_a_result(*arguments):
    """The command kills itself, since a test that waits for that moment may get its turn too late."""
    put = Cache.put

    def put_and_die(store, key, value):
        put(store, key, value)
        if isinstance(value, VariantResult):
            os.kill(os.getpid(), signal.SIGKILL)

    Cache.put = put_and_die
    run_command(*arguments)
