"""Files as earlier versions wrote them. The samples are never regenerated."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from pdgrade._tuning.spaces import read_space
from tests.support.course import pdgrade, totals

FIRST = Path(__file__).with_name("version-1")


def test_results(tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.executescript((FIRST / "results.sql").read_text())
    rows = json.loads(pdgrade("export", tmp_path, "--as", "json").stdout)
    assert [(row["submission"], row["verdict"], row["objective"], row["total"]) for row in rows[::2]] == [
        ("a", "ok", 1, 107.5),
        ("b", "ok", 2, 50),
        ("broken", "build_failed", None, 0),
        ("liar", "illegal", None, 0),
    ]
    pdgrade("report", tmp_path)
    assert "Nets cut, by pins" in (tmp_path / "report/students/a.html").read_text()


def test_assignment_parameter_and_space_files():
    assert [case.weight for case in load_assignment(FIRST / "assignment.toml").cases] == [1, 2]
    assert choose_algorithm("floorplan", None, FIRST / "params.toml")[1].cooling == 0.9
    assert read_space(FIRST / "space.toml")[0].defaults == {"start": 10, "end": 0.01}


def test_results_of_version_2(tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.executescript((FIRST.with_name("version-2") / "results.sql").read_text())
    with open_store(tmp_path) as store:
        leaderboard, (change,) = load_leaderboard(store), store.gradebook.history()
        source = store.sources.read(leaderboard.students[0].submission.prepared.tree_key, bool)
    assert totals(leaderboard) == {
        "a": 90.0,
        "absent": 80.0,
        "b": 85.0,
        "broken": 2.0,
        "c": 61.47,
        "guest": 80.0,
    }
    assert (
        leaderboard.released and (str(change.student), change.old) == ("absent", 0) and "src/main.c" in source
    )
