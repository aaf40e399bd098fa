import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pdgrade._bench.case_keys import bench_cases, libraries_key
from pdgrade._bench.contenders import contenders, kept_source, parse_choices, version_number
from pdgrade._bench.experiment import Experiment
from pdgrade._bench.history import History
from pdgrade._bench.rows import Program
from pdgrade._bench.running import open_runner
from pdgrade._bench.store import BenchStore, open_bench
from pdgrade._bench.summary import Summary
from pdgrade._bench.tables import Style, headings, kept_rows, run_row, table_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import counted, harmless, listing
from pdgrade._grader.common.writing import whole_folder
from pdgrade._grader.config.loader import assignment_path, load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.evaluation import Machines
from pdgrade._grader.pipeline.grade_one import named_cases, public_cases
from pdgrade._grader.scoring.score_files import earlier_results
from pdgrade._reports.bench_page import write_bench_page
from pdgrade._tuning.marks.variants import BuildFailed
from pdgrade.commands import options
from pdgrade.commands.progress import Bars, progress_bars

Words = list[str] | None

_BEST = "best"
_PROGRAM_HELP = (
    "A folder, an archive, git:REVISION, a kept version such as v3 or best, reference or reference:ALGORITHM."
    "  [default: the current folder]"
)


def run(
    assignment_file: options.AssignmentFile,
    programs: Annotated[Words, Argument(metavar="[PROGRAM]...", help=_PROGRAM_HELP)] = None,
    note: Annotated[str, Option(metavar="TEXT", help="What is new in this version.")] = "",
    seeds: Annotated[int, Option(min=1, max=1000, help="Runs on each case.")] = 5,
    case: Annotated[Words, Option(metavar="NAME", help="Run this case.  [default: all public ones]")] = None,
    settings: Annotated[
        Words, Option("--set", metavar="NAME=A,B", help="Run each value of a marked constant.")
    ] = None,
    min_ratio: Annotated[
        bool, Option("--min-ratio", help="Also find the smallest dead-space ratio that it fits.")
    ] = False,
    past: Annotated[
        Path | None, Option(metavar="FILE", help="A sheet of earlier results to stand beside.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="For versions, runs and the page.  [default: bench-out beside the assignment]"
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the runs as JSON.")] = False,
    table: Annotated[Style | None, Option(help="Print the kept results as a table, and run nothing.")] = None,
    restore: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Write a kept version's files here.  [default version: best]"),
    ] = None,
    effort: Annotated[
        int | None, Option(min=1, max=10**6, help="The reference's effort.  [default: as in grading]")
    ] = None,
    jobs: Annotated[int | None, Option(min=1, help="Runs at a time.  [default: one for each core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    isolation: options.Isolation = "auto",
) -> None:
    only_reads = bool(table or restore)
    if only_reads and (settings or min_ratio or as_json or note or (table and restore)):
        raise InputError("--table and --restore run nothing, and each goes alone")
    choices = parse_choices(settings or [])
    assignment = _with_past(load_assignment(assignment_file), past)
    cases = bench_cases(assignment, named_cases(assignment, case) if case else public_cases(assignment))
    if min_ratio and all(each.ratio is None for each in cases):
        raise InputError("--min-ratio needs an assignment whose programs are given a dead-space ratio")
    out = out or assignment_path(assignment_file).with_name("bench-out")
    with open_bench(out, create=not only_reads) as store:
        history = History(assignment, cases, store, earlier_results(assignment))
        _warn_of_other_cases(history, past)
        words = [_resolved(history, word) for word in programs or ([_BEST] if restore else [])]
        if table:
            return _print_table(history, words, table)
        if restore:
            return _restore(store, words, restore)
        machines = Machines(isolation, jobs, scheduler)
        objects = out / "objects" / libraries_key(assignment)[:12]
        with _reporting() as bars, open_runner(assignment, machines, bars.notify, objects) as runner:
            found = contenders(assignment, store, words or ["."], choices, effort)
            experiment = Experiment(history, runner, found, seeds, bars.step)
            named = experiment.enter(store, note)
            for advice in experiment.seed_advice():
                bars.notify(advice)
            experiment.run()
            if min_ratio:
                experiment.find_smallest_ratios()
    summary = Summary(history, named, seeds)
    text = "\n".join([summary.table(), *summary.remarks()])
    if as_json:
        print(json.dumps(_json_rows(history, named, seeds, with_search=min_ratio), indent=1))
    print(harmless(text), file=sys.stderr if as_json else sys.stdout, flush=True)
    page = write_bench_page(history, named, out)
    options.say(f"{counted(experiment.new_runs, 'new run')}. The charts are in {page}")
    raise Exit(
        int(not all(sample.legal for each in named for sample in history.samples(each, seeds).values()))
    )


@contextmanager
def _reporting() -> Iterator[Bars]:
    with progress_bars() as bars:
        try:
            yield bars
        except BuildFailed as error:
            bars.notify(str(error))
            raise Exit(1) from error
        except KeyboardInterrupt:
            bars.notify("Stopped. The finished runs are kept, and the same command goes on from here.")
            raise


def _with_past(assignment: Assignment, past: Path | None) -> Assignment:
    if not past:
        return assignment
    if not past.is_file():
        raise InputError(f"{past}: no such file")
    return assignment.model_copy(update={"score": assignment.score.model_copy(update={"past": past})})


def _warn_of_other_cases(history: History, past: Path | None) -> None:
    known = {case.name for case in history.assignment.cases}
    others = sorted({name for results in history.earlier.past.values() for name in results} - known)
    if past and others:
        options.say(f"{past} has results for cases that the assignment lacks: {listing(others)}")


def _resolved(history: History, word: str) -> str:
    """Return the version that the word best stands for, unless a file has that name."""
    if word != _BEST or Path(word).exists():
        return word
    best = history.best(history.versions())
    if not best:
        raise InputError("no version has run on these cases yet, so none is the best")
    return f"v{best.version}"


def _print_table(history: History, words: Sequence[str], style: Style) -> None:
    programs = history.programs()
    chosen = []
    for word in words:
        names = (word, Path(word).resolve().name)
        own = [each for each in programs if word == f"v{each.version}" or each.name in names]
        if not own:
            raise InputError(f"{word} has not been run; without a PROGRAM, --table lists all that have")
        chosen += own
    rows = kept_rows(history, chosen or programs)
    if not rows:
        raise InputError("nothing has run on these cases as they are now")
    sys.stdout.write(table_text(rows, style, headings(rows)))
    sys.stdout.flush()


def _restore(store: BenchStore, words: Sequence[str], folder: Path) -> None:
    number = version_number(words[0])
    if len(words) > 1 or number is None:
        raise InputError(
            "with --restore, name one kept version such as v3 as the PROGRAM, or none for the best"
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not empty; name a new folder")
    _, source = kept_source(store, number)
    with whole_folder(folder) as draft:
        for name in source.tree.all_folders():
            (draft / name).mkdir(parents=True, exist_ok=True)
        for name, file in source.tree.files.items():
            (draft / name).write_bytes(file.data)
            (draft / name).chmod(0o755 if file.executable else 0o644)
    options.say(f"Wrote v{number} to {folder}.")


def _json_rows(history: History, named: Sequence[Program], seeds: int, *, with_search: bool) -> list[object]:
    rows: list[object] = []
    for program in named:
        runs = [run for sample in history.samples(program, seeds).values() for run in sample.runs]
        if with_search:
            shapes = {case.shape_key: case for case in history.cases}
            runs += [
                run
                for case in shapes.values()
                for run in history.ratio_runs(program.key, case)
                if run.is_search
            ]
        rows += [run_row(program, run) for run in runs]
    return rows
