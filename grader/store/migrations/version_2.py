"""Upgrading a store of version 2, which superseded its runs and froze a release as figures.

The upgraded store shows the same class. What today's rules would decide otherwise waits for the next grading.
"""

import json
import sqlite3
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.hashing import digest, short_digest
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.jobs import Machine
from pdgrade._grader.store.keys import assignment_identity, case_identity, case_scoring_digests, mend_digests
from pdgrade._grader.store.layout import create_tables
from pdgrade._grader.store.measurements import last_line
from pdgrade._grader.store.migrations.sentences import failure_from, notes_from, reasons_from
from pdgrade._grader.store.migrations.version_2_release import FrozenScale
from pdgrade._grader.store.migrations.version_2_uploads import Uploads, student_of
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import (
    Acceptance,
    Assessment,
    Entrant,
    GradeChange,
    Grading,
    Look,
    Mend,
    RecordedCase,
    RecordedGrade,
    Release,
    Rerun,
    Series,
    Slot,
    StoredCase,
    StoredRun,
    Submission,
)
from pdgrade._grader.store.serving import holds_under
from pdgrade._grader.store.tables import from_json
from pdgrade._grader.store.watched import WatchedInput

_TABLES = (
    *("grading", "cases", "entries", "plan", "folders", "intakes", "trees", "builds"),
    *("series", "runs", "judgements", "opinions", "scales", "grades", "changes"),
)
# The requests to run again that the old runs are filed under.
_BEFORE_THE_RELEASE = 1
_AFTER_THE_RELEASE = 2


def upgrade(database: sqlite3.Connection, results: Path) -> None:
    for table in _TABLES:
        database.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    create_tables(database)
    _Upgrade(database, results).convert()
    for table in _TABLES:
        database.execute(f"DROP TABLE old_{table}")


def _without_groups(assignment: Assignment) -> Assignment:
    """Version 2 built and ran a group's work by the table of its uploader alone."""
    tables = {key: table.model_copy(update={"group": []}) for key, table in assignment.students.items()}
    return assignment.model_copy(update={"students": tables})


class _Upgrade(Store):
    def convert(self) -> None:
        self._convert_runs()
        old = self._db.execute("SELECT * FROM old_grading").fetchone()
        if not old:
            return  # only a dry run was made, so no settings say what its builds were of
        assignment = Assignment.model_validate(json.loads(old["assignment"]))
        watched = from_json(list[WatchedInput], old["watched"])
        as_applied = _without_groups(assignment)
        uploads = Uploads(self._db, self.folder, as_applied, watched)
        submissions = uploads.convert()
        self._convert_cases(assignment)
        self._note_first_sightings(assignment, watched, submissions)
        self._convert_assessments(assignment)
        slots = self._slots(as_applied, submissions)
        self.set_plan(slots, ())
        scales = self._frozen_scales(assignment)
        released = self._convert_release(assignment, submissions, uploads, scales)
        self._convert_superseded(slots, released)
        self._convert_history(assignment, slots, bool(scales))
        files = {path: Text(path, self._get(key)) for path, key in json.loads(old["files"]).items()}
        notices = json.loads(old["notices"])
        shown = dict.fromkeys(self.cases()) | {name: json.loads(row["scale"]) for name, row in scales.items()}
        self.set_grading(
            Grading(
                assignment, files, submissions, notices, watched, (), shown, old["started"], old["version"]
            )
        )

    def _note_first_sightings(
        self, assignment: Assignment, watched: list[WatchedInput], submissions: list[Submission]
    ) -> None:
        """Take every folder for this assignment's, and every overlay and table for today's upload's."""
        sightings = self.sources.sightings()
        visit = self.sources.last_visit()
        cases = [case.identity for case in self.cases().values()]
        for folder in dict.fromkeys(sighting.folder for sighting in sightings if sighting.folder):
            self.sources.add_look(
                Look(folder, visit, assignment_identity(assignment), assignment.title, cases)
            )
        ids = {(sighting.folder, sighting.source): sighting.id for sighting in sightings}
        for submission in submissions:
            sighting = ids.get((submission.folder, submission.source))
            if submission.student and submission.folder and sighting:
                digests = mend_digests(assignment, watched, submission.student)
                self.sources.add_mends(
                    Mend(submission.student, kind, key, sighting, visit) for kind, key in digests.items()
                )

    def _convert_runs(self) -> None:
        for old in self._db.execute("SELECT * FROM old_series"):
            self._add("series", Series(*old))
        for old in self._db.execute("SELECT * FROM old_runs"):
            details = json.loads(old["details"])
            run = StoredRun(
                series=old["key"],
                machine=Machine(old["host"], old["cpu_model"], old["isolation"]),
                limits=details.get("limits", {}),
                provisional=old["retry"],
                failure=failure_from(dict(old), details.get("limits", {})),
                command=details.get("command", []),
                folder=details.get("folder", "."),
                notes=notes_from(details.get("notes", [])),
                output_key=old["output"],
                last_line=last_line(old["log"]),
                **{name: old[name] for name in ("id", "repeat", "alone", "exit_code")},
                **{name: old[name] for name in ("wall_seconds", "cpu_seconds", "peak_mb")},
            )
            self._add(
                "runs", run, **{n: old[n] for n in ("submission", "case_name", "finished", "version", "log")}
            )

    def _convert_cases(self, assignment: Assignment) -> None:
        cases = []
        for old in self._db.execute("SELECT * FROM old_cases"):
            checker_key = None if assignment.is_external else old["checker_key"]
            cases.append(
                StoredCase(old["name"], json.loads(old["inputs"]), "", old["rules_key"], checker_key)
            )
        self.set_cases(cases)
        files = self.case_files(assignment)
        identities = {case.name: case_identity(case, files[case.name]) for case in assignment.cases}
        self.set_cases([replace(case, identity=identities.get(case.name, "")) for case in cases])

    def _convert_assessments(self, assignment: Assignment) -> None:
        """An external format's judgements were filed under a digest of their checker's key."""
        logs = {}
        for old in self._db.execute("SELECT * FROM old_opinions"):
            judge = digest(old["checker_key"]) if assignment.is_external else old["checker_key"]
            is_answer = not (assignment.is_external or old["trouble"])
            check = CheckResult(bool(old["accepted"]), None, [], []) if is_answer else None
            timed_out = "checker.seconds" in old["trouble"]
            opinion = Assessment(check, True, old["trouble"], timed_out, old["log"])
            self._add("assessments", opinion, run=old["run"], judge=judge)
            logs[old["run"], judge] = old["log"]
        for old in self._db.execute("SELECT * FROM old_judgements"):
            log = logs.get((old["run"], old["rules_key"]), "")
            judgement = Assessment(from_json(CheckResult, old["result"]), log=log)
            self._add("assessments", judgement, run=old["run"], judge=old["rules_key"], sketch=old["sketch"])

    def _slots(self, assignment: Assignment, submissions: list[Submission]) -> list[Slot]:
        leaders = {submission.id: submission for submission in submissions if submission.is_leader}
        cases = {case.name: case for case in assignment.cases}
        slots = []
        for label, name, series in self._db.execute("SELECT entry, case_name, run_key FROM old_plan"):
            if label not in leaders or name not in cases:
                continue
            student = leaders[label].student
            slot = Slot(label, name, series, leaders[label].build_key, {})
            if student:
                run = assignment.for_student(student).run
                limits = assignment.limits_of(cases[name], student).model_dump()
                slot = replace(slot, limits=limits, repeats=run.repeats, accept_crash=run.accept_crash)
            slots.append(slot)
        return slots

    def _convert_superseded(self, slots: list[Slot], released: set[int]) -> None:
        """Set aside the superseded runs, but for those that only the limits of the day ruled out."""
        limits = {slot.series: slot.limits for slot in slots}
        superseded = {run for (run,) in self._db.execute("SELECT id FROM old_runs WHERE superseded")}
        later: dict[tuple[str, int], list[dict[str, float]]] = defaultdict(list)
        for run in reversed(self.measurements.runs()):
            was_repeated = run.limits in later[run.series, run.repeat]
            later[run.series, run.repeat].append(run.limits)
            if run.id in superseded and (was_repeated or holds_under(run, limits.get(run.series, {}))):
                request = _AFTER_THE_RELEASE if run.id in released else _BEFORE_THE_RELEASE
                self._add("reruns", Rerun(request, "run", run.id, set_aside=True))

    def _frozen_scales(self, assignment: Assignment) -> dict[str, sqlite3.Row]:
        """Return the scale of each case that has one. It followed a renamed case, but not a mended one."""
        rows = self._db.execute("SELECT * FROM old_scales ORDER BY rowid").fetchall()
        names = {case.name for case in assignment.cases}
        scales = {}
        for case in assignment.cases:
            blobs = [blob for _, blob in self.cases()[case.name].inputs]
            key = digest(assignment.format, blobs, assignment.options_of(case).given())
            alike = [row for row in rows if row["files_key"] == key]
            fitting = [row for row in alike if row["case_name"] == case.name]
            fitting += [row for row in alike if row["case_name"] not in names]
            if fitting:
                scales[case.name] = fitting[0]
        return scales

    def _convert_release(
        self, assignment: Assignment, submissions: list[Submission], uploads: Uploads, scales: dict[str, Any]
    ) -> set[int]:
        """Name the runs that the frozen figures came from, and return their ids."""
        time = self._value("SELECT min(released) FROM old_scales")
        if not time:
            return set()
        # The TA has handed these grades out, and so has taken that day's answers to every question.
        self._add("acceptances", Acceptance(time, "", self.sources.last_visit()))
        # A scale that no case has any more still says who was released.
        first = self._db.execute("SELECT * FROM old_scales ORDER BY rowid").fetchone()
        ranked = [each.id for each in submissions if each.is_ranked and each.is_leader]
        entrants: dict[tuple[str, str], Entrant] = {}
        frozen = {name: FrozenScale(self._db, row) for name, row in (scales or {"": first}).items()}
        for name, scale in frozen.items():
            for label, runs in scale.runs(ranked).items():
                program = self._value(
                    "SELECT program_key FROM series JOIN runs ON series = key WHERE id = ?",
                    min(runs, default=0),
                )
                submission = uploads.as_released(label, program or "")
                accept_crash = assignment.for_student(submission.student).run.accept_crash
                if any(each.has_refused_crash(label) for each in frozen.values()):
                    accept_crash = False
                entrants.setdefault((label, program), Entrant(submission, accept_crash, {})).runs[name] = runs
        cases = {name: case.identity for name, case in self.cases().items() if name in scales}
        students = assignment.model_dump()["students"]
        self._add("releases", Release(time, _BEFORE_THE_RELEASE, students, cases, list(entrants.values())))
        return {run for entrant in entrants.values() for runs in entrant.runs.values() for run in runs}

    def _convert_history(self, assignment: Assignment, slots: list[Slot], is_released: bool) -> None:
        names = [case.name for case in assignment.cases]
        for old in self._db.execute("SELECT * FROM old_changes ORDER BY rowid"):
            reasons = reasons_from(old["why"], names)
            self._add(
                "changes",
                GradeChange(old["time"], StudentId(old["student"]), old["old"], old["new"], reasons),
            )
        query = """SELECT entry, old_plan.case_name, id FROM old_plan
            JOIN old_runs ON key = run_key AND NOT superseded AND NOT retry ORDER BY repeat"""
        shown: dict[tuple[str, str], list[int]] = defaultdict(list)
        for label, name, run_id in self._db.execute(query):
            shown[label, name].append(run_id)
        identities = {name: short_digest(case.identity) for name, case in self.cases().items()}
        limits = {(slot.submission, slot.case_name): slot.limits_digest for slot in slots}
        for (text,) in self._db.execute("SELECT grade FROM old_grades"):
            old = json.loads(text)
            cases = {
                name: RecordedCase(
                    outcome,
                    old["points"][name],
                    shown.get((old["student"], name)),
                    case=identities.get(name),
                    limits=limits.get((old["student"], name)),
                    timed_scale=old["scales"][name][:12],
                )
                for name, outcome in old["results"].items()
            }
            grade = RecordedGrade(
                student=student_of(old["student"]),
                total=old["total"],
                source=old["source"],
                files_key=None,
                program_key=old["program_key"],
                cases=cases,
                scoring=old["scoring"] | case_scoring_digests(assignment),
                extras=dict(old["extras"]),
                late_percent=None,
                released=is_released,
                last_visit=self.sources.last_visit(),
            )
            self._add("grades", grade)
