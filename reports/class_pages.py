"""Writing the pages of a graded class: the TA's, the students' and the public ones."""

from pathlib import Path

from pdgrade._grader.common.csv_files import csv_text, inert
from pdgrade._grader.common.writing import whole_folder, write_file
from pdgrade._grader.export.tables import gradebook_csv
from pdgrade._grader.questions.asking import open_questions
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.review_items import FOR_INFORMATION, review_items
from pdgrade._grader.store.queries import Store
from pdgrade._reports.charts import Figure, Point, best_so_far, chart, histogram, scatter, steps
from pdgrade._reports.distribution import Distribution, distribution
from pdgrade._reports.drawings import Drawings
from pdgrade._reports.facts import class_facts
from pdgrade._reports.formatting import grouped
from pdgrade._reports.pseudonyms import given_pseudonyms, pseudonyms
from pdgrade._reports.rendering import SIMILARITY_FOLDER, copy_scripts, write_page
from pdgrade._reports.student_page import StudentPages
from pdgrade._reports.views import Column, View, file_name

_SHORTEST_SECONDS = 0.001
_PAGES = ("students/*", "cases/*", "static/*")


def write_reports(
    store: Store, leaderboard: Leaderboard, out: Path, *, public: bool = False, show_hidden: bool = False
) -> Path:
    """Write grades.csv and report/, and public/ if asked. Return the leaderboard that was asked for."""
    write_file(out / "grades.csv", gradebook_csv(leaderboard))
    ids = [student.submission.id for student in leaderboard.students]
    aliases = (pseudonyms if public else given_pseudonyms)(out, ids)
    if aliases:
        rows = [("id", "pseudonym"), *((inert(student), alias) for student, alias in aliases.items())]
        write_file(out / "pseudonyms.csv", "\ufeff" + csv_text(rows))
    with whole_folder(out / "report", _PAGES) as folder:
        _write_class(store, leaderboard, View(leaderboard), folder)
        pages = StudentPages(store, leaderboard, show_hidden=show_hidden)
        (folder / "students").mkdir()
        for row in leaderboard.rows:
            (folder / "students" / file_name(row.submission.id)).write_text(pages.html(row), encoding="utf-8")
    _write_similarity_page_if_absent(out / SIMILARITY_FOLDER)
    if public:
        with whole_folder(out / "public", _PAGES) as folder:
            _write_class(store, leaderboard, View(leaderboard, aliases), folder)
    return out / ("public" if public else "report") / "index.html"


def _write_similarity_page_if_absent(folder: Path) -> None:
    """Give the leaderboard's link somewhere to go until the class has been compared."""
    if not (folder / "index.html").exists():
        with whole_folder(folder) as draft:
            write_page(draft / "index.html", "similarity_absent.html")


def _write_class(store: Store, leaderboard: Leaderboard, view: View, folder: Path) -> None:
    """Write the leaderboard, and a page for each case."""
    write_page(
        folder / "index.html",
        "leaderboard.html",
        view=view,
        facts=class_facts(leaderboard, for_ta=not view.public),
        distribution=_distribution(leaderboard, view),
        questions=[] if view.public else open_questions(store, leaderboard),
        topics={} if view.public else review_items(leaderboard),
        missing=sum(row.submission.verdict == "missing" for row in leaderboard.students),
        for_information=FOR_INFORMATION,
        history=[] if view.public else store.gradebook.history(),
    )
    drawings = Drawings(store, leaderboard.assignment)
    for case in view.cases:
        rows = view.best_first(case)
        results = {view.label(entry): r for entry, r in leaderboard.cases[case.name].results.items()}
        best = next((row.label for row in rows if row.kind != "past" and results[row.label].ok), None)
        write_page(
            folder / "cases" / file_name(case.name),
            "case.html",
            view=view,
            case=case,
            rows=rows,
            legal=sum(row.cells[case.name].verdict == "ok" for row in view.students),
            best=best,
            drawing=best and drawings.of(case.name, results[best].run, name_all=True),
            **_charts(view, case),
        )
    copy_scripts(folder)


def _distribution(leaderboard: Leaderboard, view: View) -> Distribution | None:
    """Return that of the grades, or in public that of the scores. There is none until all are known."""
    values = [s.score if view.public else s.total for s in leaderboard.students if s.takes_rank]
    known = [value for value in values if value is not None]
    return distribution(known, view.maximum) if len(known) == len(values) else None


def _charts(view: View, case: Column) -> dict[str, Figure | str]:
    points: dict[str, list[Point]] = {"student": [], "reference": [], "past": []}
    for row in view.rows:
        cell = row.cells.get(case.name)
        if cell and cell.graded is not None and cell.seconds is not None:
            seconds = round(max(cell.seconds, _SHORTEST_SECONDS), 3)
            points[row.kind].append(Point(row.label, seconds, round(cell.graded, 4)))
    traces = [
        scatter("students", points["student"], "accent"),
        steps("Pareto front", points["student"], view.sign),
        scatter("reference", points["reference"], "warn", "star", 14),
        scatter("past", points["past"], "muted", "diamond-open"),
    ]
    students, reference = ([point.y for point in points[kind]] for kind in ("student", "reference"))
    places = case.places[case.graded_name]
    front = [
        f"{point.label} ({grouped(point.y, places)} in {point.x} s)"
        for point in best_so_far(points["student"], view.sign)
    ]
    meaning = "The Pareto front has those whom nobody beats in both time and quality. From the fastest"
    return {
        "front": chart(traces, "seconds", case.graded_name, "log"),
        "on_front": f"{meaning}: {', '.join(front)}." if front else "",
        "spread": histogram(students, reference, case.graded_name, "students"),
    }
