"""Finding the cases in a folder by reading them, and saying why a folder has none."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import permutations
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import FileError, InputError
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.formats import FORMATS, Format, fits
from pdgrade._grader.formats.presets import Preset, presets_of

_MAX_FILES_OF_A_STEM = 6


class CaseFolder:
    """A folder's text files. Those of one stem are a case if they read as one, in some order."""

    def __init__(self, folder: Path) -> None:
        self.files = visible_files(folder)
        self._by_stem: dict[str, list[Text]] = defaultdict(list)
        for path in self.files:
            with suppress(InputError):
                self._by_stem[path.stem].append(read_text(path))

    def cases(self, format: Format[Any]) -> dict[str, list[Path]]:
        """Return each case's files, in the format's order, by their stem."""
        found = {stem: self._case(format, stem) for stem in self._by_stem}
        return {stem: files for stem, files in found.items() if files}

    def other_presets(self, preset: Preset, files: Iterable[Path]) -> list[Preset]:
        """Return the presets of other formats that read some of these files: the course's own, if any do."""
        stems = {path.stem for path in files} & set(self._by_stem)
        fitting = [
            other
            for format in FORMATS.values()
            if format.name != preset.format and any(self._case(format, stem) for stem in stems)
            for other in presets_of(format.name)
        ]
        return [other for other in fitting if other.course == preset.course] or fitting

    def first_error(self, format: Format[Any]) -> FileError | None:
        """Return why the first files that are named like a case of this format do not read as one."""
        suffixes = [Path(name).suffix for name in format.inputs]
        for texts in self._by_stem.values():
            by_suffix = {Path(text.name).suffix: text for text in texts}
            if all(suffix in by_suffix for suffix in suffixes):
                try:
                    format.read_case([by_suffix[suffix] for suffix in suffixes], format.example_options)
                except FileError as error:
                    return error
        return None

    def _case(self, format: Format[Any], stem: str) -> list[Path]:
        orders = permutations(self._by_stem[stem][:_MAX_FILES_OF_A_STEM], len(format.inputs))
        return [Path(text.name) for text in next((order for order in orders if fits(format, order)), ())]


def visible_files(folder: Path) -> list[Path]:
    """Return a folder's files in natural order, without hidden ones such as .DS_Store."""
    files = (path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    return sorted(files, key=natural_order)


def natural_order(path: Path) -> str:
    """Return a sort key by which case2 comes before case10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name)
