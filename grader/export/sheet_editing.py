"""Changing some cells of a downloaded sheet, and no other character of it."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES, load_sheet_text
from pdgrade._grader.common.text import Text, clean_text, read_bytes

_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_OTHER_ENCODINGS = ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp950", "gb18030", "latin-1")

Cells = Mapping[int, Mapping[int, str]]  # by the line on which a row starts, and by column


@dataclass(frozen=True)
class DownloadedSheet:
    """A sheet as clean text for reading, and with its own spaces, quotes and line ends for writing."""

    text: Text
    original: str

    def edited(self, separator: str, cells: Cells, kept: Collection[int] | None = None) -> str:
        """Return the original text with these cells replaced. A row that is too short is extended.

        Of the rows in `cells`, only the `kept` columns stay, if those are given.
        """
        content = self.original
        starts = [int(content.startswith("\ufeff")), *(end.end() for end in _LINE_END.finditer(content))]
        pieces = []
        done = 0
        for line, changes in sorted(cells.items()):
            start = starts[line - 1]
            row = _written_cells(content, start, separator)
            pieces.append(content[done:start])
            done = start + len(separator.join(row))
            for column, value in changes.items():
                row += [""] * (column + 1 - len(row))
                is_quoted = row[column].lstrip().startswith('"') or {separator, '"', "\n"} & set(value)
                row[column] = '"{}"'.format(value.replace('"', '""')) if is_quoted else value
            pieces.append(separator.join(cell for at, cell in enumerate(row) if kept is None or at in kept))
        return "".join([*pieces, content[done:]])


def load_downloaded(path: Path) -> DownloadedSheet:
    """Read a sheet. One that is not CSV in UTF-8 becomes so, with a byte-order mark, since LMSs expect it."""
    text = load_sheet_text(path)
    raw = read_bytes(path, MAX_SHEET_BYTES)
    for encoding in ("utf-8", *_OTHER_ENCODINGS):
        with suppress(ValueError):
            original = raw.decode(encoding)
            if encoding != "utf-8":
                original = "\ufeff" + original.removeprefix("\ufeff")
            if clean_text(text.name, original.encode()) == text:
                return DownloadedSheet(text, original)
    return DownloadedSheet(text, f"\ufeff{text}")


def _written_cells(content: str, start: int, separator: str) -> list[str]:
    """Return the cells of the row that starts at this offset, with their quotes."""
    cell = re.compile(rf'[ \xa0\u3000]*+(?:"(?:[^"]|"")*+")?[^{re.escape(separator)}\r\n]*')
    cells = []
    while found := cell.match(content, start):
        cells.append(found[0])
        if not content.startswith(separator, found.end()):
            break
        start = found.end() + 1
    return cells
