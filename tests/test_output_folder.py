"""A build replaces what it was asked for, keeps the rest, and marks what is outdated."""

import errno
import hashlib
import json
import os
import random
import shutil
from pathlib import Path

import pytest
import stub_atlas
from stub_atlas import built, contents, rows, write_plant
from typer.testing import CliRunner

from atlas.cli import app
from atlas.pipeline import chapters
from atlas.pipeline.takeover import taken_over
from atlas.plant.errors import InputError
from atlas.report import config
from atlas.runtime import output


@pytest.fixture(autouse=True)
def known(tmp_path, monkeypatch):
    """Plants a and b, in a folder with a cache of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SURGE_ATLAS_CACHE", str(tmp_path / "cache"))
    write_plant("a"), write_plant("b")
    return stub_atlas.install(monkeypatch)


def covered():
    """The chapters of the tables, with whether each is outdated. The index and the whole PDF must agree."""
    found = {row["plant"]: bool(row["outdated"]) for row in rows()}
    index, book = Path("output/index.html").read_text(encoding="utf-8"), json.loads(contents()["atlas.pdf"])
    assert list(book)[2:-1] == [f"{'Outdated: ' if old else ''}Plant {name}" for name, old in found.items()]
    assert all(f"Plant {name}" in index for name in found) and index.count('class="outcome') == len(found)
    assert index.count("<b>Outdated: ") == sum(found.values())
    assert {path.parent.name for path in Path("output").rglob("OUTDATED.txt")} == {n for n in found if found[n]}
    return found


def test_plants_built_one_by_one_give_the_atlas_of_all():
    built(output=Path("whole"))
    assert not built("plants/b.yaml").notices and not built("plants/a.yaml").notices
    assert covered() == {"a": False, "b": False}
    assert {name for name, content in contents("whole").items() if contents()[name] != content} == {output.MANIFEST}


def test_one_format_leaves_the_others_and_marks_them_once_they_are_behind():
    built()
    before = contents()
    assert not built(formats=["html"]).notices
    assert {name for name, content in before.items() if contents()[name] != content} == {output.MANIFEST}
    write_plant("a", 9000)
    result = built(formats=["html"])
    assert "outdated: a: Its PDF pages, and its tables" in result.notices[0]
    assert [str(each.report) for each in result.outcomes] == ["output/a/index.html", "output/b/b.pdf"]
    assert all(contents()[name] == before[name] for name in ("a/a.pdf", "a/sst.yaml"))
    assert contents()["a/index.html"].endswith(b"['html']") and b"Outdated: Plant a" in contents()["atlas.pdf"]
    assert [bool(row["outdated"]) for row in rows()] == [True, False]
    assert not built(formats=["pdf", "data"]).notices and not any(covered().values())


@pytest.mark.parametrize("why", ["has changed", "moved or deleted", "variant sst", "another version"])
def test_a_kept_chapter_is_outdated_when_what_it_was_made_from_has_changed(why, known, monkeypatch):
    built("plants/b.yaml"), built("plants/a.yaml")
    {
        "has changed": lambda: write_plant("b", 9000),
        "moved or deleted": Path("plants/b.yaml").unlink,
        "variant sst": lambda: known.update(sst=known["sst"].changed(description="Other")),
        "another version": lambda: monkeypatch.setattr(chapters, "code_hash", lambda _: "next"),
    }[why]()
    monkeypatch.setattr("atlas.pipeline.build.code_hash", chapters.code_hash)
    for _ in range(2):  # the second finds nothing to do, and still warns
        (notice,) = built("plants/a.yaml").notices
        assert why in notice and covered() == {"a": False, "b": True}


def test_only_a_build_of_all_plants_or_the_flag_removes_chapters_and_it_says_which():
    built("plants", write_plant("c", folder="other"))
    Path("plants/b.yaml").unlink()
    built("plants/a.yaml")
    assert list(covered()) == ["a", "b", "c"]
    assert built().notices == ["Removed from output, as not part of this build: b, c"]
    assert built("other/c.yaml", prune=True).notices[0].endswith(": a")
    assert list(covered()) == ["c"] and not Path("output/a").exists()


@pytest.mark.parametrize("edit", ["", "# mine\n"])
@pytest.mark.parametrize("others", [{}, {"prune": True}, {"paths": ["plants/a.yaml"]}])
def test_an_input_in_the_output_folder_stays_as_it_is(edit, others):
    built()
    design = Path("output/a/sst.yaml")
    design.write_bytes(content := design.read_bytes() + edit.encode())
    write_plant("a", 9000)
    notices = built(design, *others.get("paths", ()), prune="prune" in others).notices
    assert design.read_bytes() == content and "sst" in {row["plant"] for row in rows()}
    if "paths" in others:
        assert b"9000" in contents()["a/sst.new.yaml"] and "a/sst.new.yaml" in notices[0]


def test_a_plant_that_takes_the_chapter_of_another_says_so():
    built()
    assert "replaces the chapter" in built(write_plant("a", folder="other")).notices[0]


def test_without_pango_the_pdfs_stay_and_the_whole_one_is_marked(monkeypatch):
    built()
    before = contents()
    monkeypatch.setattr(config, "has_pango", lambda: False)
    assert "atlas.pdf is of an earlier build" in built(write_plant("c")).notices[-1]
    assert all(contents()[name] == before[name] for name in ("atlas.pdf", "a/a.pdf")) and "OUTDATED.txt" in contents()


def first_index():
    entry = '<h2><a href="{0}/index.html">Plant {0}</a></h2>\n<p>Small &amp; old.</p>\n'
    entry += '<div class="verdict"><p><b>Simple shaft.</b> It holds.\n</p></div>'
    Path("output/index.html").write_text("".join(map(entry.format, "ab")))


def test_a_folder_without_records_of_its_chapters_is_taken_over():
    built()
    first_index()
    results = [{key: row[key] for key in row.keys() - {"outdated", "verdict", "conditions"}} for row in rows()]
    Path("output/results.json").write_text(json.dumps({"format": 1, "results": results}))
    for record in Path("output").rglob(chapters.RECORD):
        record.unlink()
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents().items()}
    del hashes[output.MANIFEST]
    Path("output", output.MANIFEST).write_text(json.dumps({"key": "first", "files": hashes}))
    before = contents("output/b")
    assert "another version" in built("plants/a.yaml").notices[0]
    assert covered() == {"a": False, "b": True} and before.items() <= contents("output/b").items()
    assert rows()[0].keys() == rows()[1].keys() and rows()[1].get("verdict") is None
    assert not built().notices and not any(covered().values())


def test_the_listing_is_read_back_from_the_index_of_the_first_release():
    built()
    first_index()
    listing = taken_over(Path("output"), "a", list(contents())).listing
    assert listing[:6] == ("Plant a", "Small & old.", "a", "Simple shaft", "It holds.", 0)


@pytest.mark.parametrize("name", ["atlas.pdf", "a/a.pdf", "results.xlsx"])
@pytest.mark.parametrize("opened", ["before the build", "during the build", "during the commit"])
def test_a_file_that_windows_holds_open_stops_the_build_and_is_named(name, opened, monkeypatch):
    built()
    before, replace, probes = contents(), os.replace, []
    write_plant("a", 9000)

    def as_on_windows(source, target):
        if Path("output", name) in (source, target):
            probes.append(source)
            if len(probes) > ["before the build", "during the build", "during the commit"].index(opened):
                raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    is_late = opened != "before the build" and "/" not in name  # the chapters are written by then
    said = "Only the finished chapters were written" if is_late else "Nothing was changed"
    with pytest.raises(InputError, match=f"^output/{name}: .*{said}"):
        built(variants=["acst"])
    if is_late:
        assert {"a/acst.yaml", "b/acst.yaml", "OUTDATED.txt"} <= contents().keys()
        assert all(contents()[each] == before[each] for each in ("atlas.pdf", "index.html", "results.xlsx"))
    else:
        assert contents() == before
    assert not list(Path("output").glob(".atlas-staging*"))


def test_the_lock_file_of_an_office_program_stops_the_build():
    built()
    Path("output/~$results.xlsx").touch()
    with pytest.raises(InputError, match=r"results\.xlsx: is open in another program"):
        built(variants=["acst"])


def test_a_full_disk_ends_in_one_line_and_changes_nothing(monkeypatch):
    built()
    before = contents()

    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match=r"^output/a/\S+: cannot be written: No space left on device[^\n]*$"):
        built(variants=["acst"])
    assert contents() == before


def test_the_build_ends_with_each_recommendation_verdict_and_booklet():
    for _ in range(2):
        lines = CliRunner().invoke(app, ["build", "--jobs", "1"]).stdout.splitlines()
        assert lines[-2:] == [f"Plant {name}: Simple shaft (passes). output/{name}/{name}.pdf" for name in "ab"]
    assert CliRunner().invoke(app, ["--version"]).stdout.startswith("surge-atlas 0.")


class Killed(BaseException):
    pass


def build_and_kill(paths, options, renames):
    """After so many renames in the output folder nothing more is done there, as if the process were gone.

    Gives whether it came to that, and the folder as the last whole commit left it.
    """
    replace, left, committed = os.replace, iter(range(renames)), [contents()]

    def until_killed(source, target):
        if source != target and Path(source).parts[0] == "output" and next(left, None) is None:
            raise Killed
        replace(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "replace", until_killed)
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        try:
            built(*paths, **options, written=lambda _: committed.append(contents()))
        except Killed:
            return True, committed[-1]
    return False, contents()


@pytest.mark.parametrize("seed", range(4))
def test_no_series_of_builds_kills_and_edits_loses_a_file(seed):
    chance, mine, kills = random.Random(seed), set(), 0
    built()
    for step in range(16):
        if chance.random() < 0.4:
            write_plant(chance.choice("abc"), 5000 + step)
        elif chance.random() < 0.15 and len(plants := sorted(Path("plants").iterdir())) > 1:
            chance.choice(plants).unlink()
        paths = chance.sample(sorted(Path("plants").iterdir()), 1) if chance.random() < 0.8 else []
        formats = chance.sample(["html", "pdf", "data"], chance.randint(1, 3))
        options = {"formats": formats, "variants": chance.sample(["sst", "acst"], chance.randint(1, 2))}
        before = contents()
        if chance.random() < 0.6:
            killed, before = build_and_kill([], {"variants": [["none", "dst", "2cst"][step % 3]]}, chance.randrange(40))
            kills += killed
        if chance.random() < 0.7:  # also among the remains of a killed build
            visible = sorted(name for name in contents() if not Path(name).name.startswith("."))
            uncommitted = [name for name in visible if name not in before]
            name = chance.choice(uncommitted or [*visible, "a/acst.yaml", "b/notes.txt", "c/index.html"])
            path = Path("output", name)
            path.parent.mkdir(exist_ok=True)
            earlier = path.read_bytes() if path.exists() else b""
            path.write_bytes(edited := earlier + f"\n# edit {step}\n".encode())
            mine = mine - {earlier} | {edited}
            # By content too, since a killed build may have renamed the file that was edited.
            before = {other: content for other, content in before.items() if other != name and content != earlier}
        if paths and chance.random() < 0.3:
            paths += sorted(Path("output").glob("[abc]/sst.yaml"))[:1]
        inputs = {path: path.read_bytes() for path in paths}
        built(*paths, **options)
        after, asked = contents(), {path.stem for path in paths or Path("plants").iterdir()}

        assert all(path.read_bytes() == content for path, content in inputs.items())
        assert mine <= set(after.values())
        for name, content in before.items():
            folder, _, file = name.partition("/")
            kind = {".html": "html", ".pdf": "pdf", ".yaml": "data"}.get(Path(file).suffix)
            asked_to_go = kind in formats if folder in asked else not paths
            assert not kind or asked_to_go or content in after.values(), (step, name)
        assert {row["plant"] for row in rows()} == {p.parent.name for p in Path("output").glob(f"*/{chapters.RECORD}")}
        assert not list(Path("output").glob(".atlas-staging*"))
    assert kills and mine
