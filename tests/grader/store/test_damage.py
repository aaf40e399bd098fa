"""A store that is damaged, emptied or gone, and the copies that bring it back."""

import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import answering, invoke, pdgrade, stored_course, totals, write_files

COMPATIBILITY = Path(__file__).parents[2] / "compatibility"
REPORT = random.Random(0).randbytes(20_000)


def overwrite(course, at, data):
    with (course.out / "results.sqlite").open("r+b") as file:
        file.seek(at)
        file.write(data)


def test_damage_inside_a_stored_file_is_named(course):
    course.add(a=answering(1) | {"report.pdf": REPORT}).grade()
    overwrite(course, (course.out / "results.sqlite").read_bytes().index(REPORT[9000:9016]), bytes(16))
    done = pdgrade("export", course.out, "--as", "reports", "--output", course.folder / "reports", code=2)
    assert "results.sqlite is damaged" in done.stderr and not (course.folder / "reports").exists()


def test_a_changed_figure_is_noticed(course):
    course.add(a=1, b=2).grade()
    overwrite(course, (course.out / "results.sqlite").read_bytes().index(b'"objective":2') + 12, b"1")
    with pytest.raises(InputError, match="a row of its table assessments has changed"):
        course.leaderboard()


def test_a_changed_index_is_noticed(course):
    course.add(a=1).grade()
    [(key,)] = course.query("SELECT key FROM builds")
    [(page,)] = course.query(
        "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = 'builds'"
    )
    [(size,)] = course.query("PRAGMA page_size")
    overwrite(
        course, (course.out / "results.sqlite").read_bytes().index(key.encode(), (page - 1) * size), b"!"
    )
    with pytest.raises(InputError, match="its table builds or an index of it has changed"):
        course.leaderboard()


@pytest.mark.parametrize("sample", [None, "version-2/course"])
def test_damage_anywhere_gives_a_message_or_does_not_matter(course, tmp_path, sample):
    if sample:
        course = stored_course(tmp_path / "old", COMPATIBILITY / sample)
    else:
        course.add(a=1, b=2, c=3).grade_command()
    whole = (course.out / "results.sqlite").read_bytes()
    true_grades = totals(course.leaderboard())
    used = [at for at, byte in enumerate(whole) if byte]
    numbers = random.Random(1)
    refusals = 0
    for at in numbers.sample(used, 60):
        (course.out / "results.sqlite").write_bytes(whole)
        overwrite(course, at, numbers.randbytes(numbers.choice([1, 16])))
        try:
            grades = totals(course.leaderboard())
            invoke("show", course.out, "b")
            assert sample or grades == true_grades
        except InputError as error:
            assert "is damaged" in str(error)
            refusals += 1
    assert refusals >= 10


@pytest.mark.parametrize(
    "loss", [Path.unlink, lambda path: path.write_bytes(b""), lambda path: path.write_text("x")]
)
def test_a_lost_store_names_the_copy_from_before_the_release(course, loss):
    course.add(a=2, b=2).grade_command()
    invoke("release", course.out)
    course.grade_command(folder=write_files(course.folder / "late/c", answering(1)).parent)
    grades = (course.out / "grades.csv").read_bytes()
    loss(course.out / "results.sqlite")
    (copy,) = (course.out / "backups").iterdir()
    for command in (course.command, ["report", course.out], ["release", course.out]):
        with pytest.raises(InputError, match=rf"results\.sqlite is .*{copy}"):
            invoke(*command)
    assert (course.out / "grades.csv").read_bytes() == grades
    shutil.copy(copy, course.out / "results.sqlite")
    invoke("release", course.out)
    course.grade_command(folder=course.folder / "late")
    assert course.csv_totals() == {"a": 100, "b": 100, "c": 100}


def test_without_a_copy_an_emptied_store_is_refused_and_a_removed_one_is_announced(course):
    course.add(a=1).grade_command()
    (course.out / "results.sqlite").write_bytes(b"")
    with pytest.raises(InputError, match=r"it is empty\. There is no copy"):
        course.grade_command()
    (course.out / "results.sqlite").unlink()
    assert "results.sqlite was removed, so this grading starts afresh" in course.grade_command().output


def test_an_upgrade_keeps_the_store_as_its_release_wrote_it(tmp_path):
    course = stored_course(tmp_path, COMPATIBILITY / "version-2/course")

    def dump(path):
        with closing(sqlite3.connect(path)) as database:
            return [*database.iterdump(), *database.execute("PRAGMA user_version")]

    before = dump(course.out / "results.sqlite")
    invoke("export", course.out, "--as", "csv")
    assert not (course.out / "backups").exists()
    for _ in range(2):
        invoke("report", course.out)
    (copy,) = (course.out / "backups").iterdir()
    assert copy.name.endswith("before-upgrade-from-version-2.sqlite") and dump(copy) == before
