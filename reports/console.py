"""A leaderboard for the terminal. Every cell is plain text, so that markup and escape codes do nothing."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pdgrade._grader.common.findings import printable
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._reports.views import Cell, Column, Row, View

# Wider than any table, so that no figure is ever cut short.
_UNBOUNDED = 10_000


def print_leaderboard(leaderboard: Leaderboard) -> None:
    """Print each student's score and, for each case, the graded figure and the time."""
    view = View(leaderboard)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    grade = ["grade"] if view.has_grades else []
    for heading in ("rank", "id", "score", *grade, *(case.name for case in view.cases)):
        table.add_column(_plain(heading), justify="left" if heading == "id" else "right")
    for row in view.rows:
        points = [_points(row, row.score), *(_points(row, row.grade) for _ in grade)]
        cells = (_cell(row.cells.get(case.name), case) for case in view.cases)
        table.add_row(*map(_plain, (str(row.rank or ""), row.label, *points, *cells)))
    console = Console(width=_UNBOUNDED)
    console.print(_plain(view.title), table, sep="\n")
    if view.graded_names:
        better = "lower" if view.sign > 0 else "higher"
        note = f"Each case shows the {' or '.join(view.graded_names)}, of which {better} is better."
        console.print(_plain(f"{note} Scores are out of {view.maximum:g}."))


def _plain(text: str) -> Text:
    return Text(printable(" ".join(text.split())))


def _points(row: Row, points: float | None) -> str:
    return "withheld" if row.kind == "student" and points is None else decimals(points)


def _cell(cell: Cell | None, case: Column) -> str:
    if cell is None or cell.verdict != "ok":
        return "" if cell is None else "owed" if cell.verdict == "grader_error" else cell.verdict
    figure = "ok" if cell.graded is None else f"{cell.graded:.{case.places[case.graded_name]}f}"
    return figure + ("" if cell.seconds is None else f" ({decimals(cell.seconds)} s)")
