"""CSV files as spreadsheets save them, and as they must be written to open safely."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import printable, shown
from pdgrade._grader.common.text import Text

MAX_SHEET_BYTES = 16 * 2**20
_SEPARATORS = ",;\t"
_MAX_TITLE_ROWS = 10


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]
    decimal_comma: bool

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> FileError:
        return FileError(self.file, self.line, cause)

    def number(self, column: str, least: float = -math.inf) -> float | None:
        """None for an empty cell."""
        text = unicodedata.normalize("NFKC", self[column]).replace("\u2212", "-")
        if not text:
            return None
        groups, point = (r"[. ]", ",") if self.decimal_comma else (r"[, ]", r"\.")
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({groups}\d{{3}})+({point}\d+)?", text):
            text = re.sub(groups, "", text)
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

    def place(self, *headings: str) -> int | None:
        """The column with the first of these headings that there is, in any case or spacing."""
        present = [heading_key(cell) for cell in self.rows[0]]
        for heading in headings:
            if present.count(heading_key(heading)) > 1:
                raise FileError(self.name, self.lines[0], f"has two columns named {heading}")
            if heading_key(heading) in present:
                return present.index(heading_key(heading))
        return None

    def records(self, columns: Mapping[str, Sequence[str]], required: Sequence[str]) -> list[Row]:
        """Rows by column. `columns` gives the other headings that each may have."""
        places = {column: self.place(column, *others) for column, others in columns.items()}
        if absent := [column for column in required if places[column] is None]:
            cause = f"has no column {absent[0]}; its columns are {shown(', '.join(self.rows[0]))}"
            raise FileError(self.name, self.lines[0], cause)
        # Where a comma marks decimals, 1,500 is one and a half and 1.500 is not.
        comma = r"[+-]?[\d. ]*,\d+" if self.separator == ";" else r"[+-]?[\d. ]*,(\d{1,2}|\d{4,})"
        decimal_comma = any(re.fullmatch(comma, cell.strip()) for row in self.rows for cell in row)
        records = []
        for line, row in zip(self.lines[1:], self.rows[1:], strict=True):
            if any(cell.strip() for cell in row[len(self.rows[0]) :]):
                raise FileError(self.name, line, "has more cells than the header; quote text with a comma")
            cells = {c: plain(row[at]) for c, at in places.items() if at is not None and at < len(row)}
            if empty := [column for column in required if not cells.get(column)]:
                raise FileError(self.name, line, f"the column {empty[0]} is empty")
            records.append(Row(self.name, line, cells, decimal_comma))
        return records


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()


def plain(cell: str) -> str:
    """Without the marks that keep an id as text in Excel, or the .0 that it gets as a number."""
    return re.sub(r'^="(.*)"$|^\'(.*)$|^(\d+)\.0$', r"\1\2\3", cell.strip(), flags=re.DOTALL)


def read_sheet(text: Text, headings: Iterable[str]) -> Sheet:
    """The header is the first row with one of these headings; a title may stand above it."""
    content, wanted = str(text), set(map(heading_key, headings))
    if stated := re.match(r'"?sep=(.)"?\n', content):
        content = "\n" + content[stated.end() :]
    top = re.sub(r'"([^"]*)"', lambda quoted: heading_key(quoted[1]), content[:100_000]).strip().split("\n")
    headers = (line for line in top if wanted & set(map(heading_key, re.split(f"[{_SEPARATORS}]", line))))
    separator = stated[1] if stated else max(_SEPARATORS, key=next(headers, top[0]).count)
    lines, rows = _rows(text.name, content, separator)
    starts = (at for at, row in enumerate(rows[:_MAX_TITLE_ROWS]) if wanted & set(map(heading_key, row)))
    start = next(starts, 0)
    return Sheet(text.name, separator, lines[start:], rows[start:])


def _rows(name: str, content: str, separator: str) -> tuple[list[int], list[list[str]]]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    lines, rows, line = [], [], 1
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                lines.append(line)
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(name, line, f"is not valid CSV: {error}") from error
    if not rows:
        raise FileError(name, None, "is empty")
    if content.count('"') % 2 and "\n" in rows[-1][-1].strip():
        raise FileError(name, lines[-1], "has a quote that is never closed")
    return lines, rows


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = printable(" ".join(text.splitlines()))
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()
