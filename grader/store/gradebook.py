"""The grades that were last shown, their history, and the scales that a release froze."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import NamedTuple

from pdgrade._grader.store.models import GradeChange, RecordedGrade
from pdgrade._grader.store.tables import Tables, from_json, now, to_json


class FrozenScale(NamedTuple):
    case_name: str
    files_key: str
    scale: str  # JSON


class Gradebook(Tables):
    def recorded(self) -> list[RecordedGrade]:
        return [from_json(RecordedGrade, text) for (text,) in self._db.execute("SELECT grade FROM grades")]

    def record(self, grades: Iterable[RecordedGrade], changes: Iterable[GradeChange]) -> None:
        with self._db:
            self._db.execute("DELETE FROM grades")
            for grade in grades:
                self._insert("grades", student=grade.student, grade=to_json(grade))
            for change in changes:
                self._insert("changes", **asdict(change) | {"time": now()})

    def history(self) -> list[GradeChange]:
        """Return every change of a grade, oldest first."""
        return [GradeChange(**row) for row in self._db.execute("SELECT * FROM changes ORDER BY rowid")]

    def released(self) -> str:
        """Return when the scale was first frozen, or an empty text if it is not."""
        return self._value("SELECT min(released) FROM scales") or ""

    def scales(self) -> list[FrozenScale]:
        rows = self._db.execute("SELECT case_name, files_key, scale FROM scales ORDER BY rowid")
        return [FrozenScale(*row) for row in rows]

    def freeze(self, scales: Iterable[FrozenScale]) -> None:
        with self._db:
            for scale in scales:
                self._insert("scales", released=now(), **scale._asdict())

    def unfreeze(self) -> None:
        with self._db:
            self._db.execute("DELETE FROM scales")
