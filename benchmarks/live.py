"""The live page on the new plant, with nothing cached: sizing, sliders, verdicts, and its memory over many edits."""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import psutil

from benchmarks.common import NEW_PLANT, ROOT, compile_loops, show

MOVES = 5  # for each kind
EDITS, EDITS_A_TRIAL = 3600, 30  # an hour's, at one a second; the sliders move in between
REST = 0.12  # s that the page waits before it asks for the verdict


class Page:
    """Asks what the browser asks. The browser's own drawing is not timed."""

    def __init__(self, address):
        self.address, self.plant = address, {"file": "plant.yaml", "text": NEW_PLANT.read_text(encoding="utf-8")}

    def ask(self, what, **body):
        with build_opener(ProxyHandler({})).open(Request(f"{self.address}api/{what}", json.dumps(body).encode())) as r:
            return json.load(r)

    def timed(self, what, **body):
        began = time.perf_counter()
        self.ask(what, **body)
        return time.perf_counter() - began

    def size(self):
        """The last state, and the seconds until each estimate, each verified card and the recommendation."""
        began, estimates, cards = time.perf_counter(), {}, {}
        state = self.ask("size", **self.plant)
        while state["doing"]:
            time.sleep(0.1)
            state = self.ask("progress", sizing=state["sizing"])
            seconds = time.perf_counter() - began
            estimates = {each["id"]: seconds for each in state["cards"] if "svg" in each} | estimates
            cards = {each["id"]: seconds for each in state["cards"] if "verdict" in each} | cards
        assert not state["error"], state["error"]
        return state, sorted(estimates.values()), sorted(cards.values()), time.perf_counter() - began


def _moved(sliders, chance):
    each = chance.choice(sliders)
    way = chance.choice([end - each["value"] for end in (each["low"], each["high"]) if end != each["value"]])
    return {each["key"]: each["value"] + 0.2 * chance.random() * way}


def _spread(seconds):
    return f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s"


def _family(server):
    own = psutil.Process(server.pid)
    return own, *own.children(recursive=True)


def _processor(server):
    """The seconds of the server and its workers so far, with those that have ended."""
    return sum(sum(each.cpu_times()[:4]) for each in _family(server))


def _sliders(page, state, server, chance):
    for card in state["cards"]:
        design = {"sizing": state["sizing"], "variant": card["id"]}
        sliders, estimates, verdicts = page.ask("choose", **design)["sliders"], [], []
        time.sleep(1)  # until a hand is on a slider
        used = [_processor(server)]
        for _ in range(MOVES):
            values = _moved(sliders, chance)
            estimates.append(page.timed("estimate", **design, values=values))
            used.append(_processor(server))
            verdicts.append(estimates[-1] + REST + page.timed("verdict", **design, values=values))
            used.append(_processor(server))
        quick, whole = (f"{statistics.median(np.diff(used)[i::2]):.2f} s of processor time" for i in (0, 1))
        show(f"{card['id']}: a slider's answer", f"{_spread(estimates)}; {quick}")
        show(f"{card['id']}: its verdict, from the move", f"{_spread(verdicts)}; {whole}")
    show("a run to watch", f"{page.timed('watch', **design):.2f} s")


def _megabytes(server):
    sizes = (each.memory_full_info() for each in _family(server))
    return sum(getattr(each, "pss", each.uss) for each in sizes) / 1e6


def _memory(page, state, server, chance, count):
    design = {"sizing": state["sizing"], "variant": state["cards"][0]["id"]}
    sliders, seconds, memory = page.ask("choose", **design)["sliders"], [], []
    for i in range(1, count + 1):
        edit = {"action": "cells", "row": 0, "column": 1, "block": [[str(7000 + i)]]}
        seconds.append(page.timed("edit", **page.plant, edit=edit))
        if i % EDITS_A_TRIAL == 0:
            values = _moved(sliders, chance)
            page.ask("watch" if i % (10 * EDITS_A_TRIAL) == 0 else "estimate", **design, values=values)
        if i % (count // 4) == 0:
            memory.append(f"{_megabytes(server):.0f}")
    show("an edit, checked and drawn", _spread(seconds))
    show(f"all processes, after each quarter of {count} edits", f"{', '.join(memory)} MB")


def main(options):
    compile_loops()
    command = Path(sys.executable).with_name("surge-atlas"), "serve", "--no-browser", "--port", "0"
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(ROOT), "SURGE_ATLAS_CACHE": f"{folder}/cache"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen([*command, "--jobs", str(options.jobs)], cwd=folder, env=environment, **pipes) as server:
            try:
                page, chance = Page(server.stdout.readline().strip()), random.Random(0)
                time.sleep(8)  # the engine loads while the user reads the plant
                before, (state, estimates, cards, whole) = _processor(server), page.size()
                time.sleep(1)  # for its workers to end
                used = _processor(server) - before
                for label, seconds in (("has a first estimate", estimates), ("is verified", cards)):
                    show(f"each of the five kinds {label} after", f"{', '.join(f'{each:.1f}' for each in seconds)} s")
                show("the recommendation, with its stress test", f"{whole:.1f} s; {used:.1f} s of processor time")
                _sliders(page, state, server, chance)
                _memory(page, state, server, chance, EDITS // options.parts)
            finally:
                server.terminate()
