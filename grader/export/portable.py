"""A copy of an assignment that works on another machine, with nothing in it about the class."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.text import read_bytes
from pdgrade._grader.config.cases import MAX_RAW_BYTES, load_cases
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.export.file_sets import FileSet, safe_name
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.store.connection import FILE_NAME


class PortableAssignment:
    """An assignment file and every file that it names, by their paths in a kit."""

    def __init__(self, assignment: Assignment, source: Path, *, for_students: bool) -> None:
        self._assignment = assignment
        self._source = source.resolve()
        self._for_students = for_students
        self.files: FileSet = {}
        self.remarks: list[str] = []
        self.cases = [case for case in assignment.cases if not (case.hidden and for_students)]
        self.needed_folders: list[Path] = []  # of sandbox.read_only, which the other machine must supply
        if not self.cases:
            raise InputError("every case of this assignment is hidden, so a student's kit would have none")
        load_cases(assignment, self.cases)
        settings = assignment.model_dump(exclude_unset=True, exclude_none=True)
        for table, key in (
            ("intake", "roster"),
            ("intake", "overlay"),
            ("score", "marks"),
            ("score", "past"),
            ("score", "late_folders"),
        ):
            settings.get(table, {}).pop(key, None)
        for key in ("students", "checker"):
            settings.pop(key, None)
        settings["cases"] = [self._case(case) for case in self.cases]
        if assignment.score.ntu_table:
            settings["score"]["ntu_table"] = self._add_file("scoring", assignment.score.ntu_table)
        settings["reference"] = self._reference()
        if assignment.is_external:
            settings["checker"] = self._checker()
        if assignment.sandbox.read_only:
            settings["sandbox"]["read_only"] = list(self._libraries())
        text = tomli_w.dumps({key: value for key, value in settings.items() if value != {}})
        self.files["assignment.toml"] = File(text.encode())

    def _case(self, case: CaseSettings) -> dict[str, Any]:
        table = case.model_dump(exclude_unset=True, exclude_none=True)
        table["inputs"] = [self._add_file("cases", path) for path in case.inputs]
        # An assignment needs a case that counts, though the public ones may all be for practice.
        return table if case.bonus or any(other.weight for other in self.cases) else table | {"weight": 1}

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
        table["files"] = [name for path in checker.files if (name := self._add_tree("checker", path))]
        packed = [name for name in self.files if name.startswith("checker/")]
        if self._for_students:
            self.remarks.append(f"Students get the checker, since it is the judge: {listing(packed)}")
        elif checker.sample:
            solution = self._add_file("sample", checker.sample.solution)
            table["sample"] = {"case": checker.sample.case, "solution": solution}
        return table

    def _libraries(self) -> Iterator[str]:
        """Yield the kit's copy of each readable folder that lies beside the assignment file."""
        for path in self._assignment.sandbox.read_only:
            if self._source.parent not in path.resolve().parents:
                self.needed_folders.append(path)
            elif name := self._add_tree("libraries", path):
                yield name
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

    def _add_tree(self, folder: str, path: Path) -> str:
        """Add a file or a folder without its private files. Return its name, or "" if nothing is left."""
        paths = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
        private = self._private_files(path, paths)
        if private:
            self.remarks.append(f"Left out as private: {listing(list(map(str, private)))}")
        for each in paths:
            if each not in private:
                self.files[f"{folder}/{each.relative_to(path.parent)}"] = _read(each)
        return f"{folder}/{path.name}" if len(private) < len(paths) else ""

    def _private_files(self, top: Path, paths: Sequence[Path]) -> list[Path]:
        """Return the files that are or copy the class's records or a hidden case, or are named after one."""
        assignment = self._assignment
        checker = self._assignment.checker
        hidden = [case for case in assignment.cases if case not in self.cases]
        public = {path.resolve() for case in self.cases for path in case.inputs}
        inputs = [path for case in hidden for path in case.inputs if path.resolve() not in public]
        secrets = [
            self._source,
            assignment.intake.roster,
            *assignment.score.marks,
            assignment.score.past,
            *inputs,
        ]
        secrets += [checker.sample.solution] if checker and checker.sample and self._for_students else []
        contents = {path.read_bytes() for path in secrets if path and path.is_file()} - {b""}
        contents -= {file.data for name, file in self.files.items() if name.startswith("cases/")}
        names = {safe_name(case.name) for case in hidden} | {path.stem for path in inputs}
        names -= {path.stem for path in public}
        folders = [path.parent.resolve() for path in paths if path.name == FILE_NAME]
        folders += [assignment.intake.overlay.resolve()] if assignment.intake.overlay else []
        return [
            path
            for path in paths
            if any(map(path.resolve().is_relative_to, folders))
            or any(_has_word(str(path.relative_to(top.parent)), name) for name in names)
            or _read(path).data in contents
        ]


def _has_word(text: str, word: str) -> bool:
    return bool(re.search(rf"(?<![A-Za-z0-9]){re.escape(word)}(?![A-Za-z0-9])", text))


def _read(path: Path) -> File:
    return File(read_bytes(path, MAX_RAW_BYTES), bool(path.stat().st_mode & 0o100))
