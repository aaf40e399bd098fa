"""A leaderboard for the terminal. Every cell is plain text, so that markup and escape codes do nothing."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pdgrade._grader.common.findings import printable
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.results import figure
from pdgrade._reports.views import Cell, View

# Wider than any table, so that no figure is ever cut short.
_UNBOUNDED = 10_000


def print_leaderboard(leaderboard: Leaderboard) -> None:
    view = View(leaderboard)
    table = Table(box=box.SIMPLE_HEAD, title=_plain(view.title), title_justify="left", show_edge=False)
    for heading in ("rank", "id", "score", *(case.name for case in view.cases)):
        table.add_column(_plain(heading), justify="left" if heading == "id" else "right")
    for row in view.rows:
        cells = (_cell(row.cells.get(case.name)) for case in view.cases)
        table.add_row(*map(_plain, (str(row.rank or ""), row.label, decimals(row.score), *cells)))
    Console(width=_UNBOUNDED).print(table)


def _plain(text: str) -> Text:
    return Text(printable(" ".join(text.split())))


def _cell(cell: Cell | None) -> str:
    if cell is None or cell.objective is None:
        return cell.verdict if cell else ""
    return figure(cell.objective) + ("" if cell.seconds is None else f" ({decimals(cell.seconds)} s)")
