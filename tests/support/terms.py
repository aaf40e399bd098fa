"""Made-up terms: odd ids, groups, rosters, resubmissions and lateness, in the downloads of each LMS.

Only pdgrade's commands are used, so these also run against an earlier release.
"""

import csv
import io
import os
import random
import shutil
import time
import zipfile
from dataclasses import dataclass

import pytest

from tests.support.course import Course, answering, invoke, under, write_files

IDS = ["000000000", "007", "0012345", "B01", "b02", "111000001", "1e3", "r10921a01", "nan"]
NAMES = ["王小明", "陳大文", "林美玲", "Ann Lee", "Bo Wu", "Chloé Roy"]
SOURCES = ["plain", "canvas", "moodle", "gradescope"]
LATE_PERCENT = 20


def seeds(*usual):
    """Run a test on these seeds, or on fresh ones for as long as PDGRADE_PROPERTY_MINUTES says."""
    minutes = float(os.environ.get("PDGRADE_PROPERTY_MINUTES", 0))

    def decorate(check):
        def for_long(tmp_path_factory):
            deadline = time.monotonic() + 60 * minutes
            count = 0
            while time.monotonic() < deadline:
                seed = random.SystemRandom().randrange(10**9)
                count += 1
                print(f"seed {seed}, number {count}")
                folder = tmp_path_factory.mktemp("seed")
                check(folder, seed)
                shutil.rmtree(folder)

        return for_long if minutes else pytest.mark.parametrize("seed", usual)(check)

    return decorate


def dated_zip(files, day):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, (2026, 1 + day // 28, 1 + day % 28, 0, 0, 0)), content)
    return packed.getvalue()


@dataclass(frozen=True)
class Team:
    """One student, or two who hand in together. The first does the uploading."""

    members: tuple
    number: int
    stated_by: str = ""  # for two: the table, the name, or the LMS


@dataclass(frozen=True)
class Upload:
    team: Team
    day: int  # no two uploads share one
    answer: object  # a cut, a text, or None if it holds only the report

    @property
    def files(self):
        return answering(self.answer, f"# {self.day}") if self.answer else {"report.pdf": f"%PDF {self.day}"}


class Term:
    """A class, its uploads, and folders that hold them. Every upload carries its own order."""

    def __init__(self, folder, seed):
        self.rng = rng = random.Random(seed)
        self.course = Course(folder)
        self.source = rng.choice(SOURCES)
        self.has_roster = rng.random() < 0.7
        ids = rng.sample(IDS, rng.randint(3, 6))
        self.names = dict(zip(ids, rng.sample(NAMES, len(ids)), strict=True))
        self.teams = self._teams(ids)
        self.day = 0
        self.folders = {}  # by name: each upload in it, and whether it is shown as late there
        self.settings = {"score.late_percent": f"[{LATE_PERCENT}]"}
        self.cases = ["one"]
        self._write_roster()
        self._hand_in()
        self.write_settings()

    def _teams(self, ids):
        ways = ["table"]
        if self.source == "gradescope" or (self.has_roster and self.source != "plain"):
            ways.append("lms")
        if self.has_roster and self.source != "gradescope":
            ways.append("name")
        teams = [Team((student,), 100 + at) for at, student in enumerate(ids)]
        if self.rng.random() < 0.6:
            teams[:2] = [Team(tuple(ids[:2]), 100, self.rng.choice(ways))]
        return teams

    def _write_roster(self):
        rows = ["學號,姓名,組別"]
        for team in self.teams:
            for student in team.members:
                spelt = self.rng.choice([student, student.upper(), student.lstrip("0") or "0"])
                rows.append(f"{spelt},{self.names[student]},{'Team 1' if team.stated_by == 'lms' else ''}")
        write_files(self.course.folder, {"roster.csv": "\n".join(rows)})

    def new_upload(self, team, *, may_be_report):
        self.day += 1
        answers = [1, 2, 2, 3, 3, "junk\n", *([None] if may_be_report else [])]
        return Upload(team, self.day, self.rng.choice(answers))

    def _hand_in(self):
        """An LMS's download holds each team's last upload. Without one, there is only a late folder."""
        rng = self.rng
        names = (
            ["submissions", "late"]
            if self.source == "plain"
            else ["submissions", *rng.sample(["second", "late", "PA1 (1)"], 2)]
        )
        last = {}
        marked = set()
        for name in names:
            is_first = not self.folders
            fresh = [team for team in self.teams if rng.random() < (0.8 if is_first else 0.4)] or self.teams[
                :1
            ]
            for team in fresh:
                last[team] = self.new_upload(team, may_be_report=team in last)
                if self.source == "canvas" and not is_first and rng.random() < 0.6:
                    marked.add(last[team])
            marked -= {upload for upload in last.values() if rng.random() < 0.2}  # an extension
            is_whole = self.source != "plain" or rng.random() < 0.5
            held = [upload for team, upload in last.items() if is_whole or team in fresh]
            self.write_folder(name, {upload: upload in marked for upload in held})

    def write_folder(self, name, marks):
        """Write a folder anew, with these uploads and Canvas's marks of lateness on them."""
        self.folders[name] = marks
        shutil.rmtree(self.course.folder / name, ignore_errors=True)
        files = {}
        for upload, is_marked in marks.items():
            files |= self._as_downloaded(upload, is_marked)
        if self.source == "gradescope":
            files["submission_metadata.yml"] = "---\n" + "".join(map(self._metadata, marks))
        if self.source == "moodle":
            files = {"all.zip": dated_zip(files, max(upload.day for upload in marks))}
        write_files(self.course.folder / name, files)

    def _as_downloaded(self, upload, is_marked):
        team = upload.team
        stem = "_".join(team.members if team.stated_by == "name" else team.members[:1]) + "_pa1"
        packed = dated_zip(under("pa1", upload.files), upload.day)
        account = "Team 1" if team.stated_by == "lms" else self.names[team.members[0]]
        if self.source == "canvas":
            who = account.lower().replace(" ", "") + ("_LATE" if is_marked else "")
            return {f"{who}_{team.number}_{5000 + upload.day}_{stem}.zip": packed}
        if self.source == "moodle":
            return {f"{account}_{team.number}_assignsubmission_file/{stem}.zip": packed}
        if self.source == "gradescope":
            return under(f"submission_{5000 + upload.day}", upload.files)
        return {f"{stem}.zip": packed} if team.number % 2 else under(stem, upload.files)

    def _metadata(self, upload):
        members = upload.team.members if upload.team.stated_by == "lms" else upload.team.members[:1]
        people = "".join(f"  - :name: {self.names[student]}\n    :sid: '{student}'\n" for student in members)
        return f"submission_{5000 + upload.day}:\n  :submitters:\n{people}"

    def write_settings(self):
        lines = [f"{key} = {value}" for key, value in self.settings.items()]
        lines += ['intake.roster = "roster.csv"'] if self.has_roster else []
        for team in self.teams:
            if team.stated_by == "table":
                lines.append(f'students."{team.members[1]}".group = ["{team.members[0]}"]')
        self.course.configure("\n".join(lines), self.cases)

    def grade(self, name, *words, out=None):
        """Grade a folder, and return the grades by id in one spelling."""
        out = out or self.course.out
        words = ["--out", out, "--replace", *words]
        invoke("grade", self.course.file, self.course.folder / name, *words)
        with (out / "grades.csv").open(encoding="utf-8-sig") as file:
            return {plain_id(row["id"]): row["total"] for row in csv.DictReader(file)}

    def true_grades(self):
        """The grades by the manual's rules, once every folder has been graded."""
        lateness = {}
        for name, marks in self.folders.items():
            for upload, is_marked in marks.items():
                lateness[upload] = lateness.get(upload, True) and (is_marked or name == "late")
        work = {}
        for team in self.teams:
            own = sorted(
                (upload for upload in lateness if upload.team == team), key=lambda upload: upload.day
            )
            code = [upload for upload in own if upload.answer] or own
            if code:
                work[team] = code[-1].answer, any(lateness[upload] for upload in own[own.index(code[-1]) :])
        best = min((cut for cut, _ in work.values() if cut in (1, 2, 3)), default=None)
        grades = {}
        for team in self.teams:
            cut, is_late = work.get(team, (None, False))
            total = best / cut * (100 - LATE_PERCENT * is_late) if cut in (1, 2, 3) else 0
            if team in work or self.has_roster:
                grades |= dict.fromkeys(map(plain_id, team.members), f"{total:.2f}")
        return grades


def plain_id(text):
    return (text.lstrip("0") or "0") if text.isdigit() else text.lower()
