"""An assignment's cases, each read once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.text import Text, read_bytes, read_text
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.formats import Case, CaseOptions, find_format, load_case

MAX_RAW_BYTES = 512 * 2**20


@dataclass(frozen=True)
class CaseFiles:
    """The files and options that a program is given.

    A built-in format's files are clean text, under names that no shell would split. An external
    format's are unchanged.
    """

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
    case: Case | None  # None if the format is external


def load_cases(assignment: Assignment, chosen: Sequence[CaseSettings]) -> list[LoadedCase]:
    """Read the cases. Raises InputError for the first bad one, so that nothing is run on it."""
    return [_load(assignment, settings) for settings in chosen]


def _load(assignment: Assignment, settings: CaseSettings) -> LoadedCase:
    options = assignment.options_of(settings)
    if assignment.is_external:
        raw = tuple(Text(path.name, read_bytes(path, MAX_RAW_BYTES)) for path in settings.inputs)
        return LoadedCase(settings, CaseFiles(assignment.format, raw, options), None)
    names = [re.sub(r"^[.-]|[^\w.+-]", "_", path.name, flags=re.ASCII) for path in settings.inputs]
    if len(set(names)) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, 1)]
    texts = (Text(name, read_text(path).data) for name, path in zip(names, settings.inputs, strict=True))
    files = CaseFiles(assignment.format, tuple(texts), options)
    try:
        return LoadedCase(settings, files, files.parse())
    except FileError:
        # Read once more, for an error with the full path and the format that would fit.
        load_case(assignment.format, settings.inputs, options)
        raise


def is_named_as_hidden(name: str) -> bool:
    """Whether a case is named as courses name those that students do not get, such as hidden1."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return "隱藏" in name or any(re.match("hidden|hide$|private|secret", word.lower()) for word in words)
