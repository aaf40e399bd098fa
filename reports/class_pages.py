"""The pages of a graded class."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from markupsafe import Markup

from pdgrade._grader.checking.plot_data import PlotData
from pdgrade._grader.common.csv_files import csv_text, inert
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.export.tables import gradebook_csv
from pdgrade._grader.scoring.leaderboard import Leaderboard, StudentResult
from pdgrade._grader.scoring.review_items import review_items
from pdgrade._grader.store.queries import Store
from pdgrade._reports.charts import Figure, Point, chart, scatter, steps
from pdgrade._reports.floorplan_svg import floorplan_svg
from pdgrade._reports.pseudonyms import KEY_FILE, pseudonyms
from pdgrade._reports.rendering import copy_scripts, write_page
from pdgrade._reports.views import View, file_name
from pdgrade._solver.model import FloorplanInstance

_SHORTEST_SECONDS = 0.001


def write_reports(
    store: Store, leaderboard: Leaderboard, out: Path, *, public: bool = False, show_hidden: bool = False
) -> Path:
    """Write grades.csv and report/, and public/ if asked. Returns the leaderboard that was asked for."""
    (out / "grades.csv").write_text(gradebook_csv(leaderboard), encoding="utf-8", newline="")
    site, aliases = _Site(store, leaderboard), {}
    if public or (out / KEY_FILE).exists():
        aliases = pseudonyms(out, [student.submission.id for student in leaderboard.students])
        rows = [("id", "pseudonym"), *((inert(student), alias) for student, alias in aliases.items())]
        (out / "pseudonyms.csv").write_text(csv_text(rows), encoding="utf-8-sig", newline="")
    with _replacing(out / "report") as folder:
        site.write_shared(view := View(leaderboard), folder)
        for student in leaderboard.rows:
            site.write_student(view, student, aliases.get(student.submission.id), show_hidden, folder)
    if public:
        with _replacing(out / "public") as folder:
            site.write_shared(View(leaderboard, aliases), folder)
    return out / ("public" if public else "report") / "index.html"


@contextmanager
def _replacing(folder: Path) -> Iterator[Path]:
    """Build beside the old folder and then swap, so that no page of a dropped student or case stays."""
    fresh = folder.with_name(f".{folder.name}.new")
    shutil.rmtree(fresh, ignore_errors=True)
    yield fresh
    for part in ("students", "cases", "static"):
        shutil.rmtree(folder / part, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    for path in fresh.iterdir():
        path.replace(folder / path.name)
    fresh.rmdir()


class _Site:
    def __init__(self, store: Store, leaderboard: Leaderboard) -> None:
        self.store, self.leaderboard = store, leaderboard
        self.floorplans: dict[str, FloorplanInstance] = {}
        if (
            not leaderboard.assignment.is_external
            and leaderboard.assignment.case_format.problem == "floorplan"
        ):
            for name, files in store.case_files(leaderboard.assignment).items():
                instance = files.parse().instance
                assert isinstance(instance, FloorplanInstance)
                self.floorplans[name] = instance

    def write_shared(self, view: View, folder: Path) -> None:
        topics = {} if view.public else review_items(self.leaderboard)
        write_page(folder / "index.html", "leaderboard.html", view=view, topics=topics, file_name=file_name)
        for case in view.cases:
            results = self.leaderboard.cases[case.name].results
            legal = [entry for entry, result in results.items() if result.ok]
            best = min(legal, key=lambda entry: (results[entry].objective, view.label(entry)), default=None)
            drawing = self._drawing(case, results[best].run_id, name_all=True) if best else None
            values: dict[str, object] = {"case": case, "best": best and view.label(best), "drawing": drawing}
            values["legal"] = len(self.leaderboard.cases[case.name].legal)
            values["rows"] = view.by_objective(case)
            write_page(
                folder / "cases" / file_name(case.name),
                "case.html",
                view=view,
                **values,
                **_charts(view, case),
            )
        copy_scripts(folder)

    def write_student(
        self, view: View, student: StudentResult, alias: str | None, show_hidden: bool, folder: Path
    ) -> None:
        sections = []
        for case in view.cases:
            result, is_open = student.results[case.name], show_hidden or not case.hidden
            run = result.run_id if is_open else None
            sections.append(
                {
                    "case": case,
                    "open": is_open,
                    "result": result,
                    "score": student.scores[case.name],
                    "field": self.leaderboard.cases[case.name],
                    "drawing": self._drawing(case, run, name_all=False),
                    "log": printable(self.store.log(run)) if run else "",
                    "opinion": self.store.checker_log(run, case.name) if run and result.disputed else "",
                }
            )
        ranked = sum(row.rank is not None for row in view.rows)
        path = folder / "students" / file_name(student.submission.id)
        write_page(
            path, "student.html", view=view, student=student, sections=sections, ranked=ranked, alias=alias
        )

    def _drawing(self, case: CaseSettings, run_id: int | None, *, name_all: bool) -> Markup | PlotData | None:
        """A floorplan's SVG, or a partition's figures for the template to draw."""
        plot_data = self.store.plot_data(run_id, case.name) if run_id else PlotData()
        if plot_data.boxes:
            return Markup(floorplan_svg(self.floorplans[case.name], plot_data, name_all=name_all))
        return plot_data if plot_data.parts else None


def _charts(view: View, case: CaseSettings) -> dict[str, Figure]:
    points: dict[str, list[Point]] = {"student": [], "reference": [], "past": []}
    for row in view.rows:
        if (cell := row.cells.get(case.name)) and cell.objective is not None and cell.seconds is not None:
            points[row.kind].append(
                Point(row.label, round(max(cell.seconds, _SHORTEST_SECONDS), 3), cell.objective)
            )
    traces = [
        scatter("students", points["student"], "accent"),
        steps("Pareto front", points["student"]),
        scatter("reference", points["reference"], "warn", "star", 14),
        scatter("past", points["past"], "muted", "diamond-open"),
    ]
    bars = {
        "type": "histogram",
        "x": [p.y for p in points["student"]],
        "nbinsx": 20,
        "marker": {"color": "accent"},
    }
    lines = [
        {
            "type": "line",
            "x0": p.y,
            "x1": p.y,
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"color": "warn", "dash": "dash"},
        }
        for p in points["reference"]
    ]
    spread = chart([bars], view.objective, "students", shapes=lines, bargap=0.05, showlegend=False)
    spread["layout"]["yaxis"]["dtick"] = 1 + len(points["student"]) // 20
    return {
        "front": chart(traces, "seconds", view.objective, "log"),
        "spread": spread,
    }
