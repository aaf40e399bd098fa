"""Reading and writing results.sqlite. Every write is committed at once, whole or not at all."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from pdgrade._grader.checking.plot_data import PlotData
from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.cases import CaseFiles, LoadedCase
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.checker.course_checker import CheckerAnswer
from pdgrade._grader.running.jobs import BuildResult, Machine, RunResult
from pdgrade._grader.store.connection import connect
from pdgrade._grader.store.gradebook import Gradebook
from pdgrade._grader.store.keys import rules_key
from pdgrade._grader.store.models import (
    Grading,
    PlannedRun,
    RunDetails,
    Series,
    StoredFolder,
    StoredRun,
    Submission,
)
from pdgrade._grader.store.sources import Sources
from pdgrade._grader.store.tables import Tables, from_json, now, to_json
from pdgrade._grader.store.watched import WatchedInput
from pdgrade._grader.version import __version__

_RUN_COLUMNS = """runs.id, key, repeat, host, cpu_model, isolation, alone, retry, verdict, message, exit_code,
    wall_seconds, cpu_seconds, peak_mb, details, output, substr(runs.log, -400) AS tail"""
_PLANNED_RUNS = f"""
    SELECT {_RUN_COLUMNS}, plan.entry, plan.case_name, result, accepted, trouble
    FROM plan
    JOIN cases ON cases.name = plan.case_name
    JOIN runs ON runs.key = plan.run_key AND NOT superseded
    LEFT JOIN judgements ON judgements.run = runs.id AND judgements.rules_key = cases.rules_key
    LEFT JOIN opinions ON opinions.run = runs.id AND opinions.checker_key = cases.checker_key
    ORDER BY repeat"""
_ALL_RUNS = f"""
    SELECT {_RUN_COLUMNS}, submission AS entry, case_name, NULL AS result, NULL AS accepted, NULL AS trouble
    FROM runs WHERE NOT superseded"""


@contextmanager
def open_store(folder: Path, *, create: bool = False, write: bool = False) -> Iterator["Store"]:
    """Open the store of a results folder. An older one is upgraded on disk only if it will be written."""
    with connect(folder, create=create, write=write or create) as database:
        yield Store(database, folder.parent if folder.is_file() else folder)


class Store(Tables):
    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        super().__init__(database)
        self.folder, self.sources, self.gradebook = folder, Sources(database), Gradebook(database)

    def begin(
        self,
        grading: Grading,
        folders: Sequence[StoredFolder],
        cases: Sequence[LoadedCase],
        checker_keys: Mapping[str, str],
        plan: Mapping[tuple[str, str], Series],
        outdated_runs: Iterable[int],
    ) -> None:
        """Make this the class that the store describes. Builds and runs stay, and are found by key."""
        with self._db:
            self._write_grading(grading, now())
            self.sources.replace_folders(folders)
            for table in ("cases", "entries", "plan"):
                self._db.execute(f"DELETE FROM {table}")
            self._db.execute("DELETE FROM series WHERE key NOT IN (SELECT key FROM runs)")
            for case in cases:
                checker_key = checker_keys.get(case.settings.name)
                self._insert(
                    "cases",
                    name=case.settings.name,
                    inputs=json.dumps([(text.name, self._put(text.data)) for text in case.files.texts]),
                    rules_key=rules_key(grading.assignment, case.files, checker_key),
                    checker_key=checker_key,
                )
            for submission in grading.submissions:
                self._insert("entries", id=submission.id, entry=to_json(submission))
            self._write_plan(plan)
            self._supersede("runs", "id", outdated_runs)

    def change_scoring(self, grading: Grading) -> None:
        """Remember settings that differ from the stored ones only in how results are scored."""
        with self._db:
            self._write_grading(grading, grading.started)

    def extend_plan(self, plan: Mapping[tuple[str, str], Series]) -> None:
        with self._db:
            self._write_plan(plan)

    @property
    def has_class(self) -> bool:
        return bool(self._value("SELECT 1 FROM grading"))

    def grading(self) -> Grading:
        if not (row := self._db.execute("SELECT * FROM grading").fetchone()):
            raise InputError("nothing has been graded here yet; run `pdgrade grade` first")
        entries = self._db.execute("SELECT entry FROM entries ORDER BY rowid")
        return Grading(
            assignment=Assignment.model_validate(json.loads(row["assignment"])),
            files={path: Text(path, self._get(key)) for path, key in json.loads(row["files"]).items()},
            submissions=[from_json(Submission, text) for (text,) in entries],
            notices=json.loads(row["notices"]),
            watched=from_json(list[WatchedInput], row["watched"]),
            started=row["started"],
            version=row["version"],
        )

    def case_files(self, assignment: Assignment) -> dict[str, CaseFiles]:
        return {
            case.name: CaseFiles(
                assignment.format,
                tuple(Text(name, self._get(key)) for name, key in self.case_blobs(case.name)),
                assignment.options_of(case),
            )
            for case in assignment.cases
        }

    def case_blobs(self, case_name: str) -> list[tuple[str, str]]:
        """Return the name of each of a case's files, and the key of its content."""
        return list(json.loads(self._case_column("inputs", case_name)))

    def build(self, key: str) -> BuildResult | None:
        text = self._value("SELECT result FROM builds WHERE key = ? AND NOT superseded", key)
        return from_json(BuildResult, text) if text else None

    def add_build(self, key: str, result: BuildResult, machine: Machine) -> None:
        with self._db:
            self._supersede("builds", "key", [key])
            self._insert("builds", key=key, finished=now(), host=machine.host, result=to_json(result))

    def rename_program(self, old_key: str, build_key: str, program_key: str) -> None:
        """File a build and its runs, which version 1 stored under one key, under today's two."""
        with self._db:
            self._db.execute("UPDATE builds SET key = ? WHERE key = ?", [build_key, old_key])
            self._db.execute(
                "UPDATE series SET program_key = ? WHERE program_key = ?", [program_key, old_key]
            )
            for (text,) in self._db.execute(
                "SELECT entry FROM entries WHERE instr(entry, ?)", [old_key]
            ).fetchall():
                entry = json.loads(text) | {"build_key": build_key, "program_key": program_key}
                self._db.execute(
                    "UPDATE entries SET entry = ? WHERE id = ?", [json.dumps(entry), entry["id"]]
                )
            self._db.execute("UPDATE grades SET grade = replace(grade, ?, ?)", [old_key, program_key])

    def series(self) -> list[Series]:
        """Return every series that has a run, newest first."""
        query = "SELECT * FROM series WHERE key IN (SELECT key FROM runs WHERE NOT superseded)"
        return [Series(**row) for row in self._db.execute(f"{query} ORDER BY rowid DESC")]

    def runs(self, *, planned_only: bool = True) -> list[StoredRun]:
        """Return the class's runs. The others, which may be planned again, come without judgements."""
        return [_stored_run(row) for row in self._db.execute(_PLANNED_RUNS if planned_only else _ALL_RUNS)]

    def add_run(
        self,
        planned: PlannedRun,
        run: RunResult,
        limits: Limits,
        machine: Machine,
        judged: tuple[CheckResult, PlotData] | None,
        *,
        alone: bool,
        retry: bool,
    ) -> None:
        measured = ("verdict", "message", "log", "exit_code", "wall_seconds", "cpu_seconds", "peak_mb")
        with self._db:
            replaced = "UPDATE runs SET superseded = 1 WHERE key = ? AND repeat = ? AND NOT superseded"
            self._db.execute(replaced, [planned.key, planned.repeat])
            run_id = self._insert(
                "runs",
                key=planned.key,
                repeat=planned.repeat,
                submission=planned.submission,
                case_name=planned.case_name,
                finished=now(),
                version=__version__,
                alone=alone,
                retry=retry,
                output=None if run.output is None else self._put(run.output),
                details=to_json(RunDetails(limits.model_dump(), run.command, run.folder, run.notes)),
                **{name: getattr(machine, name) for name in ("host", "cpu_model", "isolation")},
                **{name: getattr(run, name) for name in measured},
            )
            if judged:
                self._judge(run_id, planned.case_name, *judged)

    def add_judgement(self, run: StoredRun, result: CheckResult, plot_data: PlotData) -> None:
        with self._db:
            self._judge(run.id, run.planned.case_name, result, plot_data)

    def add_checker_answer(self, run: StoredRun, answer: CheckerAnswer) -> None:
        key = self._case_column("checker_key", run.planned.case_name)
        with self._db:
            said = {"accepted": answer.accepted, "log": answer.log, "trouble": answer.trouble}
            self._insert("opinions", run=run.id, checker_key=key, **said)

    def output(self, run_id: int) -> bytes:
        """Return what a run wrote to its output file, which is empty if it wrote nothing."""
        key = self._value("SELECT output FROM runs WHERE id = ?", run_id)
        return self._get(key) if key else b""

    def log(self, run_id: int) -> str:
        return str(self._value("SELECT log FROM runs WHERE id = ?", run_id))

    def checker_log(self, run_id: int, case_name: str) -> str:
        """Return what the course's own checker printed about a run's output, if it was asked."""
        query = "SELECT log FROM opinions WHERE run = ? AND checker_key = ?"
        return self._value(query, run_id, self._case_column("checker_key", case_name)) or ""

    def plot_data(self, run_id: int, case_name: str) -> PlotData:
        query = "SELECT sketch FROM judgements WHERE run = ? AND rules_key = ?"
        packed = self._value(query, run_id, self._case_column("rules_key", case_name))
        return from_json(PlotData, zlib.decompress(packed)) if packed else PlotData()

    def _write_grading(self, grading: Grading, started: str) -> None:
        self._db.execute("DELETE FROM grading")
        self._insert(
            "grading",
            started=started,
            version=grading.version,
            assignment=json.dumps(grading.assignment.model_dump(), default=str),
            files=json.dumps({path: self._put(text.data) for path, text in grading.files.items()}),
            notices=json.dumps(grading.notices),
            watched=json.dumps([asdict(watched) for watched in grading.watched]),
        )

    def _write_plan(self, plan: Mapping[tuple[str, str], Series]) -> None:
        for (submission, case_name), series in plan.items():
            self._insert("plan", entry=submission, case_name=case_name, run_key=series.key)
            self._insert("series", **asdict(series))

    def _judge(self, run_id: int, case_name: str, result: CheckResult, plot_data: PlotData) -> None:
        key = self._case_column("rules_key", case_name)
        packed = zlib.compress(json.dumps(vars(plot_data)).encode())
        self._insert("judgements", run=run_id, rules_key=key, result=to_json(result), sketch=packed)

    def _case_column(self, column: str, case_name: str) -> str:
        return str(self._value(f"SELECT {column} FROM cases WHERE name = ?", case_name))

    def _supersede(self, table: str, column: str, values: Iterable[object]) -> None:
        statement = f"UPDATE {table} SET superseded = 1 WHERE {column} = ? AND NOT superseded"
        self._db.executemany(statement, [[value] for value in values])


def _stored_run(row: sqlite3.Row) -> StoredRun:
    return StoredRun(
        id=row["id"],
        planned=PlannedRun(row["entry"], row["case_name"], row["key"], row["repeat"]),
        machine=Machine(row["host"], row["cpu_model"], row["isolation"]),
        alone=bool(row["alone"]),
        retry=bool(row["retry"]),
        details=from_json(RunDetails, row["details"]),
        has_output=bool(row["output"]),
        last_line=_last_line(row["tail"]),
        check=from_json(CheckResult, row["result"]) if row["result"] else None,
        accepted=None if row["accepted"] is None or row["trouble"] else bool(row["accepted"]),
        checker_trouble=row["trouble"] or "",
        **{name: row[name] for name in ("verdict", "message", "exit_code")},
        **{name: row[name] for name in ("wall_seconds", "cpu_seconds", "peak_mb")},
    )


def _last_line(log: str) -> str:
    """Return the last line that the program printed, passing over make's own report of its failure."""
    lines = [line.strip() for line in log.splitlines() if line.strip() and not line.startswith("make")]
    return lines[-1][-200:] if lines else ""
