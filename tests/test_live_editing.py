"""The live page's tables edit a plant file's text, and leave the rest of it as it is."""

import pytest
from conftest import ROOT

from atlas.files.loading import load_plant, starter
from atlas.live import tables
from atlas.plant.errors import InputError

LENGTH, AREA, DIAMETER, STRICKLER = 1, 2, 3, 5
FLOW = """\
waterway:
  - {reservoir: Øvre vatn, level_m: 100}  # surveyed
  - {conduit: første, length_m: 900, area_m2: 12,5, strickler: &m 32, invert_m: 80}  # as built
  - {conduit: second, length_m: 300, area_m2: 9, strickler: *m, invert_m: [80, 10]}
"""


def cells(text, kind="conduit"):
    return [row["cells"] for table in tables.tables(text, []) if table["kind"] == kind for row in table["rows"]]


@pytest.mark.parametrize(
    ("row", "column", "typed", "old", "new"),
    [
        (0, LENGTH, "1.2 km", "900", "1.2 km"),
        (0, AREA, "13,5", "12,5", '"13,5"'),
        (0, AREA, "", ", area_m2: 12,5", ""),
        (0, DIAMETER, "4", "area_m2: 12,5", "diameter_m: 4"),
        (0, STRICKLER, "35", "&m 32", "&m 35"),
        (1, STRICKLER, "35", "*m", "35"),
        (0, 7, "78", "invert_m: 80}", "invert_m: [80, 78]}"),
        (1, 0, "a: {b} # c", "second", '"a: {b} # c"'),
        (1, 4, "horseshoe", "10]}", "10], shape: horseshoe}"),
    ],
)
def test_a_cell_changes_its_own_characters_only(row, column, typed, old, new):
    edited = tables.with_cells(FLOW, "conduit", row, column, [[typed]])
    assert edited == FLOW.replace(old, new)
    assert cells(edited)[row][column] == typed


def test_an_emptied_cell_leaves_its_comment():
    text = starter("A")
    edited = tables.with_cells(text, "conduit", 0, 4, [[""]])
    assert edited == text.replace("shape: d_shaped             # or", "# or")


@pytest.mark.parametrize("path", sorted((ROOT / "plants").glob("*.yaml")), ids=lambda path: path.stem)
def test_a_conduit_that_is_copied_by_its_cells_is_the_same_conduit(path, tmp_path):
    text = path.read_text(encoding="utf-8")
    name, *values = cells(text)[0]
    added = tables.with_cells(tables.with_conduit_after(text, 0), "conduit", 1, 0, [["copy", *values]])
    assert cells(added)[1] == ["copy", *values]
    assert tables.without_conduit(added, 1) == text
    (tmp_path / "plant.yaml").write_text(tables.with_cells(text, "conduit", 0, 0, [[f"{name} æ"]]), encoding="utf-8")
    before, after = (load_plant(each).model_dump_json() for each in (path, tmp_path / "plant.yaml"))
    assert after != before == after.replace(f"{name} æ", name)


def test_a_block_that_does_not_fit_is_refused_whole():
    with pytest.raises(InputError, match="3 columns, and room for 2"):
        tables.with_cells(FLOW, "conduit", 0, 6, [["1", "2", "3"]])
    with pytest.raises(InputError, match="2 rows, and room for 1"):
        tables.with_cells(FLOW, "reservoir", 0, 3, [["1"], ["2"]])


def test_a_value_of_several_lines_is_left_to_the_yaml():
    text = starter("A").replace("[[0, 1], [7, 0.3], [13, 0]]", "\n      - [0, 1]  # open\n      - [13, 0]")
    assert cells(text, "unit")[0][5] is None
    for column in (4, 5):
        with pytest.raises(InputError, match="in the YAML"):
            tables.with_cells(text, "unit", 0, column, [["12"]])
