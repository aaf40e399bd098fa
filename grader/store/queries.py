"""Reading and writing results.sqlite. Every write is committed at once, whole or not at all."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from pdgrade._grader.checking.plot_data import PlotData
from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.cases import CaseFiles, LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.running.jobs import BuildResult, Machine, RunResult
from pdgrade._grader.store.connection import connect
from pdgrade._grader.store.keys import rules_key
from pdgrade._grader.store.models import PlannedRun, StoredRun, Submission
from pdgrade._grader.version import __version__

Record = TypeVar("Record")

_CURRENT_RUNS = """
    SELECT runs.id, plan.entry, plan.case_name, key, repeat, host, cpu_model, isolation, alone, retry,
        verdict, message, exit_code, wall_seconds, cpu_seconds, peak_mb, result, accepted
    FROM plan
    JOIN cases ON cases.name = plan.case_name
    JOIN runs ON runs.key = plan.run_key AND NOT superseded
    LEFT JOIN judgements ON judgements.run = runs.id AND judgements.rules_key = cases.rules_key
    LEFT JOIN opinions ON opinions.run = runs.id AND opinions.checker_key = cases.checker_key
    ORDER BY repeat"""


@dataclass(frozen=True)
class Grading:
    """A class as it is set up to be graded."""

    assignment: Assignment
    files: Mapping[str, Text]  # the assignment file and those that scoring reads, by path
    submissions: Sequence[Submission]
    notices: Sequence[str]
    started: str = ""
    version: str = __version__


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator["Store"]:
    with connect(folder, create=create) as database:
        yield Store(database)


class Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database

    def begin(
        self,
        grading: Grading,
        cases: Sequence[LoadedCase],
        slots: Iterable[PlannedRun],
        checker_keys: Mapping[str, str],
    ) -> None:
        """Make this the class that the store describes. Builds and runs stay, and are found by key."""
        with self._db:
            for table in ("grading", "cases", "entries", "plan"):
                self._db.execute(f"DELETE FROM {table}")
            self._insert(
                "grading",
                started=_now(),
                version=grading.version,
                assignment=json.dumps(grading.assignment.model_dump(), default=str),
                files=json.dumps({path: self._put(text.data) for path, text in grading.files.items()}),
                notices=json.dumps(grading.notices),
            )
            for case in cases:
                self._insert(
                    "cases",
                    name=case.settings.name,
                    inputs=json.dumps([(text.name, self._put(text.data)) for text in case.files.texts]),
                    rules_key=rules_key(case.files, grading.assignment.strict),
                    checker_key=checker_keys.get(case.settings.name),
                )
            for entry in grading.submissions:
                self._insert("entries", id=entry.id, entry=_json(entry))
            plan = {(slot.submission, slot.case_name, slot.key) for slot in slots}
            self._db.executemany("INSERT INTO plan VALUES (?, ?, ?)", plan)

    def grading(self) -> Grading:
        if not (row := self._db.execute("SELECT * FROM grading").fetchone()):
            raise InputError("nothing has been graded here yet; run `pdgrade grade` first")
        files = {path: Text(path, self._get(key)) for path, key in json.loads(row["files"]).items()}
        entries = [
            _load(Submission, text)
            for (text,) in self._db.execute("SELECT entry FROM entries ORDER BY rowid")
        ]
        assignment = Assignment.model_validate(json.loads(row["assignment"]))
        return Grading(assignment, files, entries, json.loads(row["notices"]), row["started"], row["version"])

    def case_files(self, assignment: Assignment) -> dict[str, CaseFiles]:
        inputs = dict(self._db.execute("SELECT name, inputs FROM cases").fetchall())
        return {
            case.name: CaseFiles(
                assignment.format,
                tuple(Text(name, self._get(key)) for name, key in json.loads(inputs[case.name])),
                assignment.options_of(case),
            )
            for case in assignment.cases
        }

    def intake(self, fingerprint: str) -> Prepared | None:
        row = self._db.execute("SELECT prepared FROM intakes WHERE fingerprint = ?", [fingerprint]).fetchone()
        return _load(Prepared, row[0]) if row else None

    def add_intakes(self, prepared: Mapping[str, Prepared]) -> None:
        with self._db:
            for fingerprint, record in prepared.items():
                self._insert("intakes", fingerprint=fingerprint, prepared=_json(record))

    def build(self, key: str) -> BuildResult | None:
        row = self._db.execute("SELECT result FROM builds WHERE key = ? AND NOT superseded", [key]).fetchone()
        return _load(BuildResult, row[0]) if row else None

    def add_build(self, key: str, result: BuildResult, machine: Machine) -> None:
        with self._db:
            self._supersede("builds", [key])
            self._insert("builds", key=key, finished=_now(), host=machine.host, result=_json(result))

    def supersede(self, build_keys: Iterable[str], run_keys: Iterable[str]) -> None:
        with self._db:
            self._supersede("builds", build_keys)
            self._supersede("runs", run_keys)

    def runs(self) -> Iterator[StoredRun]:
        for row in self._db.execute(_CURRENT_RUNS).fetchall():
            yield StoredRun(
                id=row["id"],
                slot=PlannedRun(row["entry"], row["case_name"], row["key"], row["repeat"]),
                machine=Machine(row["host"], row["cpu_model"], row["isolation"]),
                alone=bool(row["alone"]),
                retry=bool(row["retry"]),
                check=_load(CheckResult, row["result"]) if row["result"] else None,
                accepted=None if row["accepted"] is None else bool(row["accepted"]),
                **{name: row[name] for name in ("verdict", "message", "exit_code")},
                **{name: row[name] for name in ("wall_seconds", "cpu_seconds", "peak_mb")},
            )

    def finished_runs(self) -> set[tuple[str, int]]:
        """The key and repeat of every run that need not be done again."""
        query = "SELECT key, repeat FROM runs WHERE NOT superseded AND verdict IS NOT 'grader_error'"
        return set(map(tuple, self._db.execute(query)))

    def add_run(
        self,
        slot: PlannedRun,
        run: RunResult,
        machine: Machine,
        judged: tuple[CheckResult, PlotData] | None,
        *,
        alone: bool,
        retry: bool,
    ) -> None:
        figures = {
            name: value
            for name, value in vars(run).items()
            if name not in ("output", "stopped", "command", "folder", "notes", "retry_alone")
        }
        with self._db:
            replaced = "UPDATE runs SET superseded = 1 WHERE key = ? AND repeat = ? AND NOT superseded"
            self._db.execute(replaced, [slot.key, slot.repeat])
            run_id = self._insert(
                "runs",
                key=slot.key,
                repeat=slot.repeat,
                submission=slot.submission,
                case_name=slot.case_name,
                finished=_now(),
                version=__version__,
                alone=alone,
                retry=retry,
                output=None if run.output is None else self._put(run.output),
                **vars(machine),
                **figures,
            )
            if judged:
                self._judge(run_id, slot.case_name, *judged)

    def add_judgement(self, run: StoredRun, result: CheckResult, plot_data: PlotData) -> None:
        with self._db:
            self._judge(run.id, run.slot.case_name, result, plot_data)

    def add_opinion(self, run: StoredRun, accepted: bool, log: str) -> None:
        key = self._case_column("checker_key", run.slot.case_name)
        with self._db:
            self._insert("opinions", run=run.id, checker_key=key, accepted=accepted, log=log)

    def output(self, run_id: int) -> bytes:
        return self._get(self._db.execute("SELECT output FROM runs WHERE id = ?", [run_id]).fetchone()[0])

    def log(self, run_id: int) -> str:
        return str(self._db.execute("SELECT log FROM runs WHERE id = ?", [run_id]).fetchone()[0])

    def opinion_log(self, run_id: int, case_name: str) -> str:
        query = "SELECT log FROM opinions WHERE run = ? AND checker_key = ?"
        return str(
            self._db.execute(query, [run_id, self._case_column("checker_key", case_name)]).fetchone()[0]
        )

    def plot_data(self, run_id: int, case_name: str) -> PlotData:
        query = "SELECT sketch FROM judgements WHERE run = ? AND rules_key = ?"
        row = self._db.execute(query, [run_id, self._case_column("rules_key", case_name)]).fetchone()
        return _load(PlotData, zlib.decompress(row[0])) if row else PlotData()

    def _judge(self, run_id: int, case_name: str, result: CheckResult, plot_data: PlotData) -> None:
        key, packed = (
            self._case_column("rules_key", case_name),
            zlib.compress(json.dumps(vars(plot_data)).encode()),
        )
        self._insert("judgements", run=run_id, rules_key=key, result=_json(result), sketch=packed)

    def _case_column(self, column: str, case_name: str) -> str:
        return str(self._db.execute(f"SELECT {column} FROM cases WHERE name = ?", [case_name]).fetchone()[0])

    def _supersede(self, table: str, keys: Iterable[str]) -> None:
        statement = f"UPDATE {table} SET superseded = 1 WHERE key = ? AND NOT superseded"
        self._db.executemany(statement, [[key] for key in keys])

    def _insert(self, table: str, **values: object) -> int:
        """Table and column names are the code's own; values are always bound."""
        statement = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
        return self._db.execute(statement, list(values.values())).lastrowid or 0

    def _put(self, data: bytes) -> str:
        key = digest(data)
        if not self._db.execute("SELECT 1 FROM blobs WHERE key = ?", [key]).fetchone():
            self._insert("blobs", key=key, zlib=zlib.compress(data, 1))
        return key

    def _get(self, key: str) -> bytes:
        return zlib.decompress(self._db.execute("SELECT zlib FROM blobs WHERE key = ?", [key]).fetchone()[0])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _json(record: Any) -> str:
    return json.dumps(asdict(record))


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _load(kind: type[Record], text: str | bytes) -> Record:
    record: Record = _adapter(kind).validate_python(json.loads(text))  # type: ignore[arg-type]
    return record
