"""A class that version 2 of the store holds: a mistyped limit, a release, late work and appeals."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.course import (
    PATH_CASE,
    answering,
    by_id,
    invoke,
    listed_changes,
    stored_course,
    under,
    write_files,
)

COURSE = Path(__file__).with_name("version-2") / "course"
STORED = {"a": 100, "b": 75, "c": 80, "d": 100, "e": 80, "f": 0, "g": 100}
WORK = "SELECT (SELECT count(*) FROM builds), (SELECT count(*) FROM runs)"


@pytest.fixture
def old(tmp_path):
    return stored_course(tmp_path, COURSE)


def edit(course, statement):
    """Make the stored class what it would be after other commands of that release."""
    with closing(sqlite3.connect(course.out / "results.sqlite")) as database, database:
        assert database.execute(statement).rowcount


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


def test_a_released_student_stays_on_the_scale_when_they_are_off_the_roster(old):
    for student in "ag":
        edit(
            old,
            f"UPDATE entries SET entry = json_set(entry, '$.enrolled', json('false')) "
            f"WHERE json_extract(entry, '$.id') = '{student}'",
        )
    write_files(old.folder, {"roster.csv": "id\nb\nc\nd\ne\nf\n"})
    old.grade_command()
    assert old.csv_totals()["b"] == STORED["b"]


def test_the_first_rerun_after_the_upgrade_can_be_undone(old):
    edit(old, "DELETE FROM builds WHERE superseded")
    edit(old, "DELETE FROM runs WHERE superseded")
    released = by_id(old.grade())["b"].results["one"].run_ids
    assert by_id(old.grade(rerun=["b"]))["b"].results["one"].run_ids != released
    assert by_id(old.grade(undo_rerun=True))["b"].results["one"].run_ids == released


def test_a_released_program_that_crashed_is_run_on_a_mended_case(old):
    write_files(old.folder, {"path.dat": PATH_CASE + "\n"})
    old.grade()
    assert ("d",) in old.query("SELECT submission FROM slots WHERE for_scale")


def test_a_mended_case_is_given_as_the_reason(old):
    write_files(old.folder, {"path.dat": PATH_CASE + "\n", "checker": "#!/bin/sh\necho Legal Cutsize = 7\n"})
    assert "the files or options of one changed" in listed_changes(old.grade_command())["b"]


def test_a_released_class_has_no_question_until_there_is_a_new_fact(old):
    old.file.write_text(re.sub(r"late_percent = \[.*?\]", "late_percent = [20, 40]", old.file.read_text()))
    assert old.asked() == [] and old.grade_command().exit_code == 0 and old.asked() == []
    old.grade(write_files(old.folder / "late", under("h_pa1", answering(1))))
    assert old.asked() == ["no-owner"]


def test_what_was_released_as_late_by_a_folders_name_stays_late(old):
    edit(old, """UPDATE folders SET folder = replace(folder, '/late"', '/pa1-late"')""")
    old.grade_command(folder=(old.folder / "late").rename(old.folder / "pa1-late"))
    assert old.csv_totals() == STORED and old.asked() == []


@pytest.mark.parametrize("code", ["choice", "roster", "clash", "duplicate", "resubmitted"])
def test_findings_that_were_stored_as_sentences_raise_no_question(old, code):
    finding = json.dumps(
        [{"code": code, "message": 'it is so; to overrule, set upload = "x" under [students.b]'}]
    )
    edit(old, f"UPDATE entries SET entry = json_set(entry, '$.notes', json('{finding}'))")
    assert invoke("report", old.out).exit_code == 0 and old.asked() == []


def test_a_disqualified_student_leaves_a_scale_that_was_frozen_as_figures(old):
    old.file.write_text(old.file.read_text().replace("[students.a]", "[students.a]\ndisqualified = true"))
    invoke("report", old.out, "--assignment", old.file)
    assert [old.csv_totals()[student] for student in "ab"] == [0, 95]
