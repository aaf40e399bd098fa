"""The uploads, submissions and builds of a store of version 2, under today's keys."""

import json
import re
import sqlite3
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import ARCHIVE, is_late_folder
from pdgrade._grader.intake.lms_names import parse_lms_name
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.intake.uploads.upload import Form
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.store.migrations import version_1
from pdgrade._grader.store.migrations.sentences import failure_from, notes_from
from pdgrade._grader.store.rows import Rerun, Sighting, StoredBuild, Submission
from pdgrade._grader.store.sources import StoredUpload
from pdgrade._grader.store.tables import Tables
from pdgrade._grader.store.watched import Place, WatchedInput

Old = dict[str, Any]
# Findings about whose an upload is, which choosing makes anew.
_ABOUT_OWNERS = ("roster", "duplicate", "clash")


def student_of(label: str) -> StudentId:
    copy = re.fullmatch(r"(.+)~([1-9]\d*)", label)
    return StudentId(copy[1], int(copy[2])) if copy else StudentId(label.strip() or "unnamed")


class Uploads(Tables):
    def __init__(
        self, database: sqlite3.Connection, results: Path, assignment: Assignment, watched: list[WatchedInput]
    ) -> None:
        super().__init__(database)
        self._assignment = assignment
        file = next((each for each in watched if each.kind == "assignment"), None)
        self._home = Path(file.absolute).parent if file else Path()
        self._home_now = (file.find(results) or Path(file.absolute)).parent if file else Path()
        self._intakes = [json.loads(text) for (text,) in database.execute("SELECT prepared FROM old_intakes")]
        self._is_released = bool(self._value("SELECT 1 FROM old_scales"))
        self._sightings: list[Sighting] = []
        self._trees: dict[str, Prepared] = {}  # one for each old key of a program
        self._submissions: dict[str, Submission] = {}
        self._old_keys = {key for (key,) in database.execute("SELECT key FROM old_builds")}
        self._filed: set[str] = set()  # the old keys whose builds have been copied

    def convert(self) -> list[Submission]:
        for key, members in self._db.execute("SELECT key, members FROM old_trees"):
            self._insert("trees", key=key, members=members, archives="[]")
        places = self._convert_folders()
        entries = [
            json.loads(text) for (text,) in self._db.execute("SELECT entry FROM old_entries ORDER BY rowid")
        ]
        self._convert_builds()
        for entry in entries:
            self._submissions[entry["id"]] = self._submission(entry, places)
        for key in self._old_keys - self._filed:
            self._file_under(key, Submission(None, build_key=key, program_key=key))
        return list(self._submissions.values())

    def as_released(self, label: str, program_key: str) -> Submission:
        """Return a student's submission as it was when this program was theirs."""
        today = self._submissions.get(label)
        if today and today.program_key == program_key:
            return replace(today, enrolled=True, leader=None)
        student = None if label == "reference" else student_of(label)
        return Submission(student, prepared=self._trees.get(program_key, Prepared()), program_key=program_key)

    def _convert_folders(self) -> dict[str, Place]:
        places = {}
        for (text,) in self._db.execute("SELECT folder FROM old_folders ORDER BY position"):
            folder = json.loads(text)
            place = Place(folder["place"]["absolute"], folder["place"]["relative"])
            places[place.relative] = place
            for stored in folder["uploads"]:
                self._sightings.append(self._sighting(stored, place))
                self._add("sightings", self._sightings[-1], id=None)
        return places

    def _sighting(self, stored: Old, place: Place) -> Sighting:
        old = stored["upload"]
        manifest = json.loads(self._get(stored["files_key"]))
        refusal = manifest["refusal"] and Prepared(failure=failure_from(manifest["refusal"], {}))
        files = StoredUpload(manifest["files"], manifest["folders"], notes_from(manifest["notes"]), refusal)
        self._add("uploads", files, key=files.key)
        parts = {name: Path(path).name for name, path in old["parts"].items()}
        form = self._form(old, parts)
        return Sighting(
            id=0,
            visit=stored["arrived"],
            folder=place,
            files_key=files.key,
            form=form,
            parts=parts,
            late=old["late"] and (self._is_released or self._is_late_today(place, old["locations"], parts)),
            lms_name=old["name"] if old["lms_id"] else "",
            number=int(old["order"]) if form in ("canvas", "gradescope") else 0,
            submitters=[(old["id"], old["name"]), *old["partners"].items()] if form == "gradescope" else [],
            **{name: old[name] for name in ("locations", "file_names", "series", "version")},
            **{name: old[name] for name in ("lms_id", "order")},
        )

    def _is_late_today(self, place: Place, locations: list[str], parts: dict[str, str]) -> bool:
        """Version 2 took any folder with the word in its name for late. That stands only if released."""
        folders = [Path(place.absolute).name, *(name for each in locations for name in each.split("/")[:-1])]
        names = (parse_lms_name(self._assignment.intake, name) for name in parts.values())
        return any(map(is_late_folder, folders)) or any(lms and lms.late for lms in names)

    def _form(self, old: Old, parts: dict[str, str]) -> Form:
        first = next(iter(parts.values()))
        if old["lms_id"]:
            lms = parse_lms_name(self._assignment.intake, first)
            return "canvas" if lms and "_assignsubmission_" not in first else "moodle"
        if old["series"].startswith("gradescope "):
            return "gradescope"
        if "" in parts:
            return "folder"
        return "archive" if ARCHIVE.search(first) or "." not in first else "loose"

    def _convert_builds(self) -> None:
        """File each build under the plan of every tree that it stood for, by any student's settings."""
        for intake in filter(lambda intake: intake.get("program_key"), self._intakes):
            prepared = _prepared(intake)
            for student in (None, *map(StudentId, self._assignment.students)):
                own = self._assignment.for_student(student)
                program = BuildPlan.of(prepared, own, self._home).program_key(prepared.code_key)
                self._trees.setdefault(program, prepared)
                for limits in version_1.spellings(own.build.limits.model_dump(exclude={"log_kb"})):
                    old_key = digest(program, own.build.clean, limits)
                    if old_key in self._old_keys:
                        self._file_tree(
                            Submission(student, prepared=prepared, build_key=old_key, program_key=program)
                        )

    def _file_tree(self, old: Submission) -> Submission:
        """File a submission's build under its plan, unless it was built by another tree's readme."""
        first = self._trees.get(old.program_key, old.prepared)
        is_by_make = all(build.command[:1] == ["make"] for build, _ in self._old_builds(old.build_key))
        if is_by_make or self._readmes(first.tree_key) == self._readmes(old.prepared.tree_key):
            return self._file_under(self._plan(old, old.prepared).key, old)
        return old

    def _readmes(self, tree_key: str) -> list[Any]:
        members = json.loads(self._value("SELECT members FROM trees WHERE key = ?", tree_key) or "[]")
        return [member for member in members if re.search(r"(?i)read_?me", member[0])]

    def _old_builds(self, key: str) -> list[tuple[StoredBuild, bool]]:
        """Return the builds under a key, each with whether it was superseded."""
        builds = []
        for row in self._db.execute("SELECT * FROM old_builds WHERE key = ? ORDER BY id", [key]):
            old = json.loads(row["result"])
            same = {
                n: old[n] for n in ("log", "seconds", "program", "command", "compiler", "edits") if n in old
            }
            failure = failure_from(old, {})
            build = StoredBuild(failure, **same, key=key, finished=row["finished"], host=row["host"])
            builds.append((replace(build, notes=notes_from(old["notes"])), bool(row["superseded"])))
        return builds

    def _file_under(self, build_key: str, old: Submission) -> Submission:
        """Copy a submission's builds to another key, and return it with that."""
        self._insert("programs", build_key=build_key, program_key=old.program_key)
        if not self._value("SELECT 1 FROM builds WHERE key = ?", build_key):
            self._filed.add(old.build_key)
            for build, is_superseded in self._old_builds(old.build_key):
                build_id = self._add("builds", build, key=build_key)
                if is_superseded:
                    self._add("reruns", Rerun(1, "build", build_id, set_aside=True))
        return replace(old, build_key=build_key)

    def _submission(self, entry: Old, places: dict[str, Place]) -> Submission:
        student = None if entry["id"] == "reference" else student_of(entry["id"])
        code_keys = (
            intake.get("program_key", "")
            for intake in self._intakes
            if intake["key"] == entry.get("tree_key")
        )
        prepared = Prepared(
            entry.get("tree_key", ""),
            next(code_keys, ""),
            entry.get("build_folder", "."),
            entry.get("report", ""),
            failure=failure_from(entry, {}),
        )
        submission = Submission(
            student,
            leader=student_of(entry["group"]) if entry.get("group") else None,
            folder=places.get(entry.get("folder", "")),
            notes=notes_from(entry["notes"]),
            prepared=prepared,
            **{
                name: entry[name] for name in ("name", "lms_id", "source", "late", "build_key", "program_key")
            },
            **{name: entry[name] for name in ("enrolled", "without_files") if name in entry},
        )
        visits = (
            each.visit
            for each in self._sightings
            if (each.folder, each.source) == (submission.folder, submission.source)
        )
        submission = replace(submission, first_seen=next(visits, 0))
        if submission.without_files:
            submission = self._with_unkept_upload(submission)
        elif prepared.tree_key:
            submission = self._file_tree(submission)
        elif not student:
            submission = self._file_reference(submission)
        # A build that is to be done again shows under its old key until then.
        return self._file_under(submission.build_key, submission) if submission.build_key else submission

    def _plan(self, submission: Submission, prepared: Prepared) -> BuildPlan:
        return BuildPlan.of(prepared, self._assignment.for_student(submission.owner), self._home)

    @cached_property
    def _unkept_trees(self) -> dict[str, Prepared]:
        """The trees of version 1, by the keys that their builds may have."""
        trees = [_prepared(intake) for intake in self._intakes if intake["key"]]
        return {key: tree for tree in trees for key in version_1.build_keys(self._assignment, tree.tree_key)}

    def _with_unkept_upload(self, submission: Submission) -> Submission:
        """Give a submission of version 1, which kept neither files nor folders, an upload that says so."""
        student = submission.student
        assert student
        notes = [note for note in submission.notes if note.code not in _ABOUT_OWNERS]
        prepared = replace(submission.prepared, notes=notes)
        found = self._unkept_trees.get(submission.build_key) or self._trees.get(submission.program_key)
        if found and submission.build_key:
            prepared = replace(found, notes=notes)
        builds = [
            build for build, is_superseded in self._old_builds(submission.build_key) if not is_superseded
        ]
        if builds and version_1.may_build_now(builds[0]):
            prepared = replace(prepared, failure=builds[0].failure, notes=notes + builds[0].notes)
        elif submission.build_key:
            prepared = replace(prepared, tree_key=prepared.tree_key or submission.build_key)
            submission = self._file_under(self._plan(submission, prepared).key, submission)
        files = StoredUpload([], [], [], prepared)
        files_key = digest(files.key, submission.id)
        self._add("uploads", files, key=files_key)
        sighting = Sighting(
            id=0,
            visit=0,
            folder=None,
            files_key=files_key,
            form="archive",
            parts={submission.source: submission.source},
            locations=[submission.source],
            late=submission.late,
            series=submission.id,
            lms_id=submission.lms_id,
            submitters=[(student.text, submission.name)],
        )
        self._add("sightings", sighting, id=None)
        return replace(submission, prepared=replace(submission.prepared, tree_key=prepared.tree_key))

    def _file_reference(self, reference: Submission) -> Submission:
        with suppress(InputError):
            today, former = version_1.reference_keys(self._assignment, self._home_now)
            if reference.build_key in former:
                return self._file_under(today, reference)
        return reference


def _prepared(intake: Old) -> Prepared:
    return Prepared(
        intake["key"], intake.get("program_key", ""), intake["build_folder"], intake.get("report", "")
    )
