"""An assignment's cases, each read once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.formats import Case, CaseOptions, find_format, load_case


@dataclass(frozen=True)
class CaseFiles:
    """What a program is given: the files as clean text, under names that no shell would split."""

    format: str
    texts: tuple[Text, ...]
    options: CaseOptions

    @cached_property
    def key(self) -> str:
        return digest(self.format, self.options.given(), *(text.data for text in self.texts))

    def parse(self) -> Case:
        format = find_format(self.format)
        return Case(format, format.read_case(self.texts, self.options))


@dataclass(frozen=True)
class LoadedCase:
    settings: CaseSettings
    files: CaseFiles
    case: Case


def load_cases(assignment: Assignment, entries: Sequence[CaseSettings]) -> list[LoadedCase]:
    """Raises InputError for the first bad one, so that nothing is run on it."""
    return [_load(assignment, entry) for entry in entries]


def _load(assignment: Assignment, entry: CaseSettings) -> LoadedCase:
    options = assignment.options_of(entry)
    names = [re.sub(r"^[.-]|[^\w.+-]", "_", path.name, flags=re.ASCII) for path in entry.inputs]
    if len(set(names)) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, 1)]
    texts = (Text(name, read_text(path).data) for name, path in zip(names, entry.inputs, strict=True))
    files = CaseFiles(assignment.format, tuple(texts), options)
    try:
        return LoadedCase(entry, files, files.parse())
    except FileError:
        # Read once more, for an error with the full path and the format that would fit.
        load_case(assignment.format, entry.inputs, options)
        raise
