"""Random sequences of a TA's actions, with the grades held against a simple model."""

import csv
import io
import shutil
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from pdgrade._grader.common.errors import Unfinished
from tests.support.course import (
    Course,
    answering,
    interrupted_before_the_runs,
    invoke,
    listed_changes,
    totals,
    write_files,
)

STUDENTS = "abcd"
students, cuts, folders = (
    st.sampled_from(STUDENTS),
    st.integers(1, 3),
    st.sampled_from(["submissions", "late"]),
)
SHEET = "Student,ID,SIS User ID,SIS Login ID,Section,PA1 (7)\n" + "".join(
    f"{student},{number},{student},{student},S,\n" for number, student in enumerate(STUDENTS, 1)
)


class Week(RuleBasedStateMachine):
    """An upload is (serial number, cut). One in the late folder outranks the other."""

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.course = Course(self.root / "0")
        self.on_disk = {"submissions": {}, "late": {}}
        self.stored = {"submissions": {}, "late": {}}
        self.run, self.shown = set(), None
        self.serial, self.frozen_best = 0, None
        self.scoring = self.edited = (100, 0)
        write_files(
            self.course.folder, {"roster.csv": "id\n" + "\n".join(STUDENTS), "sheet.csv": SHEET, "late/": ""}
        )

    def teardown(self):
        shutil.rmtree(self.root)

    def counting(self):
        uploads = {s: [own[s] for own in self.stored.values() if s in own] for s in STUDENTS}
        return {s: own[-1] for s, own in uploads.items() if own}

    def is_owed(self):
        return not set(self.counting().values()) <= self.run

    def expected(self):
        uploads, (points, mark) = self.counting(), self.scoring
        best = self.frozen_best or min((cut for _, cut in uploads.values()), default=1)

        def total(student):
            if student not in uploads:
                return mark
            if uploads[student] not in self.run or (self.is_owed() and not self.frozen_best):
                return None
            return round(points * min(best / uploads[student][1], 1) + mark, 2)

        return {student: total(student) for student in STUDENTS}

    def check_listing(self, printed):
        """Exactly the grades that moved since they were last shown are listed, with their new values."""
        now = {student: total for student, total in self.expected().items() if total is not None}
        moved = {
            s: f"{self.shown[s]:.2f} -> {t:.2f}" for s, t in now.items() if (self.shown or now).get(s, t) != t
        }
        assert {s: line.partition(":")[0] for s, line in listed_changes(printed).items()} == moved
        self.shown = (self.shown or {}) | now

    def write_settings(self):
        points, mark = self.edited
        write_files(
            self.course.folder, {"marks.csv": "id,report\n" + "".join(f"{s},{mark}\n" for s in STUDENTS)}
        )
        self.course.configure(
            f'intake.roster = "roster.csv"\nscore.marks = "marks.csv"\nscore.points = {{ best = {points} }}'
        )

    def submit(self, folder, student, cut):
        self.serial += 1
        write_files(self.course.folder / folder / student, answering(cut, f"# {self.serial}"))
        self.on_disk[folder][student] = (self.serial, cut)

    @initialize(first=cuts, second=cuts)
    def first_grading(self, first, second):
        self.write_settings()
        self.submit("submissions", "a", first)
        self.submit("submissions", "b", second)
        self.grade("submissions", interrupt=False)

    @rule(folder=folders, student=students, cut=cuts, interrupt=st.booleans())
    def add_or_resubmit(self, folder, student, cut, interrupt):
        self.submit(folder, student, cut)
        self.grade(folder, interrupt)

    @rule(folder=folders, student=students)
    def remove(self, folder, student):
        if self.on_disk[folder].pop(student, None):
            shutil.rmtree(self.course.folder / folder / student)
            self.grade(folder, interrupt=False)

    @rule(folder=folders, interrupt=st.booleans())
    def grade(self, folder, interrupt):
        self.stored[folder], self.scoring = dict(self.on_disk[folder] or self.stored[folder]), self.edited
        with interrupted_before_the_runs() if interrupt else nullcontext():
            printed = self.course.grade_command("--replace", folder=self.course.folder / folder)
        self.run |= set() if interrupt else set(self.counting().values())
        self.check_listing(printed)

    @rule(points=st.sampled_from([60, 100]), mark=st.sampled_from([0, 5]), apply=st.booleans())
    def edit(self, points, mark, apply):
        self.edited = (points, mark)
        self.write_settings()
        if apply:
            self.scoring = self.edited
            self.check_listing(invoke("report", self.course.out, "--assignment", self.course.file))

    @rule(keep_original=st.booleans())
    def copy_the_folder(self, keep_original):
        self.serial += 1
        old, self.course = self.course, Course(self.root / str(self.serial))
        shutil.copytree(old.folder, self.course.folder, dirs_exist_ok=True)
        if not keep_original:
            shutil.rmtree(old.folder)

    @rule()
    def release(self):
        if self.is_owed() and not self.frozen_best:
            with pytest.raises(Unfinished):
                invoke("release", self.course.out)
            return
        self.frozen_best = self.frozen_best or min(cut for _, cut in self.counting().values())
        self.check_listing(invoke("release", self.course.out, "--accept"))

    @precondition(lambda self: self.frozen_best)
    @rule()
    def undo_the_release(self):
        self.frozen_best = None
        self.check_listing(invoke("release", self.course.out, "--undo"))

    @rule()
    def export(self):
        folder = self.course.folder
        words = ["--as", "canvas", "--sheet", folder / "sheet.csv", "--output", folder / "upload.csv"]
        if self.is_owed() and not self.frozen_best:
            with pytest.raises(Unfinished):
                invoke("export", self.course.out, *words)
            return
        assert self.course.asked() in ([], ["edited-marks"])
        printed = invoke("export", self.course.out, *words, "--accept").output
        assert ("changed after grading" in printed) >= (self.edited != self.scoring)
        rows = list(csv.reader(io.StringIO((folder / "upload.csv").read_text(encoding="utf-8-sig"))))[1:]
        assert {row[2]: float(row[5]) if row[5] else None for row in rows} == self.expected()

    @invariant()
    def the_store_and_the_pages_agree_with_the_model(self):
        assert totals(self.course.leaderboard()) == self.course.csv_totals() == self.expected()
        assert len(self.course.runs()) == len(self.run)


TestWeek = Week.TestCase
TestWeek.settings = settings(
    max_examples=8,
    stateful_step_count=14,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
