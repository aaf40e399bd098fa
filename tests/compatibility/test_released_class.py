"""A class that version 2 of the store holds: a mistyped limit, a release, late work and appeals."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.course import PATH_CASE, invoke, listed_changes, stored_course, write_files

COURSE = Path(__file__).with_name("version-2") / "course"
STORED = {"a": 100, "b": 75, "c": 80, "d": 100, "e": 80, "f": 0, "g": 100}
WORK = "SELECT (SELECT count(*) FROM builds), (SELECT count(*) FROM runs)"


@pytest.fixture
def old(tmp_path):
    return stored_course(tmp_path, COURSE)


def test_it_exports_what_its_release_did(old):
    exported = json.loads(invoke("export", old.out, "--as", "json").stdout)
    assert exported == json.loads((COURSE / "grades.json").read_text())


def test_its_history_is_kept(old):
    assert listed_changes(invoke("report", old.out)) == {}
    assert "one went from crash to 1" in (old.out / "report/index.html").read_text()


@pytest.mark.parametrize("folder", ["submissions", "late"])
def test_the_next_grading_builds_and_runs_nothing_and_moves_no_grade(old, folder):
    before = old.query(WORK)
    assert listed_changes(invoke("grade", old.file, old.folder / folder, "--out", old.out)) == {}
    assert old.query(WORK) == before
    assert old.csv_totals() == STORED


def test_a_mended_case_is_scaled_by_the_released_class_alone(old):
    write_files(old.folder, {"path.dat": PATH_CASE + "\n"})
    before = len(old.runs())
    old.grade_command()
    assert len(old.runs()) > before
    # The late upload of c and the appeal of d would each make the best cut 1, and not 2.
    assert old.csv_totals() == STORED


def test_a_released_upload_counts_again_when_its_replacement_leaves(old):
    shutil.rmtree(old.folder / "late/c_pa1")
    before = old.query(WORK)
    invoke("grade", old.file, old.folder / "late", "--out", old.out)
    assert [row.submission.late for row in old.leaderboard().students if row.submission.id == "c"] == [False]
    assert old.query(WORK) == before
