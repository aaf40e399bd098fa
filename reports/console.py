"""A leaderboard for the terminal. Escape codes in users' text do nothing."""

from rich.cells import cell_len

from pdgrade._grader.common.findings import printable
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._reports.views import Cell, Column, Row, View


def print_leaderboard(leaderboard: Leaderboard) -> None:
    """Print each student's score and, for each case, the graded figure and the time."""
    view = View(leaderboard)
    grade = ["grade"] if view.has_grades else []
    rows = [["rank", "id", "score", *grade, *(case.name for case in view.cases)]]
    for row in view.rows:
        points = [_points(row, row.score), *(_points(row, row.grade) for _ in grade)]
        cells = (_cell(row.cells.get(case.name), case) for case in view.cases)
        rows.append([str(row.rank or ""), row.label, *points, *cells])
    print(_plain(view.title), *_table(rows), sep="\n")
    if view.graded_names:
        better = "lower" if view.sign > 0 else "higher"
        note = f"Each case shows the {' or '.join(view.graded_names)}, of which {better} is better."
        print(_plain(f"{note} Scores are out of {view.maximum:g}."))


def _table(rows: list[list[str]]) -> list[str]:
    """Align the ids to the left and all else to the right. Rich's own table is slow for a large class."""
    columns = []
    for place, cells in enumerate(zip(*rows, strict=True)):
        texts = list(map(_plain, cells))
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        columns.append(
            [text + gap if place == 1 else gap + text for text, gap in zip(texts, gaps, strict=True)]
        )
    heading, *body = (f" {'   '.join(cells)} " for cells in zip(*columns, strict=True))
    return [heading, "\u2500" * cell_len(heading), *body]


def _plain(text: str) -> str:
    return printable(" ".join(text.split()))


def _points(row: Row, points: float | None) -> str:
    return "withheld" if row.kind == "student" and points is None else decimals(points)


def _cell(cell: Cell | None, case: Column) -> str:
    if cell is None or cell.verdict != "ok":
        return "" if cell is None else "owed" if cell.verdict == "grader_error" else cell.verdict
    figure = "ok" if cell.graded is None else f"{cell.graded:.{case.places[case.graded_name]}f}"
    return figure + ("" if cell.seconds is None else f" ({decimals(cell.seconds)} s)")
