"""The Python interface, and the example in its manual."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import pdgrade as api
from pdgrade._testcases.demo_class import FLOORPLAN
from tests.support.course import PATH_CASE, invoke

MANUAL = Path(__file__).parents[2] / "docs/python.md"


def test_the_manuals_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FLOORPLAN.write(folder := tmp_path / "demo-out/floorplan")
    settings = folder / "assignment.toml"
    settings.write_text(settings.read_text().replace("[reference]", "[reference]\nenabled = false"))
    for path in (folder / "submissions").iterdir():
        if "shelves" not in path.name:
            path.unlink()
    assert invoke("grade", settings, folder / "submissions", "--out", folder / "results").exit_code == 0

    exec(re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[0], names := {})

    case, result, table = names["case"], names["result"], names["table"]
    checked = api.check("nthu-floorplan", names["files"], "b40.out", ratio=0.25)
    assert result.legal and (result.objective, result.figures) == (checked.objective, checked.figures)
    assert len(case.block_names) == len(case.widths) == len(result.solution.x) == 40
    assert ElementTree.fromstring(result._repr_svg_()).tag.endswith("svg")
    rows = json.loads(invoke("export", folder / "results", "--as", "json").stdout)
    assert list(table.columns) == list(rows[0]) and list(table.objective) == [
        row["objective"] for row in rows
    ]
    assert result.objective < table.objective.min()


def test_read_gives_names_and_arrays(course):
    case = api.read("ntu-partition", str(course.folder / "cases/path.dat"))
    assert case.cell_names == ["c1", "c2", "c3", "c4"] and case.nets.pins.tolist() == [0, 1, 1, 2, 2, 3]


def test_solve_needs_no_output_file_and_takes_a_dictionary(course):
    result = api.solve(
        "ntu-partition", course.folder / "cases/path.dat", algorithm="fm", params={"ties": "fifo"}, effort=1
    )
    assert result.objective == 1 and result.text.startswith("Cutsize = 1") and result.svg() is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"output": "cases/path.dat"}, "a folder or an input"),
        ({"effort": 1, "time_limit": 1}, "either"),
        ({"algorithm": "fm", "params": {"tie": "fifo"}}, "did you mean ties"),
        ({"algorithm": "bstar"}, "unknown partition algorithm"),
    ],
)
def test_a_bad_call_of_solve_is_refused_before_it_writes(course, monkeypatch, options, cause):
    monkeypatch.chdir(course.folder)
    with pytest.raises(api.InputError, match=cause):
        api.solve("ntu-partition", "cases/path.dat", **options)
    assert Path("cases/path.dat").read_text() == PATH_CASE


def test_results_of_a_folder_without_any_is_an_error(tmp_path):
    with pytest.raises(api.InputError):
        api.results(tmp_path)
    assert not list(tmp_path.iterdir())
