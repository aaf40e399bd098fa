"""A copy of an assignment that works on another machine, with nothing in it about the class."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.text import read_bytes, read_text
from pdgrade._grader.config.cases import MAX_RAW_BYTES, is_named_as_hidden, load_cases
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.export.file_sets import FileSet
from pdgrade._grader.intake.private_files import PrivateFiles
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.running.executor import course_files
from pdgrade._grader.scoring.ntu import read_tables, tables_text
from pdgrade._grader.scoring.quality import has_area_term, past_table
from pdgrade._grader.store.connection import FILE_NAME
from pdgrade._grader.store.queries import open_store

LIBRARIES = "libraries"
# The settings that go into a kit as they are. Those that name files follow their copies, and no others go.
_SETTINGS: dict[str, Any] = {
    **dict.fromkeys(("version", "preset", "title", "format", "strict", "options", "variants"), True),
    **dict.fromkeys(("build", "run", "limits", "assumed_limits", "export"), True),
    "intake": {
        *("name_pattern", "root", "folders", "readme", "report", "max_mb"),
        *("max_files", "max_nesting"),
    },
    "sandbox": {"env"},
    "score": {
        *("points", "ntu_quality_share", "clamp", "quality_on", "tie_seconds", "tie_percent"),
        *("late_percent", "deadline", "penalties", "forbid", "out_of", "columns"),
        *("curve", "scale", "rank_by"),
    },
}


class PortableAssignment:
    """An assignment file and every file that it names, by their paths in a kit."""

    def __init__(self, assignment: Assignment, *, for_students: bool) -> None:
        self._assignment = assignment
        self._for_students = for_students
        self.files: FileSet = {}
        self.cases = [case for case in assignment.cases if not (case.hidden and for_students)]
        self.needed_folders: list[Path] = []  # of sandbox.read_only, which the other machine must supply
        if not self.cases:
            raise InputError("every case of this assignment is hidden, so a student's kit would have none")
        load_cases(assignment, self.cases)
        self.remarks = list(self._about_cases())
        checker = assignment.checker
        shares_folders = assignment.sandbox.read_only or (checker and checker.files)
        self._graded = (
            list(_graded_folders(assignment.source.parent)) if assignment.source and shares_folders else []
        )
        # The checker's sample is a solution.
        sample = [checker.sample.solution] if checker and checker.sample else []
        self._students_files = PrivateFiles(assignment, [*sample, *self._graded])
        settings = assignment.model_dump(include=_SETTINGS, exclude_unset=True, exclude_none=True)
        settings["cases"] = [self._case(case) for case in self.cases]
        if assignment.score.ntu_table:
            settings["score"] |= self._ntu_table(assignment.score.ntu_table)
        settings["reference"] = self._reference()
        if assignment.is_external:
            settings["checker"] = self._checker()
        if assignment.sandbox.read_only:
            settings["sandbox"]["read_only"] = list(self._libraries())
        text = tomli_w.dumps({key: value for key, value in settings.items() if value != {}})
        self.files["assignment.toml"] = File(text.encode())

    def _about_cases(self) -> Iterator[str]:
        public = [case for case in self.cases if not case.hidden]
        hidden = [case.name for case in self._assignment.cases if case.hidden]
        yield f"Public cases in the kit: {listing([case.name for case in public], len(public)) or 'none'}"
        if hidden:
            fate = "left out" if self._for_students else "in the kit, which is therefore not for students"
            yield f"Hidden cases, {fate}: {listing(hidden, len(hidden))}"
        for case in public:
            if any(map(is_named_as_hidden, (case.name, *(path.name for path in case.inputs)))):
                yield f"Students will see {shown(case.name)}. If they must not, give it hidden = true."

    def _case(self, case: CaseSettings) -> dict[str, Any]:
        table = case.model_dump(exclude_unset=True, exclude_none=True)
        table["inputs"] = [self._add_file("cases", path) for path in case.inputs]
        # An assignment needs a case that counts, though the public ones may all be for practice.
        return table if case.bonus or any(other.weight for other in self.cases) else table | {"weight": 1}

    def _ntu_table(self, path: Path) -> dict[str, str]:
        """Add NTU's table with the kit's cases alone, and return the setting that names it."""
        assignment = self._assignment
        tables = read_tables(read_text(path), with_bounds=has_area_term(assignment))
        own = [past_table(assignment, case, tables) for case in self.cases]
        kept = {name: table for name, table in tables.items() if any(table is each for each in own)}
        if not kept:
            return {}
        self.files[f"scoring/{path.name}"] = File(tables_text(kept).encode())
        return {"ntu_table": f"scoring/{path.name}"}

    def _reference(self) -> dict[str, Any]:
        """Return the reference's table. It is run only if points depend on it."""
        reference = self._assignment.reference
        if not self._assignment.score.points.names_the_reference:
            return {"enabled": False}
        table = reference.model_dump(exclude_unset=True, exclude_none=True, exclude={"params"})
        if reference.params and not self._for_students:
            table["params"] = self._add_file("scoring", reference.params)
        return table

    def _checker(self) -> dict[str, Any]:
        """Return the checker's table. Students do not get its sample, which is a solution."""
        checker = self._assignment.checker
        assert checker
        table = checker.model_dump(exclude_unset=True, exclude_none=True, exclude={"sample"})
        table["program"] = self._add_file("checker", checker.program)
        every_case = [case.name for case in self.cases]
        private = (
            self._students_files
            if self._for_students
            else PrivateFiles(self._assignment, self._graded, opening=every_case)
        )
        names = (self._add_tree("checker", path, private) for path in checker.files)
        table["files"] = list(filter(None, names))
        packed = [name for name in self.files if name.startswith("checker/")]
        if self._for_students:
            self.remarks.append(
                f"Students get the checker, since it is the judge: {listing(packed, len(packed))}"
            )
        elif checker.sample:
            solution = self._add_file("sample", checker.sample.solution)
            table["sample"] = {"case": checker.sample.case, "solution": solution}
        return table

    def _libraries(self) -> Iterator[str]:
        """Yield the kit's copy of each readable folder that lies beside the assignment file."""
        source = self._assignment.source
        courses = [path.resolve() for path in course_files(self._assignment)]
        for path in self._assignment.sandbox.read_only:
            if source and path.resolve().is_relative_to(source.parent):
                # As in a sandbox, a library does not open the checker's files that lie in it.
                inside = [each for each in courses if each.is_relative_to(path.resolve())]
                yield from filter(None, [self._add_tree(LIBRARIES, path, self._students_files, inside)])
            else:
                self.needed_folders.append(path)
        packed = [name for name in self.files if name.startswith(f"{LIBRARIES}/")]
        if packed:
            self.remarks.append(f"The kit carries these for sandbox.read_only: {listing(packed, 40)}")
        if self.needed_folders:
            names = listing(list(map(str, self.needed_folders)))
            self.remarks.append(f"The kit does not carry these folders of sandbox.read_only: {names}")

    def _add_file(self, folder: str, path: Path) -> str:
        """Add a file under its own name, in a numbered subfolder if another file has that name."""
        file = _read(path)
        name = f"{folder}/{path.name}"
        number = 1
        while self.files.setdefault(name, file) != file:
            number += 1
            name = f"{folder}/{number}/{path.name}"
        return name

    def _add_tree(self, folder: str, path: Path, private: PrivateFiles, unread: Sequence[Path] = ()) -> str:
        """Add what may be shared of a file or a folder. Return its name, or "" if nothing is left."""
        if not path.exists():
            raise InputError(f"{path} is named in the assignment file, but does not exist")
        sharing = private.of(path)
        if sharing.private:
            self.remarks.append(f"Left out as private: {listing(list(map(str, sharing.private)))}")
        if sharing.doubtful:
            names = listing([str(each.relative_to(path)) for each in sharing.doubtful])
            self.remarks.append(
                f"Left out of {path}, since they may be the class's; name any that is needed: {names}"
            )
        top = f"{folder}/{path.resolve().name if path.name == '..' else path.name}"
        files = [file for file in sharing.files if not any(map(file.resolve().is_relative_to, unread))]
        for file in files:
            self.files[str(Path(top, file.relative_to(path)))] = _read(file)
        return top if files else ""


def _graded_folders(home: Path) -> Iterator[Path]:
    """Yield the folders of submissions that the results near an assignment came from."""
    for file in (*home.glob(f"*/{FILE_NAME}"), *home.glob(f"*/*/{FILE_NAME}")):
        with suppress(InputError, SetupError), open_store(file) as store:
            places = {sighting.folder for sighting in store.sources.sightings() if sighting.folder}
            yield from filter(None, (place.find(store.folder) for place in places))


def _read(path: Path) -> File:
    return File(read_bytes(path, MAX_RAW_BYTES), bool(path.stat().st_mode & 0o100))
