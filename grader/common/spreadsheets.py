"""The rows of sheets that are not CSV: Excel workbooks, and the HTML tables that registrars name .xls."""

import io
import re
import warnings
import zipfile
from html.parser import HTMLParser
from typing import Any

from pdgrade._grader.common.errors import FileError

MAX_WORKBOOK_BYTES = 64 * 2**20  # unpacked
MAX_CELLS = 5_000_000  # in the range from A1 to the last cell of each row
SAVE_AGAIN = "save it as .xlsx or CSV"


def workbook_rows(name: str, raw: bytes) -> list[list[str]]:
    """Return the cells of the first visible worksheet that holds any, as text."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(info.file_size for info in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise FileError(name, None, f"unpacks to more than {MAX_WORKBOOK_BYTES:,} bytes", "too-large")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only).worksheets
                for data_only in (True, False)
            )
            visible = (
                pair for pair in zip(values, formulas, strict=True) if pair[0].sheet_state == "visible"
            )
            sheets = (_worksheet_rows(name, *pair) for pair in visible)
            return next((rows for rows in sheets if any(map(any, rows))), [])
    except FileError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise FileError(name, None, f"is not an Excel workbook that can be read; {SAVE_AGAIN}") from error


def too_many_cells(name: str) -> FileError:
    cause = f"spans more than {MAX_CELLS:,} cells; delete the rows and columns beyond your table"
    return FileError(name, None, cause, "too-large")


def _worksheet_rows(name: str, values: Any, formulas: Any) -> list[list[str]]:
    """Return each row up to its last cell that holds something. A colour alone is nothing."""
    # Some programs declare a smaller range than they fill.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows: list[list[str]] = []
    cells_seen = 0
    characters = 0
    for line, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells_seen += len(cells) + 1
        if cells_seen > MAX_CELLS:
            raise too_many_cells(name)
        if not cells:
            continue
        row = [_cell_text(cell) for cell in cells]
        characters += sum(map(len, row))
        if characters > MAX_WORKBOOK_BYTES:
            raise FileError(name, line, f"holds more than {MAX_WORKBOOK_BYTES:,} characters", "too-large")
        for cell, formula in zip(cells, written, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                cause = (
                    f"the formula in {formula.coordinate} has no value; open the file in Excel and save it"
                )
                raise FileError(name, line, cause)
        while row and not row[-1]:
            row.pop()
        if row:
            rows += [[]] * (line - 1 - len(rows))
            rows.append(row)
    return rows


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type != "n":
        return str(cell.value)
    # Excel stores a typed -10% as -0.1.
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or ""):
        return f"{100 * cell.value:.12g}%"
    # A format such as 000000 is how a sheet shows an id's leading zeros.
    width = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
    return f"{cell.value:.15g}".zfill(width)


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._in_cell = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self.rows.append([])
            self._in_cell = False
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in ("td", "th", "table")

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][-1] += data


def html_rows(page: str) -> list[list[str]]:
    """Return the cells of every table in a page."""
    parser = _TableParser()
    parser.feed(page)
    return [[" ".join(cell.split()) for cell in row] for row in parser.rows]
