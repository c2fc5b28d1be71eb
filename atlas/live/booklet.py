"""Runs `surge-atlas build` on a saved plant, in a process of its own."""

import os
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path
from typing import Any

from atlas.report.config import folder_of

OUTPUT = Path("output")
COMMAND = sys.executable, "-P", "-c", "from atlas.cli import main; main()", "build"
LINES = 12  # the last ones are shown if it fails


class Booklet:
    """One build that is running or has ended."""

    def __init__(self, path: Path, variants: list[str], studies: bool, jobs: int) -> None:
        self.path, self._lines = path, deque[str](maxlen=LINES)
        options = ["--variants", ",".join(variants)] * bool(variants) + ["--no-studies"] * (not studies)
        self.command = " ".join(["surge-atlas build", path.as_posix(), *options])
        self._process = subprocess.Popen(
            [*COMMAND, *options, "--jobs", str(jobs), "--", str(path)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        with self._process as process:
            for line in process.stdout or ():
                self._lines.append(line.rstrip())

    @property
    def is_running(self) -> bool:
        return self._reader.is_alive()

    def cancel(self) -> None:
        """Interrupts the build, which leaves its folder whole."""
        self._process.terminate()

    def state(self) -> dict[str, Any]:
        found = {"command": self.command, "isRunning": self.is_running, "links": [], "lines": []}
        if found["isRunning"]:
            return found
        if self._process.returncode:
            return found | {"lines": ["The booklet was not made.", *self._lines]}
        chapter = OUTPUT / folder_of(self.path.stem)
        files = {"Booklet (PDF)": chapter / f"{chapter.name}.pdf", "The same as web pages": chapter / "index.html"}
        links = [(label, path.as_posix()) for label, path in files.items() if path.is_file()]
        lacks = [line for line in self._lines if "Pango" in line or line.startswith("warning:")]
        return found | {"links": links, "lines": lacks}
