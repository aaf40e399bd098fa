"""What a report needs: constants' effects, printed figures, the smallest ratio, points and tables."""

import csv
import io

import pytest

from pdgrade._bench.figures import printed_figures
from pdgrade._grader.common.errors import InputError
from tests.bench.support import bench, edit, row, runs
from tests.support.course import answering, invoke, write_files
from tests.tuning.support import chain_course


def test_set_runs_each_value_and_leaves_the_source(course):
    source = edit(chain_course(course)) / "src/main.c"
    before = source.read_text()
    found = runs(course, "--set", "MISTAKES=0,8,20", "--seeds", "1")
    assert [run["objective"] - found[0]["objective"] for run in found] == [0, 32, 80]
    assert source.read_text() == before and "0 new runs" in bench(course, "--seeds", "1").stderr


def test_a_switch_keeps_its_row_after_another_constant_is_tried(course):
    constants = "#include <stdbool.h>\n#define OFF false  // tune: 0..1\n#define MORE 1  // tune: 0..9"
    edit(chain_course(course), "OFF + MORE", constants)
    for setting in ("OFF=false,true", "MORE=1,5"):
        bench(course, "--set", setting, "--seeds", "1")
    rows = list(csv.DictReader(io.StringIO(bench(course, "--table", "csv").stdout)))
    added = {each["program"]: int(each["mean"]) - int(rows[0]["mean"]) for each in rows}
    assert added == {"my v1 OFF=false MORE=1": 0, "my v1 OFF=true": 4, "my v1 MORE=5": 16}


@pytest.mark.parametrize(
    ("setting", "said"),
    [("MISTAKE=1", "MISTAKES"), ("MISTAKES=1.5", "needs a whole number"), ("MISTAKES", "NAME=A,B")],
)
def test_a_bad_setting_is_refused(course, setting, said):
    edit(chain_course(course))
    with pytest.raises(InputError, match=said):
        bench(course, "--set", setting)


def test_a_name_that_is_printed_once_is_a_column_and_one_printed_often_a_curve():
    lines = ["pdgrade: step=1 cost=9", "x pdgrade: step=5 cost=7.5e0\r", "pdgrade: read_seconds=0.12 bad=nan"]
    printed = printed_figures("\n".join([*lines, "cost=1", "pdgrade: cut=4", "pdgrade: cut=3"]))
    assert printed.once == {"read_seconds": 0.12}
    assert printed.curves == {"cost": [(1, 9), (5, 7.5)], "cut": [(1, 4), (2, 3)]}
    assert printed.axes == {"cost": "step", "cut": "line"}


def test_tables_keep_a_note_as_text(course):
    write_files(course.folder / "my", answering(2, "echo pdgrade: io_seconds=0.25 >&2"))
    write_files(course.folder, {"past.csv": "name,case,objective,seconds\nlast year,one,1,3\n"})
    note = "=50% a_b | $x"
    bench(course, "--note", note, "--seeds", "1")
    tables = {
        style: bench(course, "--table", style, "--past", course.folder / "past.csv").stdout
        for style in ("csv", "markdown", "latex")
    }
    own, past = csv.DictReader(io.StringIO(tables["csv"]))
    assert (own["mean"], own["io_seconds"], own["over past best"]) == ("2", "0.25", "2.000")
    assert own["note"] == f"'{note}" and past["best"] == "1"
    assert r"=50% a_b \| \$x" in tables["markdown"]
    assert r"=50\% a\_b \textbar{} \$x" in tables["latex"]


def test_the_smallest_ratio(course):
    """Two blocks of 100 by 110 and 100 by 90 in a row need a side of 200: a ratio of 1."""
    blocks = "".join(
        f"sb{n} hardrectilinear 4 (0, 0) (0, {h}) (100, {h}) (100, 0)\n" for n, h in enumerate((110, 90))
    )
    files = {
        "f.hardblocks": f"NumHardRectilinearBlocks : 2\nNumTerminals : 1\n\n{blocks}\np1 terminal\n",
        "f.nets": "NumNets : 1\nNumPins : 2\nNetDegree : 2\nsb0\nsb1\n",
        "f.pl": "p1 0 0\n",
    }
    write_files(course.folder, files)
    course.configure("options.ratio = 1.5", preset="nthu-floorplan", inputs=list(files))
    program = (
        "import sys\nopen(sys.argv[4], 'w').write('Wirelength 110\\nBlocks\\nsb0 0 0 0\\nsb1 100 0 0\\n')\n"
    )
    write_files(course.folder / "my", {"src/main.py": program})
    bench(course, "--min-ratio", "--seeds", "1")
    (own,) = csv.DictReader(io.StringIO(bench(course, "--table", "csv").stdout))
    assert own["smallest ratio"] == "1"
    with pytest.raises(InputError, match="dead-space ratio"):
        bench(course.configure(), "--min-ratio")


def test_the_points_are_those_of_grading(course):
    course.configure("score.points = { legal = 50, baseline = 50 }", cases=["one\nbaseline = 1"]).add(a=2)
    write_files(course.folder / "my", answering(2))
    assert course.grade().students[0].total == 50
    assert "50.00/100" in row(bench(course, "--seeds", "1"), "my v1 one")
    assert "points: 50.00 of 100" in invoke("selfcheck", course.file, course.folder / "my").output
