"""results.sqlite as a whole, and the class as the last command left it."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.fault_log import logging_faults
from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.store.backups import back_up
from pdgrade._grader.store.connection import connect
from pdgrade._grader.store.damage import require_whole_rows
from pdgrade._grader.store.gradebook import Gradebook
from pdgrade._grader.store.layout import columns
from pdgrade._grader.store.measurements import Measurements
from pdgrade._grader.store.rows import Alternative, Grading, Series, Slot, StoredCase, Submission
from pdgrade._grader.store.sources import Sources
from pdgrade._grader.store.tables import Tables, from_json, to_json
from pdgrade._grader.store.watched import WatchedInput


@contextmanager
def open_store(
    folder: Path, *, create: bool = False, write: bool = False, is_checked: bool = False
) -> Iterator["Store"]:
    """Open the store of a results folder. An older one is upgraded on disk only if it will be written.

    `is_checked` says that this command has opened it before, and so has searched its rows for damage.
    """
    results = folder.parent if folder.is_file() else folder
    with logging_faults(results), connect(folder, create=create, write=write or create) as database:
        if not is_checked:
            require_whole_rows(database, columns())
        yield Store(database, results)


class Store(Tables):
    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        super().__init__(database)
        self.folder = folder
        self.sources = Sources(database)
        self.measurements = Measurements(database)
        self.gradebook = Gradebook(database)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make all the writes inside, or none."""
        with self._db:
            yield

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Read one state of the store, whatever another command writes meanwhile."""
        self._db.execute("SAVEPOINT snapshot")
        try:
            yield
        finally:
            if self._db.in_transaction:
                self._db.execute("RELEASE snapshot")

    def back_up(self, occasion: str) -> Path:
        return back_up(self._db, self.folder, occasion)

    @property
    def has_class(self) -> bool:
        return bool(self._value("SELECT 1 FROM grading"))

    def grading(self) -> Grading:
        row = self._db.execute("SELECT * FROM grading").fetchone()
        if not row:
            raise InputError("nothing has been graded here yet; run `pdgrade grade` first")
        return Grading(
            assignment=Assignment.model_validate(json.loads(row["assignment"])),
            files={path: Text(path, self._get(key)) for path, key in json.loads(row["files"]).items()},
            submissions=self._rows(Submission, "submissions"),
            notices=json.loads(row["notices"]),
            watched=from_json(list[WatchedInput], row["watched"]),
            unapplied=json.loads(row["unapplied"]),
            shown_scales=json.loads(row["shown_scales"]),
            started=row["started"],
            version=row["version"],
            doubts=from_json(list[Note], row["doubts"]),
            alternatives=from_json(list[Alternative], row["alternatives"]),
        )

    def set_grading(self, grading: Grading) -> None:
        """Replace the class, within the caller's transaction. So do the other methods that set something."""
        self._db.execute("DELETE FROM grading")
        self._insert(
            "grading",
            assignment=to_json(grading.assignment.model_dump()),
            files=to_json({path: self._put(text.data) for path, text in grading.files.items()}),
            notices=to_json(grading.notices),
            watched=to_json(grading.watched),
            unapplied=to_json(grading.unapplied),
            shown_scales=to_json(grading.shown_scales),
            started=grading.started,
            version=grading.version,
            doubts=to_json(grading.doubts),
            alternatives=to_json(grading.alternatives),
        )
        self._replace_all("submissions", grading.submissions)

    def cases(self) -> dict[str, StoredCase]:
        return {case.name: case for case in self._rows(StoredCase, "cases")}

    def add_inputs(self, files: CaseFiles) -> list[tuple[str, str]]:
        """Keep a case's files, and return the name and blob of each."""
        return [(text.name, self._put(text.data)) for text in files.texts]

    def set_cases(self, cases: Iterable[StoredCase]) -> None:
        self._replace_all("cases", cases)

    def case_files(self, assignment: Assignment) -> dict[str, CaseFiles]:
        stored = self.cases()
        files = {}
        for case in assignment.cases:
            texts = tuple(Text(name, self._get(key)) for name, key in stored[case.name].inputs)
            files[case.name] = CaseFiles(assignment.format, texts, assignment.options_of(case))
        return files

    def slots(self) -> list[Slot]:
        return self._rows(Slot, "slots")

    def set_plan(self, slots: Sequence[Slot], series: Iterable[Series]) -> None:
        if list(slots) != self.slots():
            self._replace_all("slots", slots)
        for each in series:
            self._add("series", each)
