"""Reading sheets as spreadsheets and registrars save them, and writing CSV that opens safely."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import harmless, shown
from pdgrade._grader.common.spreadsheets import (
    MAX_CELLS,
    SAVE_AGAIN,
    html_rows,
    too_many_cells,
    workbook_rows,
)
from pdgrade._grader.common.text import Text, clean_text, read_bytes, recode_gbk, with_plain_spaces

MAX_SHEET_BYTES = 16 * 2**20
_SEPARATORS = ",;\t"
_MAX_TITLE_ROWS = 10
_TRADITIONAL = str.maketrans(
    "学号识别码绩帐账编报组电邮总计数备注制", "學號識別碼績帳帳編報組電郵總計數備註製"
)
_FOOTER = re.compile(
    r"[\W_]*(共|合計|總計|小計|平均|\w*人數|製表|列印|打印|備?註|以下空白|\d+\s*[人筆位]"
    r"|(\d+ )?(total|count|average|mean|sum|students|records|printed|generated|exported)(?![\w.-]))",
    re.IGNORECASE,
)
# An apostrophe keeps a cell from being a formula. Before any other text, it is part of that text.
_ESCAPED = re.compile(r"'['=+@-]")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]
    decimal_comma: bool
    written: Sequence[str]  # all its cells, as the file has them
    places: Mapping[str, int | None]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def typed(self, column: str) -> str:
        """Return a cell of free text as it was typed, without the space around it."""
        place = self.places.get(column)
        return "" if place is None else self.typed_at(place)

    def typed_at(self, place: int) -> str:
        cell = "".join(self.written[place : place + 1]).strip()
        return cell[1:] if _ESCAPED.match(cell) else cell

    def error(self, cause: str) -> FileError:
        return FileError(self.file, self.line, cause)

    def number(self, column: str, least: float = -math.inf) -> float | None:
        """Return the cell as a number, or None if it is empty."""
        text = unicodedata.normalize("NFKC", self[column]).replace("\u2212", "-")
        if not text:
            return None
        groups, point = (r"[. ]", ",") if self.decimal_comma else (r"[, ]", r"\.")
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({groups}\d{{3}})+({point}\d+)?", text):
            text = re.sub(groups, "", text)
        if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?", text) or len(text) > 40:
            raise self.error(f"{column} is {shown(text)!r}, not a number")
        value = float(text.replace(",", "."))
        if value < least:
            raise self.error(f"{column} is {text}; it must be at least {least:g}")
        return value


@dataclass(frozen=True)
class Sheet:
    name: str
    separator: str
    lines: list[int]
    rows: list[list[str]]  # the header first; empty rows are left out

    def place(self, *headings: str) -> int | None:
        """Return the column with the first of these headings that there is.

        Case and spacing do not count. Failing a whole heading, either half of a bilingual one serves.
        """
        present = [heading_key(cell) for cell in self.rows[0]]
        for heading in headings:
            if present.count(heading_key(heading)) > 1:
                raise FileError(self.name, self.lines[0], f"has two columns named {heading}")
            if heading_key(heading) in present:
                return present.index(heading_key(heading))
        halves = [_heading_forms(cell) for cell in self.rows[0]]
        keys = map(heading_key, headings)
        return next((at for key in keys for at, forms in enumerate(halves) if key in forms), None)

    def unused(self, columns: Mapping[str, Sequence[str]]) -> list[str]:
        """Return the headings of the columns that records() would not read, except serial numbers."""
        used = self._places(columns).values()
        others = [at for at, heading in enumerate(self.rows[0]) if heading.strip() and at not in used]
        numbering = {"", "id", "no", "序號", "編號", "項次"}
        return [self.rows[0][at] for at in others if not numbering & _heading_forms(self.rows[0][at])]

    def others(self, columns: Mapping[str, Sequence[str]]) -> dict[int, str]:
        """Return a heading for each column that records() would not read and that holds anything."""
        used = self._places(columns).values()
        filled = {at for row in self.rows for at, cell in enumerate(row) if cell.strip()}
        headings: dict[int, str] = {}
        for at, heading in enumerate(cell.strip() for cell in self.rows[0]):
            if at in filled and at not in used:
                is_new = heading and heading not in headings.values()
                headings[at] = heading if is_new else f"{heading} (column {at + 1})".strip()
        return headings

    def records(self, columns: Mapping[str, Sequence[str]], required: Sequence[str]) -> list[Row]:
        """Return the rows below the header. `columns` gives the other headings that each may have.

        In a list of students, which has a column "id", rows such as a closing total are left out.
        """
        places = self._places(columns)
        absent = [column for column in required if places[column] is None]
        if absent:
            cause = f"has no column {absent[0]}; its columns are {shown(', '.join(self.rows[0]))}"
            raise FileError(self.name, self.lines[0], cause)
        # Where a comma marks decimals, 1,500 is one and a half and 1.500 is not.
        comma = r"[+-]?[\d. ]*,\d+" if self.separator == ";" else r"[+-]?[\d. ]*,(\d{1,2}|\d{4,})"
        decimal_comma = any(re.fullmatch(comma, cell.strip()) for row in self.rows for cell in row)
        records = []
        for line, row in self._body(places.get("id")):
            if any(cell.strip() for cell in row[len(self.rows[0]) :]):
                raise FileError(self.name, line, "has more cells than the header; quote text with a comma")
            cells = {c: plain(row[at]) for c, at in places.items() if at is not None and at < len(row)}
            empty = [column for column in required if not cells.get(column)]
            if empty:
                raise FileError(self.name, line, f"the column {empty[0]} is empty")
            records.append(Row(self.name, line, cells, decimal_comma, row, places))
        return records

    def doubtful_footer(self, columns: Mapping[str, Sequence[str]], column: str) -> list[tuple[int, str]]:
        """Return the line and cell of each closing row that was left out, but could hold an id."""
        places = self._places(columns)
        place = places[column]
        if place is None:
            return []
        body = self._body(places["id"])
        shapes = {_shape(cell) for _, row in body for cell in row[place : place + 1]} - {""}
        last = body[-1][0] if body else self.lines[0]
        footer = (
            (line, row)
            for line, row in zip(self.lines, self.rows, strict=True)
            if line > last and row != self.rows[0]
        )
        return [
            (line, plain(cell))
            for line, row in footer
            for cell in row[place : place + 1]
            if _shape(cell) in shapes
        ]

    def _places(self, columns: Mapping[str, Sequence[str]]) -> dict[str, int | None]:
        places = {column: self.place(column, *others) for column, others in columns.items()}
        # Beside a column of student numbers, an "ID" of small numbers only counts the rows.
        first = places.get("id")
        other = None if first is None else self.place(*columns["id"])
        if first is not None and other is not None:
            cells = (plain(cell) for _, row in self._body(first) for cell in row[first : first + 1])
            if all(re.fullmatch(r"\d{0,4}", cell) for cell in cells):
                places["id"] = other
        return places

    def _body(self, id_place: int | None) -> list[tuple[int, list[str]]]:
        """Return each row with its line, without repeated headers, Canvas's maxima and a footer."""
        body = list(zip(self.lines[1:], self.rows[1:], strict=True))
        if id_place is None:
            return body
        while body and _is_footer(body[-1][1], id_place):
            body.pop()
        return [
            (n, row) for n, row in body if row != self.rows[0] and heading_key(row[0]) != "pointspossible"
        ]


def _is_footer(row: Sequence[str], id_place: int) -> bool:
    label = "".join(row[id_place : id_place + 1]).strip()
    first = next(cell.strip() for cell in row if cell.strip())
    # A long number or a login is a student's, whatever stands before it.
    labels = [label] if re.search(r"\d{4}|^[A-Za-z]\S*$", label) else [label, first]
    is_rule = not heading_key("".join(row))
    return is_rule or any(_FOOTER.match(text.translate(_TRADITIONAL)) for text in labels)


def _shape(cell: str) -> str:
    """Return what ids of one kind share: which runs are letters, and how long each number is."""
    return re.sub(r"\d", "0", re.sub(r"[A-Za-z]+", "a", plain(cell)))


def heading_key(heading: str) -> str:
    """Return the form in which headings are compared."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading)).casefold().translate(_TRADITIONAL)


def _heading_forms(heading: str) -> set[str]:
    """Return the keys of a heading, and of the halves of one such as "學號 Student ID"."""
    key = heading_key(heading)
    halves = re.findall(r"[a-z0-9]+|[^a-z0-9]+", key)
    return {key, *halves} if len(halves) == 2 else {key}


def plain(cell: str) -> str:
    """Strip the marks that keep an id as text in Excel, and the .0 that it gets as a number."""
    cell = with_plain_spaces(cell).strip()
    return re.sub(r'^="(.*)"$|^\'(.*)$|^(\d+)\.0$', r"\1\2\3", cell, flags=re.DOTALL)


def load_sheet_text(path: Path, *, as_typed: bool = False) -> Text:
    """Read a sheet as CSV text: from CSV in any usual encoding, an .xlsx workbook or an HTML table.

    `as_typed` keeps full-width and non-breaking spaces, for a sheet whose text is handed on.
    """
    name = str(path)
    raw = read_bytes(path, MAX_SHEET_BYTES)
    if raw.startswith(_OLD_EXCEL):
        raise FileError(name, None, f"is an old .xls workbook, or has a password; {SAVE_AGAIN}")
    if raw.startswith(b"PK\x03\x04"):
        rows = workbook_rows(name, raw)
    else:
        text = clean_text(name, recode_gbk(raw), keeps_spaces=as_typed)
        if not (text.data.lstrip().startswith(b"<") and b"<tr" in text.data.lower()):
            return text
        rows = html_rows(str(text))
    width = max(map(len, rows), default=0)
    if width * sum(map(any, rows)) > MAX_CELLS:
        raise too_many_cells(name)
    if as_typed:
        rows = [[f"'{cell}" if _ESCAPED.match(cell) else cell for cell in row] for row in rows]
    padded = (row + [""] * (width - len(row)) if any(row) else [] for row in rows)
    return clean_text(name, csv_text(padded).encode(), keeps_spaces=as_typed)


def has_guessed_encoding(path: Path) -> bool:
    """Whether a sheet is text in Big5, GBK or the like. A short text in one can be valid in another."""
    raw = read_bytes(path, MAX_SHEET_BYTES)
    return b"\0" not in raw and raw.decode(errors="ignore").encode() != raw


def read_sheet(text: Text, headings: Iterable[str]) -> Sheet:
    """Parse CSV text. The header is the first row with one of these headings; a title may stand above."""
    # The reader passes over plain spaces before a quote, but over no others.
    content = re.sub(r'(?<![^,;\t\n])[ \xa0\u3000]+(?="[^",;\t\n])', " ", str(text))
    wanted = set(map(heading_key, headings))

    def is_header(cells: Iterable[str]) -> bool:
        return any(wanted & _heading_forms(cell) for cell in cells)

    stated = re.match(r'"?sep=(.)"?\n', content)
    if stated:
        content = "\n" + content[stated.end() :]
    top = re.sub(r'"([^"]*)"', lambda quoted: heading_key(quoted[1]), content[:100_000]).strip().split("\n")
    headers = (line for line in top if is_header(re.split(f"[{_SEPARATORS}]", line)))
    separator = stated[1] if stated else max(_SEPARATORS, key=next(headers, top[0]).count)
    lines, rows = _rows(text.name, content, separator)
    starts = (at for at, row in enumerate(rows[:_MAX_TITLE_ROWS]) if is_header(row))
    start = next(starts, 0)
    return Sheet(text.name, separator, lines[start:], rows[start:])


def _rows(name: str, content: str, separator: str) -> tuple[list[int], list[list[str]]]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    lines = []
    rows = []
    line = 1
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
    """Return the text as one line that a spreadsheet will not take for a formula."""
    text = harmless(" ".join(text.splitlines()))
    return f"'{text}" if _is_formula(text) else text


def as_text_cell(text: str) -> str:
    """Return the cell that is no formula, and that Row.typed reads back as this text."""
    return harmless(f"'{text}" if _is_formula(text) or _ESCAPED.match(text) else text)


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def csv_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()
