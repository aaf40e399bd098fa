"""A tiny partitioning course whose submissions are shell scripts, and ways to drive pdgrade on it."""

import csv
import io
import json
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import time
import zipfile
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import typer
from typer.testing import CliRunner

from pdgrade._grader.pipeline.grade_class import Settings, grade
from pdgrade._grader.pipeline.rescore import rescore
from pdgrade._grader.questions.asking import open_questions
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from pdgrade.commands.progress import Bars

PDGRADE = [sys.executable, "-m", "pdgrade"]
PATH_CASE = "0.1\nNET n1 c1 c2 ;\nNET n2 c2 c3 ;\nNET n3 c3 c4 ;\n"
# The legal partitions of that path of four cells, by their cut.
SOLUTIONS = {
    1: "Cutsize = 1\nG1 2\nc1 c2 ;\nG2 2\nc3 c4 ;\n",
    2: "Cutsize = 2\nG1 2\nc1 c4 ;\nG2 2\nc2 c3 ;\n",
    3: "Cutsize = 3\nG1 2\nc1 c3 ;\nG2 2\nc2 c4 ;\n",
}
MAKEFILE = "bin/fm: src/main.c\n\tcp src/main.c bin/fm\n\tchmod +x bin/fm\nclean:\n\trm -f bin/fm\n"
QUIET = SimpleNamespace(step=lambda *_: None, notify=lambda _: None)


def pdgrade(*words, code=0, cwd=None, env=None):
    done = subprocess.run([*PDGRADE, *map(str, words)], capture_output=True, text=True, cwd=cwd, env=env)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stdout + done.stderr
    return done


def invoke(command, *words):
    """Run a command in this process, which is much quicker. Errors are raised, not printed."""
    app = typer.Typer()
    app.command()(import_module(f"pdgrade.commands.{command}").run)
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def answering(cut, before=""):
    """The files of a submission that writes this cut, or this text."""
    text = SOLUTIONS.get(cut, cut)
    script = f"#!/bin/sh\n{before}\ncat > \"$2\" <<'END'\n{text}END\n"
    return {
        "Makefile": MAKEFILE,
        "src/main.c": script,
        "bin/": "",
        "readme.txt": "read me",
        "report.pdf": "%PDF",
    }


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


def write_files(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        (path if name.endswith("/") else path.parent).mkdir(parents=True, exist_ok=True)
        if not name.endswith("/"):
            path.write_bytes(_bytes(content))
    return Path(folder)


def under(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files, mode="w:gz", **options):
    """A content that is a dict gives the member's own fields, such as a link's."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode, **options) as archive:
        for name, content in files.items():
            member, data = tarfile.TarInfo(name), b"" if isinstance(content, dict) else _bytes(content)
            member.size, member.mtime = len(data), 4_000_000_000
            member.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            for field, value in content.items() if isinstance(content, dict) else ():
                setattr(member, field, value)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


class Course:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "assignment.toml"
        self.submissions, self.out = folder / "submissions", folder / "results"
        write_files(folder, {"cases/path.dat": PATH_CASE, "submissions/": ""})
        self.configure()

    def configure(self, settings="", cases=("one",), preset="ntu-partition", inputs="cases/path.dat"):
        """`settings` are dotted keys; a case is a name, or a name and then more lines."""
        defaults = {"reference.enabled": "false", "limits.seconds": "20", "score.points": "{ best = 100 }"}
        lines = [
            f'preset = "{preset}"',
            *(f"{key} = {value}" for key, value in defaults.items() if key not in settings),
        ]
        lines.append(settings)
        for name, _, more in (case.partition("\n") for case in cases):
            lines.append(f'[[cases]]\nname = "{name}"\ninputs = {json.dumps(inputs)}\n{more}')
        self.file.write_text("\n".join(lines))
        return self

    def add(self, **submissions):
        """Each is its files, or the cut that it answers with."""
        for name, files in submissions.items():
            write_files(self.submissions / name, files if isinstance(files, dict) else answering(files))
        return self

    def grade(self, folder=None, **settings):
        grade(self.file, folder or self.submissions, self.out, Settings(**settings), QUIET)
        return self.leaderboard()

    def grade_command(self, *words, folder=None):
        """Grade as the command does, with reports and the list of changes."""
        return invoke("grade", self.file, folder or self.submissions, "--out", self.out, *words)

    def questions(self):
        with open_store(self.out) as store:
            return open_questions(store, load_leaderboard(store))

    def asked(self):
        """The kinds of the open questions."""
        return [question.note.kind for question in self.questions()]

    def csv_totals(self):
        with (self.out / "grades.csv").open(encoding="utf-8-sig") as file:
            return {row["id"]: float(row["total"]) if row["total"] else None for row in csv.DictReader(file)}

    def leaderboard(self, edited=None):
        with open_store(self.out, write=bool(edited)) as store:
            if edited:
                rescore(store, edited)
            return load_leaderboard(store)

    @property
    def command(self):
        return ["grade", str(self.file), str(self.submissions), "--out", str(self.out)]

    def query(self, statement):
        with closing(sqlite3.connect(self.out / "results.sqlite", timeout=60)) as database:
            return database.execute(statement).fetchall()

    def runs(self):
        """Every run ever stored, in order."""
        try:
            return (
                self.query("SELECT submission, case_name FROM runs ORDER BY id") if self.out.exists() else []
            )
        except sqlite3.OperationalError:
            return []


def by_id(leaderboard):
    return {student.submission.id: student for student in leaderboard.rows}


def outcomes(leaderboard):
    """The objective of each entry and case, or else its verdict."""
    return {
        student.submission.id: [
            result.objective if result.ok else result.verdict for result in student.results.values()
        ]
        for student in leaderboard.rows
    }


def totals(leaderboard):
    """Each student's grade, to two decimals."""
    return {s.submission.id: s.total and round(s.total, 2) for s in leaderboard.students}


def listed_changes(printed):
    """The lines with which a command ended, by student."""
    lines = printed.output.partition(" changed:\n")[2].partition("\n\n")[0].splitlines()
    return dict(line.strip().split(": ", 1) for line in lines)


@contextmanager
def interrupted_before_the_runs():
    """Press Ctrl-C when the builds are done."""

    def step(self, stage, total, done=1):
        if stage == "Running":
            raise KeyboardInterrupt

    with mock.patch.object(Bars, "step", step):
        yield


def stored_course(folder, sample):
    """Copy a course that a release graded, and make its results.sqlite from results.sql."""
    course = Course(folder)
    shutil.copytree(sample, folder, dirs_exist_ok=True)
    course.out.mkdir()
    with closing(sqlite3.connect(course.out / "results.sqlite")) as database:
        database.executescript((sample / "results.sql").read_text())
    return course
