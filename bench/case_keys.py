"""The keys of the kept runs. An edited case has another, so it is never compared with its old self."""

import re
from dataclasses import dataclass, replace

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.private_files import PrivateFiles
from pdgrade._grader.running.checker.course_checker import CourseChecker
from pdgrade._grader.store.keys import case_key

_LIBRARY = re.compile(r"\.(a|o|so|ipp|inc|py)$")


@dataclass(frozen=True)
class BenchCase:
    loaded: LoadedCase
    shape_key: str
    is_search: bool = False

    @property
    def name(self) -> str:
        return self.loaded.settings.name

    @property
    def ratio(self) -> float | None:
        return self.loaded.files.options.ratio

    @property
    def key(self) -> str:
        return digest(self.shape_key, self.ratio, "" if self.is_search else self.name)

    def at_ratio(self, ratio: float) -> "BenchCase":
        """Return the case with another ratio of dead space, for the search for the smallest."""
        files = replace(self.loaded.files, options=replace(self.loaded.files.options, ratio=ratio))
        loaded = replace(self.loaded, files=files, case=files.parse() if self.loaded.case else None)
        return BenchCase(loaded, self.shape_key, is_search=True)


def libraries_key(assignment: Assignment) -> str:
    """Hash the code that the assignment's own folder shares with programs. Others may be huge."""
    home = assignment.source.parent if assignment.source else None
    near = [path for path in assignment.sandbox.read_only if home and path.resolve().is_relative_to(home)]
    files = (file for path in near for file in PrivateFiles(assignment).of_library(path).files)
    code = (file for file in files if any(kind.search(file.name) for kind in (HEADER, SOURCE, _LIBRARY)))
    return digest(*(digest(file.name, file.read_bytes()) for file in code))


def bench_cases(assignment: Assignment, cases: list[LoadedCase]) -> list[BenchCase]:
    checker = CourseChecker(assignment) if assignment.is_external else None
    libraries = libraries_key(assignment)
    found = []
    for case in cases:
        files = replace(case.files, options=replace(case.files.options, ratio=None))
        building = assignment.build.model_dump(include={"command", "folder", "program"})
        running = (
            case_key(assignment.run, case.settings, files),
            assignment.run.accept_crash,
            assignment.sandbox.env,
        )
        judging: list[object] = [assignment.format, files.options.given(), assignment.strict]
        if checker:
            judging.append(
                checker.settings.model_dump(exclude={"program", "files", "sample", "trusted", "seconds"})
            )
            judging += [case.settings.values, *checker.contents(case.settings.name).values()]
        found.append(BenchCase(case, digest(building, libraries, running, *judging)))
    return found
