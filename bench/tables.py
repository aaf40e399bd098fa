"""Results as tables: for the terminal, for a report, and as rows for JSON and pandas."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from tabulate import tabulate

from pdgrade._bench.case_keys import BenchCase
from pdgrade._bench.history import History, merged_programs
from pdgrade._bench.rows import Program, Run
from pdgrade._bench.samples import Sample
from pdgrade._bench.store import BenchStore
from pdgrade._grader.common.csv_files import csv_text, inert
from pdgrade._grader.common.findings import harmless

Style = Literal["markdown", "latex", "csv"]
Row = dict[str, str]

_TEXT_COLUMNS = ("program", "case", "note", "commit")


def number(value: float | None, digits: int = 4) -> str:
    """Format a measure with a few significant digits, but with all those before the point."""
    if value is None:
        return ""
    places = max(digits - len(f"{abs(value):.0f}"), 0) if abs(value) >= 1 else digits
    text = f"{value:.{digits}g}" if 0 < abs(value) < 0.01 else f"{round(value, places) + 0:.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def figure_heading(history: History) -> str:
    return " or ".join(dict.fromkeys(map(history.figure_name, history.cases)))


def sample_row(history: History, program: Program, case: BenchCase, sample: Sample) -> Row:
    best = sample.best
    row = {
        "program": program.label,
        "case": case.name,
        "legal": f"{len(sample.legal)}/{len(sample.runs)}",
        "mean": number(sample.mean, 5),
        "sd": number(sample.deviation, 3),
        "best": number(sample.figure_of(best), 9) if best else "",
        "seed": str(best.seed) if best and best.is_seeded and not sample.repeats else "",
        "CPU s": number(sample.cpu_seconds, 3),
    }
    if history.ratio_runs(program.key, case):
        row["smallest ratio"] = number(history.smallest_ratio(program.key, case)) or "none"
    return row | {_own_heading(name): number(value) for name, value in sample.printed.items()}


def _own_heading(name: str) -> str:
    is_ours = name in ("legal", "mean", "sd", "best", "seed", "points", *_TEXT_COLUMNS)
    return f"printed {name}" if is_ours else name


def past_rows(history: History, *, only_best: bool) -> Iterator[Row]:
    """Yield earlier years' results. They have only an objective, so a normalised cost has none beside it."""
    sign = history.assignment.sign
    for case in history.cases:
        past = [(name, own[case.name]) for name, own in history.earlier.past.items() if case.name in own]
        past.sort(key=lambda each: sign * each[1].objective)
        is_graded = history.figure_name(case) == history.assignment.objective_name
        for name, result in past[: 1 if only_best else None]:
            row = {"program": f"past: {name}", "case": case.name, "CPU s": number(result.seconds, 3)}
            yield row | {
                "best" if is_graded else history.assignment.objective_name: number(result.objective, 9)
            }


def kept_rows(history: History, programs: Sequence[Program]) -> list[Row]:
    """Return a row for each of these programs and each case that it has run, and the past results."""
    rows = []
    for program in programs:
        for case in history.cases:
            sample = history.sample(program.key, case)
            if sample.runs:
                row = sample_row(history, program, case, sample)
                row |= {
                    "wall s": number(sample.wall_seconds, 3),
                    "over past best": _over_past(history, case, sample),
                }
                rows.append(row | {"note": program.note, "commit": program.commit})
    return [*rows, *past_rows(history, only_best=False)]


def _over_past(history: History, case: BenchCase, sample: Sample) -> str:
    past = [own[case.name].objective for own in history.earlier.past.values() if case.name in own]
    best = min(past, key=lambda value: sample.sign * value, default=0)
    return f"{(sample.best.objective or 0) / best:.3f}" if sample.best and best else ""


def headings(rows: Sequence[Row], last: Sequence[str] = ("note", "commit")) -> list[str]:
    """Return the columns that hold anything."""
    names = dict.fromkeys(name for row in rows for name in row)
    filled = [name for name in names if any(row.get(name) for row in rows)]
    return sorted(filled, key=lambda name: name in last)


def table_text(rows: Sequence[Row], style: Style | Literal["terminal"], columns: Sequence[str]) -> str:
    """Return the rows as a table in which users' text stays text."""
    cells = [list(columns), *([row.get(name, "") for name in columns] for row in rows)]
    cells = [[harmless(" ".join(cell.split())) for cell in row] for row in cells]
    is_text = [name in _TEXT_COLUMNS or name.startswith("against") for name in columns]
    if style == "csv":
        header, *body = cells
        safe = (
            [inert(cell) if text else cell for cell, text in zip(row, is_text, strict=True)] for row in body
        )
        return csv_text([header, *safe])
    if style == "markdown":
        cells = [[re.sub(r"[\\`*|<>\[\]&~$]|\b_|_\b", r"\\\g<0>", cell) for cell in row] for row in cells]
    layout = {"markdown": "pipe", "latex": "latex", "terminal": "simple"}[style]
    sides = ["left" if text else "right" for text in is_text]
    text = tabulate(cells[1:], cells[0], layout, disable_numparse=True, colalign=sides) + "\n"
    return text.replace("|", r"\textbar{}") if style == "latex" else text


def run_row(program: Program, run: Run) -> dict[str, Any]:
    return {
        "program": program.label,
        "version": program.version,
        "settings": program.settings,
        "note": program.note,
        "commit": program.commit,
        "case": run.case,
        "seed": run.seed,
        "shuffled": run.is_copy,
        "ratio": run.ratio,
        "ratio_search": run.is_search,
        "verdict": run.verdict,
        "message": run.message,
        "objective": run.objective,
        "cpu_seconds": run.cpu_seconds,
        "wall_seconds": run.wall_seconds,
        "peak_mb": run.peak_mb,
        "figures": run.figures | run.printed,
        "curves": run.curves,
        "host": run.host,
    }


def stored_rows(store: BenchStore) -> list[dict[str, Any]]:
    """Return a row for each run on the cases as they were last run, without the searches for a ratio."""
    programs = {program.key: program for program in merged_programs(store.programs())}
    runs = [run for run in store.runs() if not run.is_search]
    latest = {run.case: run.case_key for run in runs}
    # A shuffled copy takes the place of a run that only repeated the first.
    chosen = {(run.program, run.case, run.seed): run for run in runs if run.case_key == latest[run.case]}
    return [run_row(programs[run.program], run) for run in chosen.values()]
