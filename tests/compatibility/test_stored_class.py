"""A class that version 1 of the store holds, with the files that it was graded from."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pdgrade._grader.store.queries import open_store
from tests.support.course import (
    answering,
    invoke,
    listed_changes,
    outcomes,
    stored_course,
    totals,
    write_files,
)

COURSE = Path(__file__).with_name("version-1") / "course"
STORED = {"a": 81.74, "absent": 0, "b": 62.27, "broken": 2, "c": 54.54, "guest": 78}
WORK = "SELECT (SELECT count(*) FROM builds), (SELECT count(*) FROM runs)"


@pytest.fixture
def old(tmp_path):
    return stored_course(tmp_path, COURSE)


def columns(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as database:
        query = "SELECT m.name, c.* FROM sqlite_master m, pragma_table_info(m.name) c ORDER BY 1, 2"
        return database.execute(query).fetchall()


def test_reading_leaves_the_file_alone_and_the_upgrade_moves_no_grade(old, tmp_path):
    assert totals(old.leaderboard()) == STORED and old.query("PRAGMA user_version") == [(1,)]
    assert listed_changes(invoke("report", old.out)) == {}
    assert old.csv_totals() == STORED and old.query("PRAGMA user_version") == [(3,)]
    (tmp_path / "fresh").mkdir()
    with open_store(tmp_path / "fresh", create=True):
        assert columns(old.out) == columns(tmp_path / "fresh")


def test_the_next_grading_builds_and_runs_nothing_and_lists_its_corrections(old):
    before = old.query(WORK)
    changes = listed_changes(old.grade_command())
    assert old.query(WORK) == before and old.leaderboard().owed == []
    assert (
        changes["b"].startswith("62.27 -> 85.00")
        and "the scoring changed (tie_seconds, tie_percent)" in changes["b"]
    )
    assert changes.keys() == {
        student for student, total in old.csv_totals().items() if total != STORED[student]
    }


def test_a_late_folder_keeps_the_stored_class_and_its_upload_stays_the_later(old):
    late = write_files(old.folder / "late", {f"c_pa1/{name}": data for name, data in answering(1).items()})
    expected = {"a": [2, 2], "b": [2, 2], "c": [1, 1], "guest": [1, 1], "reference": [1, 1]}
    assert outcomes(old.grade(late)).items() >= expected.items()
    assert outcomes(old.grade()).items() >= expected.items()
    assert sorted(old.runs()[10:]) == [("c", "one"), ("c", "two")]


def test_a_submission_that_was_taken_out_of_the_old_folder_leaves(old):
    shutil.rmtree(old.submissions / "guest_pa1")
    assert "left the class" in listed_changes(old.grade_command())["guest"]


def test_marks_that_were_edited_after_a_move_are_noticed(old):
    assert old.leaderboard().notices[1:] == []
    write_files(old.folder, {"marks.csv": "id,report\na,20\n"})
    assert "(marks) changed after grading" in old.leaderboard().notices[1]
