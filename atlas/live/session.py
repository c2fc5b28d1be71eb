"""What the page can ask for. The browser holds the plant's text and its history; only work in progress is kept here."""

import threading
from pathlib import Path
from typing import Annotated, Literal

from joblib import cpu_count
from pydantic import BaseModel, Field, FiniteFloat

from atlas.files.decoding import MAX_BYTES
from atlas.files.yaml.writing import dump
from atlas.live import tables, trial
from atlas.live.booklet import OUTPUT, Booklet
from atlas.live.folder import Folder
from atlas.live.playback import case_titles, playback
from atlas.live.sizing import Sized, Sizing, names_asked, variants_of
from atlas.live.sliders import sliders_of
from atlas.live.views import View, design_view, plant_view
from atlas.live.workers import Lane, SupersededError, Workers
from atlas.plant.errors import InputError, Problem, Refusal
from atlas.report.exports import design_file
from atlas.results.checks import Check
from atlas.runtime.cache import digest

KEPT_VERDICTS = 8
Index = Annotated[int, Field(ge=0)]
Cells = Annotated[list[Annotated[str, Field(max_length=5000)]], Field(min_length=1, max_length=100)]


class Opening(BaseModel):
    file: str | None = None
    example: str | None = None


class Text(BaseModel):
    file: str
    text: Annotated[str, Field(max_length=MAX_BYTES)]


class Edit(BaseModel):
    action: Literal["cells", "insert", "remove"]
    kind: Literal["conduit", "unit", "reservoir", "tank_site"] = "conduit"
    row: Index
    column: Index = 0
    block: Annotated[list[Cells], Field(min_length=1, max_length=200)] = [[""]]


class Editing(Text):
    edit: Edit | None = None
    sizing: str | None = None  # the page's, which ends if the plant is no longer the same


class Saving(Text):
    sha256: str | None = None
    as_copy: bool = False


class Work(Text):
    every_kind: bool = False
    studies: bool = False
    sha256: str | None = None


class Progress(BaseModel):
    sizing: str


class Trial(Progress):
    variant: str
    values: dict[str, FiniteFloat] = {}


class Watching(Trial):
    check: tuple[str, str] | None = None
    case: str = "shutdown"
    level: Literal["highest", "lowest"] = "highest"


class Session:
    """One public method for each request of the page. Each takes the request's model, and returns what to show."""

    def __init__(self, folder: Folder, jobs: int | None) -> None:
        self.folder, self.workers, self._jobs = folder, Workers(), jobs or cpu_count()
        self._estimates, self._verdicts, self._playbacks = (Lane(self.workers) for _ in range(3))
        self._sizing: Sizing | None = None
        self._booklet: Booklet | None = None
        self._tried: dict[str, trial.Tried] = {}
        self._lock = threading.RLock()

    def kill(self) -> None:
        """Kills all work. It waits for no lock, so a signal handler may call it."""
        self.workers.kill()
        if self._booklet:
            self._booklet.cancel()

    def open(self, asked: Opening) -> View:
        return (self.folder.open(asked.file) if asked.file else self.folder.new(asked.example))._asdict()

    def _cancel(self) -> None:
        with self._lock:
            if self._sizing:
                self._sizing.cancel()
            self._sizing = None
            self._tried.clear()
        for lane in (self._estimates, self._verdicts, self._playbacks):
            lane.cancel()

    def edit(self, asked: Editing) -> View:
        """Makes the edit, if there is one, and checks the text. Its `key` stays the same as long as the plant does."""
        if asked.edit:
            asked = asked.model_copy(update={"text": _edited(asked.text, asked.edit)})
        self.folder.path(asked.file)
        try:
            file = self.folder.read(asked.file, asked.text)
            problems, key, plant = list(file.warnings), digest(dump(file.plant)), plant_view(file)
        except InputError as error:
            problems, key, plant = error.problems, None, None
        if (sizing := self._sizing) and sizing.key == asked.sizing and not (key and sizing.key.startswith(key)):
            self._cancel()
        return {
            "text": asked.text,
            "key": key,
            "plant": plant,
            "problems": [_problem(each, asked.file) for each in problems],
            "tables": tables.tables(asked.text, problems),
        }

    def save(self, asked: Saving) -> View:
        if asked.as_copy:
            path = self.folder.path(asked.file)
            return self.folder.save(self.folder.free_name(path.stem, path.parent), asked.text, None)._asdict()
        return self.folder.save(asked.file, asked.text, asked.sha256)._asdict()

    def size(self, asked: Work) -> View:
        """Starts the sizing of the plant, unless it is under way already, and returns its state."""
        file = self.folder.read(asked.file, asked.text)
        variants = variants_of(file.plant, self.folder.variants, asked.every_kind)
        key = f"{digest(dump(file.plant))}:{','.join(variants)}:{asked.every_kind and not file.plant.variants}"
        with self._lock:
            if not self._sizing or self._sizing.key != key or self._sizing.error:
                self._cancel()
                self._sizing = Sizing(key, file, self.folder.variants, asked.every_kind, self.workers, self._jobs)
            return self._sizing.state()

    def _current(self, asked: Progress) -> Sizing:
        if not (sizing := self._sizing) or sizing.key != asked.sizing:
            raise InputError("These designs are no longer current: another window has taken over. Size them again.")
        return sizing

    def progress(self, asked: Progress) -> View:
        return self._current(asked).state()

    def _subject(self, asked: Trial) -> tuple[Sized, trial.Moved]:
        if not ((sized := self._current(asked).sized.get(asked.variant)) and sized.design):
            raise InputError("This kind has no design to try.")
        return sized, trial.moved_of(sized.design, asked.values)

    def choose(self, asked: Trial) -> View:
        """The sliders and the load cases of a design."""
        sized = self._subject(asked)[0]
        design = sized.design
        assert design
        self._estimates.start("", trial.estimate, sized, {})  # so that the first move finds its worker warm
        return {"sliders": [each._asdict() for each in sliders_of(design)], "cases": case_titles(design.plant)}

    def estimate(self, asked: Trial) -> View:
        """A quick estimate for the design with its sliders moved."""
        sized, moved = self._subject(asked)
        self._verdicts.cancel(unless=(key := _key(asked, sized, moved)))
        result = self._estimates.start(key, trial.estimate, sized, moved)()
        return design_view(self._current(asked).charged(result), is_estimate=True)

    def _judged(self, asked: Trial) -> trial.Tried:
        sized, moved = self._subject(asked)
        if not moved and (tried := trial.as_sized(sized)):
            return tried
        key = _key(asked, sized, moved)
        tried = self._tried.get(key) or self._verdicts.start(key, trial.verdict, sized, moved)()
        with self._lock:
            self._tried[key] = tried
            while len(self._tried) > KEPT_VERDICTS:
                del self._tried[next(iter(self._tried))]
        return tried

    def verdict(self, asked: Trial) -> View:
        """The full verification of the design with its sliders moved."""
        sized, moved = self._subject(asked)
        assert sized.design
        result = self._judged(asked).result if moved else sized.result
        more = {"changes": trial.changes_of(sized.design, moved), "design": design_file(result).decode()}
        return design_view(self._current(asked).charged(result)) | more

    def watch(self, asked: Watching) -> View:
        """The playback of a limit's worst run, or of a load case."""
        result, worst = self._judged(asked)
        wanted = worst.get(Check(*asked.check)) if asked.check else (asked.case, asked.level)
        if wanted is None:
            raise InputError("This limit follows from the geometry alone, so it has no run to play.")
        return self._playbacks.start(asked.model_dump_json(), playback, result, wanted)()

    def build(self, asked: Work) -> View:
        """Starts a build of the file as it was just saved, with the variants that the page sizes."""
        self.folder.require_unchanged(asked.file, asked.sha256)
        self.folder.name_of(OUTPUT)  # it may be a link that leads outside
        plant, known = self.folder.read(asked.file, self.folder.open(asked.file).text).plant, self.folder.variants
        variants = names_asked(plant, known, asked.every_kind)
        with self._lock:
            if self._booklet and self._booklet.is_running:
                raise InputError(f"A booklet is being made already, by {self._booklet.command}. Wait for it.")
            self._booklet = Booklet(self.folder.path(asked.file), variants, asked.studies, self._jobs)
            return self._booklet.state()

    def booklet(self, _: Opening) -> View:
        if not self._booklet:
            raise SupersededError
        return self._booklet.state()


def _key(asked: Trial, sized: Sized, moved: trial.Moved) -> str:
    """Identifies a trial. It covers the dimensions too, since the stress test may give a variant another design."""
    return digest(asked.sizing, asked.variant, repr((sized.result.dimensions, sized.result.verdict, moved)))


def _problem(problem: Problem, file: str) -> View:
    """A problem as the page shows it. One in a table's own file has no line in the plant's."""
    is_own = Path(problem.file) == Path(file)
    where = problem._replace(file="" if is_own else problem.file, line=None if is_own else problem.line)
    return {"line": problem.line if is_own else None, "text": str(where), "message": problem.message}


def _edited(text: str, edit: Edit) -> str:
    try:
        if edit.action == "cells":
            return tables.with_cells(text, edit.kind, edit.row, edit.column, edit.block)
        return (tables.with_conduit_after if edit.action == "insert" else tables.without_conduit)(text, edit.row)
    except (Refusal, IndexError):
        raise InputError("The tables cannot make this change in the text as it stands. Make it in the YAML.") from None
