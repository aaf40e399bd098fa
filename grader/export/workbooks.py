"""Excel workbooks, and the gradebook as one."""

import io
from collections.abc import Mapping, Sequence

from pdgrade._grader.common.findings import harmless
from pdgrade._grader.export.tables import further_figure, further_figure_names, was_late
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.totals import mark_kind

Cell = str | float | None
Rows = Sequence[Sequence[Cell]]  # the header first


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    """Return an .xlsx file. Every string is stored as text, so none loses zeros or runs as a formula."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column, harmless(value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type = "s"
                    cell.number_format = "@"
        for cells in sheet.columns:
            cells[0].font = Font(bold=True)
            widest = max(len(str(cell.value or "")) for cell in cells)
            sheet.column_dimensions[cells[0].column_letter].width = min(max(widest + 3, 10), 50)
        sheet.freeze_panes = "B2"
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def gradebook_xlsx(leaderboard: Leaderboard) -> bytes:
    """Return the gradebook, with a column for each mark and penalty, and the notices on a second sheet."""
    rows = [_row(leaderboard, student) for student in leaderboard.students]
    header = [heading for heading, _ in rows[0]] if rows else ["id"]
    sheets: dict[str, Rows] = {"Grades": [header, *([value for _, value in row] for row in rows)]}
    if leaderboard.notices:
        sheets["Notices"] = [["notice"], *([notice] for notice in leaderboard.notices)]
    return workbook(sheets)


def _row(leaderboard: Leaderboard, student: StudentResult) -> list[tuple[str, Cell]]:
    """Return each column's heading and value. Those from `score` until `late` add up to `total`."""
    assignment = leaderboard.assignment
    marks = student.marks
    extras = {kind: points for kind, (_, points) in student.extras.items()}
    penalties = [f"penalty {code}" for code in assignment.score.prices]
    points = {
        "total": student.total,
        "score": student.score,
        **{mark_kind(name): marks.given.get(name) for name in assignment.score.mark_columns},
        "late penalty": extras.get("late"),
        **{kind: extras.get(kind) for kind in penalties},
        "adjustment": sum(points for kind, points in extras.items() if kind.startswith("adjustment "))
        if marks.adjustments
        else None,
        "raised to 0": extras.get("floor"),
    }
    if assignment.score.curve:
        points["curve"] = extras.get("curve")
    if any(table.disqualified for table in assignment.students.values()):
        points["disqualified"] = extras.get("disqualified")
    row: list[tuple[str, Cell]] = [
        ("id", student.submission.id),
        ("name", student.submission.name),
        ("rank", student.rank),
        *((heading, _rounded(value)) for heading, value in points.items()),
        ("late", "yes" if was_late(student) else ""),
        ("days late", student.lateness.days or None),
        ("extension days", marks.given.get("extension_days")),
        ("reason", "; ".join(each.reason for each in marks.adjustments)),
        ("comment", "\n".join(marks.comments)),
        ("findings", "; ".join(note.message for note in student.notes)),
    ]
    for case, result in student.results.items():
        figures: list[tuple[str, Cell]] = [
            ("verdict", result.verdict),
            (assignment.objective_name, result.objective),
            *((name, further_figure(student, case, name)) for name in further_figure_names(assignment)),
            ("seconds", _rounded(result.wall_seconds)),
            ("score", _rounded(student.scores[case].points)),
        ]
        row += [(f"{case} {name}", value) for name, value in figures]
    return row


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2) + 0
