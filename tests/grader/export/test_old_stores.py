"""Classes that the first release stored, which have neither files nor commands."""

import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade.commands import show, similar

DUMP = Path(__file__).parents[2] / "compatibility/version-1/results.sql"


@pytest.fixture
def old(tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.executescript(DUMP.read_text())
    return SimpleNamespace(out=tmp_path)


def test_commands_that_need_the_files_say_how_to_get_them(old, exported, capsysbinary):
    with pytest.raises(InputError, match="Grade their folder again"):
        similar.run(old.out)
    for kind in ("reports", "sources"):
        with pytest.raises(InputError, match="nothing to export"):
            exported(old, kind, output=old.out / kind)
        assert b"did not keep the files of a, b" in capsysbinary.readouterr().err
    show.run(old.out, "a", out=old.out / "appeal")
    out, err = capsysbinary.readouterr()
    assert b"Grade: 107.50" in out and b"did not keep the files of a." in err
    assert list(old.out.glob("appeal/cases/*/run-1/output.txt")) and not (old.out / "appeal/run.sh").exists()


def test_the_marks_and_the_feedback_need_no_files(old, exported):
    assert len(exported(old, "marks")[0].splitlines()) == 5
    exported(old, "feedback", output=old.out / "back")
    assert "107.5" in (old.out / "back/a.html").read_text()
