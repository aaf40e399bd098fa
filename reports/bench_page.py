"""The page of `pdgrade bench`: the kept versions, their results, and the charts for a report."""

from collections.abc import Sequence
from pathlib import Path

from pdgrade._bench.history import History
from pdgrade._bench.rows import Program
from pdgrade._bench.tables import figure_heading, headings, kept_rows
from pdgrade._grader.common.writing import whole_folder
from pdgrade._reports.bench_charts import COLOURS, BenchCharts
from pdgrade._reports.rendering import copy_scripts, write_page


def write_bench_page(history: History, named: Sequence[Program], out: Path) -> Path:
    """`named` are the programs of the last command."""
    best = history.best(history.versions())
    charts = BenchCharts(history, _shown(history, named, best))
    sections = {
        "All cases": charts.overall(),
        **{f"Case {case.name}": charts.of_case(case) for case in history.cases},
    }
    rows = kept_rows(history, history.programs()[::-1])
    with whole_folder(out) as draft:
        write_page(
            draft / "index.html",
            "bench.html",
            title=history.assignment.title,
            figure=figure_heading(history),
            sign=history.assignment.sign,
            best=best,
            rows=rows,
            columns=headings(rows),
            sections={
                name: [each for each in titled if each[1]["data"]] for name, titled in sections.items()
            },
        )
        copy_scripts(draft)
    return out / "index.html"


def _shown(history: History, named: Sequence[Program], best: Program | None) -> list[Program]:
    """Return the named ones, and while there are colours left, the best, the reference and the latest."""
    others = [each for each in history.programs()[::-1] if each.is_plain and history.samples(each)]
    others.sort(key=lambda each: (each != best, each.version is not None))
    keys = {program.key for program in named}
    others = [each for each in others if each.key not in keys]
    return [*named, *others[: max(len(COLOURS) - len(named), 0)]]
