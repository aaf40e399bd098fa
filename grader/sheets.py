"""CSV files as spreadsheets save them, and as they must be written to open safely."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from grader.errors import FileError
from grader.findings import printable, shown
from grader.text import Text

MAX_SHEET_BYTES = 16 * 2**20
_SEPARATORS = ",;\t"


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> FileError:
        return FileError(self.file, self.line, cause)

    def number(self, column: str, least: float = -math.inf) -> float | None:
        """None for an empty cell. Takes a decimal comma, or commas between thousands."""
        text = self[column].replace("\u2212", "-")
        if not text:
            return None
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text) and self["separator"] != ";":
            text = text.replace(",", "")
        if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?", text) or len(text) > 40:
            raise self.error(f"{column} is {shown(text)!r}, not a number")
        if (value := float(text.replace(",", "."))) < least:
            raise self.error(f"{column} is {text}; it must be at least {least:g}")
        return value


@dataclass(frozen=True)
class Sheet:
    name: str
    separator: str
    lines: list[int]
    rows: list[list[str]]  # the header first; empty rows are left out

    def records(self, columns: Mapping[str, Sequence[str]], required: Sequence[str]) -> list[Row]:
        """Rows by column. `columns` gives the other headings that each may have."""
        headings = [heading_key(cell) for cell in self.rows[0]]
        places: dict[str, int] = {}
        for column, others in columns.items():
            for heading in map(heading_key, (column, *others)):
                if headings.count(heading) > 1:
                    raise FileError(self.name, self.lines[0], f"has two columns named {column}")
                if heading in headings:
                    places.setdefault(column, headings.index(heading))
            if column in required and column not in places:
                cause = f"has no column {column}; its columns are {shown(', '.join(self.rows[0]))}"
                raise FileError(self.name, self.lines[0], cause)
        records = []
        for line, row in zip(self.lines[1:], self.rows[1:], strict=True):
            if any(cell.strip() for cell in row[len(headings) :]):
                raise FileError(self.name, line, "has more cells than the header; quote text with a comma")
            cells = {column: _plain(row[place]) for column, place in places.items() if place < len(row)}
            records.append(Row(self.name, line, {**cells, "separator": self.separator}))
            if empty := [column for column in required if not cells.get(column)]:
                raise FileError(self.name, line, f"the column {empty[0]} is empty")
        return records


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()


def _plain(cell: str) -> str:
    """Without the marks that keep a number as text in Excel."""
    return re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", cell.strip(), flags=re.DOTALL)


def read_sheet(text: Text) -> Sheet:
    content = str(text)
    if stated := re.match(r'"?sep=(.)"?\n', content):
        content = "\n" + content[stated.end() :]
    header = re.sub(r'"[^"]*"', "", content.lstrip("\n ")).partition("\n")[0]
    separator = stated[1] if stated else max(_SEPARATORS, key=header.count)
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    lines, rows, line = [], [], 1
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                lines.append(line)
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(text.name, line, f"is not valid CSV: {error}") from error
    if not rows:
        raise FileError(text.name, None, "is empty")
    if content.count('"') % 2 and "\n" in rows[-1][-1].strip():
        raise FileError(text.name, lines[-1], "has a quote that is never closed")
    return Sheet(text.name, separator, lines, rows)


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = printable(" ".join(text.splitlines()))
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()
