"""The releases, the accepted answers, the grades that were last shown, and their history."""

from collections.abc import Iterable

from pdgrade._grader.store.rows import Acceptance, GradeChange, RecordedGrade, Release
from pdgrade._grader.store.tables import Tables


class Gradebook(Tables):
    @property
    def has_records(self) -> bool:
        return bool(self._value("SELECT 1 FROM grades"))

    def recorded(self) -> list[RecordedGrade]:
        return self._rows(RecordedGrade, "grades")

    def record(self, grades: Iterable[RecordedGrade], changes: Iterable[GradeChange]) -> None:
        with self._db:
            self._replace_all("grades", grades)
            for change in changes:
                self._add("changes", change)

    def history(self) -> list[GradeChange]:
        """Return every change of a grade, oldest first."""
        return self._rows(GradeChange, "changes")

    def release(self) -> Release | None:
        """Return the release that is in force."""
        last = self._rows(Release, "releases WHERE rowid = (SELECT max(rowid) FROM releases)")
        return last[0] if last and not last[0].is_undo else None

    def first_release_time(self) -> str:
        """Return when the grades were first released, or an empty text."""
        return self._value("SELECT min(time) FROM releases") or ""

    def add_release(self, release: Release) -> None:
        with self._db:
            self._add("releases", release)
            grading = dict(self._db.execute("SELECT * FROM grading").fetchone())
            self._db.execute("DELETE FROM grading")
            self._insert("grading", **grading | {"shown_scales": "{}"})

    def acceptances(self) -> list[Acceptance]:
        return self._rows(Acceptance, "acceptances")

    def accept(self, acceptances: Iterable[Acceptance]) -> None:
        with self._db:
            for acceptance in acceptances:
                self._add("acceptances", acceptance)
