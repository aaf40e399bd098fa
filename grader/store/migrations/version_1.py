"""Upgrading a store of version 1, and the keys under which that version filed its builds and runs.

The upgrade moves no grade: the stored assignment gets the settings that give version 1's scores.
"""

import json
import re
import sqlite3
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.common.toml_files import read_toml
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.schema import REFERENCE_SECONDS, Assignment, CaseSettings
from pdgrade._grader.config.solver_parameters import parameter_text
from pdgrade._grader.running.building.errors import is_code_error
from pdgrade._grader.running.building.remedies import may_be_mended
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.running.reference_process import reference_key, reference_program
from pdgrade._grader.store.keys import case_key, reference_case_key
from pdgrade._grader.store.tables import Tables
from pdgrade._grader.store.watched import WatchedInput, watch

_NEW_TABLES = """
ALTER TABLE grading ADD watched TEXT NOT NULL DEFAULT '[]';
ALTER TABLE runs ADD details TEXT NOT NULL DEFAULT '{}';
ALTER TABLE opinions ADD trouble TEXT NOT NULL DEFAULT '';
CREATE TABLE folders (position INTEGER PRIMARY KEY, folder TEXT NOT NULL);
CREATE TABLE trees (key TEXT PRIMARY KEY, members TEXT NOT NULL);
CREATE TABLE series (key TEXT PRIMARY KEY, program_key TEXT NOT NULL, case_key TEXT NOT NULL,
    submission TEXT NOT NULL, case_name TEXT NOT NULL);
CREATE TABLE scales (released TEXT NOT NULL, case_name TEXT NOT NULL, files_key TEXT NOT NULL,
    scale TEXT NOT NULL);
CREATE TABLE grades (student TEXT PRIMARY KEY, grade TEXT NOT NULL);
CREATE TABLE changes (time TEXT NOT NULL, student TEXT NOT NULL, old REAL, new REAL, why TEXT NOT NULL);
PRAGMA user_version = 2"""
_LIMITS = {"seconds", "memory_mb", "stack_mb", "output_mb", "disk_mb", "log_kb", "processes", "cores"}


def upgrade(database: sqlite3.Connection, results: Path) -> None:
    for statement in _NEW_TABLES.split(";"):
        database.execute(statement)
    _Upgrade(database).convert_class(results)


def build_keys(assignment: Assignment, tree_key: str) -> list[str]:
    """Return the keys that a tree's build may have."""
    fields: dict[str, Any] = dict.fromkeys(("command", "clean", "folder", "program"), True)
    settings = assignment.model_dump(include={"build": fields | {"limits": _LIMITS}, "sandbox": True})
    return [
        digest(tree_key, assignment.intake.root, settings | {"build": settings["build"] | {"limits": limits}})
        for limits in spellings(settings["build"]["limits"])
    ]


def spellings(limits: dict[str, float]) -> list[dict[str, float]]:
    """Return the limits in every way that they may have been hashed, with 300 or 300.0 for each."""
    forms = [
        [value, int(value)] if isinstance(value, float) and value.is_integer() else [value]
        for value in limits.values()
    ]
    return [dict(zip(limits, values, strict=True)) for values in product(*forms)]


def reference_keys(assignment: Assignment, home: Path) -> tuple[str, list[str]]:
    """Return the reference's key today, and those that it may have had. `home` holds the assignment now.

    Its parameters had other names, and its budget was a time unless grades depended on it.
    """
    settings = assignment.reference
    if settings.params and not settings.params.exists():
        settings = settings.model_copy(update={"params": home / settings.params.name})
    program = reference_program(assignment.model_copy(update={"reference": settings}))
    budget = f"--time-limit={settings.seconds or min(REFERENCE_SECONDS, assignment.limits.seconds)}"
    if settings.effort or assignment.score.points.reference:
        budget = f"--effort={assignment.reference_effort}"
    flags = budget, f"--seed={settings.seed}", f"--threads={settings.threads}"
    texts = [program.parameters]
    if settings.params:
        given = read_toml(settings.params).data.items()
        texts.append(
            parameter_text(program.algorithm, {k: v for k, v in given if k not in ("version", "algorithm")})
        )
    return program.key, [reference_key(assignment.format, text, flags) for text in texts]


def may_build_now(result: BuildResult) -> bool:
    """Whether a build that failed might succeed with the remedies that came later.

    That is so unless its log shows only a plain error in the student's code, before anything was linked.
    """
    if result.verdict != "build_failed":
        return False
    log = result.log
    if may_be_mended(log) or not is_code_error(log):
        return True
    # The program may have been made before a later target failed, or be held up by an optional one.
    commands = [line for line in log.splitlines() if re.search(r"\s-o\s", line)]
    return any(" -c " not in line for line in commands[:-1]) or bool(re.search(r"_parallel\b", log))


def _after_a_move(path: Path, assignment_file: Path, results: Path) -> Path:
    """Return where a file is now, if the assignment's folder was moved or copied with the results in it."""
    old = assignment_file.parent
    new = results.resolve().parent
    is_moved = (new / assignment_file.name).exists() and not new.is_relative_to(old.resolve())
    return new / path.relative_to(old) if is_moved and path.is_relative_to(old) else path


class _Upgrade(Tables):
    def convert_class(self, results: Path) -> None:
        row = self._db.execute("SELECT * FROM grading").fetchone()
        if not row:
            return
        settings = json.loads(row["assignment"])
        settings["score"] |= {"tie_seconds": 0, "tie_percent": 0}
        assignment = Assignment.model_validate(settings)
        kinds = {"marks": "marks", "past": "past results", "ntu_table": "NTU table"}
        by_path = {settings["score"][key]: kind for key, kind in kinds.items()}
        inputs = [
            (by_path.get(path, "assignment"), path, key) for path, key in json.loads(row["files"]).items()
        ]
        for case in assignment.cases:
            blobs = json.loads(self._value("SELECT inputs FROM cases WHERE name = ?", case.name))
            texts = tuple(Text(name, self._get(key)) for name, key in blobs)
            self._file_runs(
                assignment, case, CaseFiles(assignment.format, texts, assignment.options_of(case))
            )
            inputs += [("case", str(path), key) for path, (_, key) in zip(case.inputs, blobs, strict=True)]
        file = next((Path(path) for kind, path, _ in inputs if kind == "assignment"), None)
        moved = [
            (kind, _after_a_move(Path(path), file, results) if file else Path(path), key)
            for kind, path, key in inputs
        ]
        watched = [asdict(self._watched(*given, results)) for given in dict.fromkeys(moved)]
        update = "UPDATE grading SET assignment = ?, watched = ?"
        self._db.execute(update, [json.dumps(settings), json.dumps(watched)])
        for (text,) in self._db.execute("SELECT entry FROM entries").fetchall():
            entry = json.loads(text)
            has_work = entry["id"] != REFERENCE and entry["verdict"] != "missing"
            entry |= {"program_key": entry["build_key"], "without_files": has_work}
            self._db.execute("UPDATE entries SET entry = ? WHERE id = ?", [json.dumps(entry), entry["id"]])

    def _file_runs(self, assignment: Assignment, case: CaseSettings, files: CaseFiles) -> None:
        """Give a case's runs their series. A run's key was a digest of its student, build and case."""
        run = assignment.run
        limits = assignment.limits_of(case)
        content = [case.name, *(text.data for text in files.texts)]
        command = fill(run.command, case_words([text.name for text in files.texts], "", files.options))
        # The stored JSON gives back a default of 4096 as 4096.0, and the digest tells the two apart.
        stored = json.loads(self._value("SELECT assignment FROM grading"))["limits"]
        given = {name: value for name, value in stored.items() if name != "log_kb"}
        given["seconds"] = case.seconds or given["seconds"]
        of_student = (
            digest(*content, command, run.folder, run.inputs_in_folder, given),
            case_key(run, case, files),
        )
        of_reference = digest(*content, files.options.flags()), reference_case_key(files)
        builds = [key for (key,) in self._db.execute("SELECT DISTINCT key FROM builds")]
        query = "SELECT DISTINCT key, submission FROM runs WHERE case_name = ? AND NOT superseded"
        for key, student in self._db.execute(query, [case.name]).fetchall():
            old, new = of_reference if student == REFERENCE else of_student
            program = next((build for build in builds if digest(student, build, old) == key), None)
            if program:
                series = [key, program, new, student, case.name]
                self._db.execute("INSERT OR IGNORE INTO series VALUES (?, ?, ?, ?, ?)", series)
                details = json.dumps({"limits": limits.model_dump()})
                self._db.execute("UPDATE runs SET details = ? WHERE key = ?", [details, key])

    def _watched(self, kind: str, path: Path, blob: str, results: Path) -> WatchedInput:
        """Watch a file of which version 1 kept the cleaned text. If it differs now, it counts as changed."""
        watched = watch(kind, path, results)
        try:
            is_same = read_text(path).data == self._get(blob)
        except InputError:
            is_same = False
        return watched if is_same else replace(watched, contents={"": blob}, stamps={})
