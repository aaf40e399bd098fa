import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.text import Text
from typer import Argument, Exit, Option

from pdgrade._grader.common.findings import printable
from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.writing import write_file, write_files
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.pipeline.grade_one import (
    JudgedRun,
    log_tail,
    named_cases,
    open_submission,
    public_cases,
    stack_advice,
)
from pdgrade._grader.running.sanitizers import sanitizer_findings, with_sanitizers
from pdgrade._grader.scoring.outlook import outlook
from pdgrade._grader.scoring.quality import NORMALISED_COST
from pdgrade._grader.scoring.results import figure, located
from pdgrade._grader.scoring.scale import legal_result
from pdgrade._grader.scoring.score_files import ScoreInputs, earlier_results
from pdgrade.commands import options


def run(
    assignment_file: options.AssignmentFile,
    path: Annotated[
        Path, Argument(metavar="SUBMISSION", help="The archive that you would submit, or a folder.")
    ],
    case: Annotated[
        list[str] | None, Option(help="Run this case; may be repeated.  [default: all public ones]")
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", "--keep", metavar="DIR", help="Keep each case's output, log and picture here."),
    ] = None,
    isolation: options.Isolation = "auto",
    sanitize: Annotated[
        bool, Option("--sanitize", help="Build with the sanitizers, and name the line of a bad access.")
    ] = False,
) -> None:
    assignment = load_assignment(assignment_file)
    with with_sanitizers(assignment) if sanitize else nullcontext(assignment) as assignment:
        verdicts = _check(assignment, path, case, out, isolation, is_sanitized=sanitize)
    raise Exit(2 if "grader_error" in verdicts else int(verdicts != {"ok"}))


def _check(
    assignment: Assignment,
    path: Path,
    case: list[str] | None,
    out: Path | None,
    isolation: str,
    *,
    is_sanitized: bool,
) -> set[str]:
    earlier = earlier_results(assignment)
    cases = named_cases(assignment, case) if case else public_cases(assignment, with_bonus=True)
    if out:
        out.mkdir(parents=True, exist_ok=True)

    def running(each: LoadedCase) -> AbstractContextManager[None]:
        number = [other.settings for other in cases].index(each.settings) + 1
        limit = assignment.limits_of(each.settings).seconds
        return _progress(f"Running {each.settings.name} ({number} of {len(cases)}, for up to {limit:g} s)")

    with ExitStack() as stack:
        with _progress("Building"):
            submission = stack.enter_context(open_submission(assignment, path, isolation, options.say))
        build = submission.build
        _show([_describe_note(assignment, note) for note in submission.notes + build.notes])
        if out:
            write_file(out / "build.txt", build.log)
        obstacle = submission.obstacle(build)
        verdicts = {obstacle.code if obstacle else "ok"}
        if obstacle:
            _show([*(build.log.splitlines() if build.failure else ()), f"{obstacle.code}: {obstacle.text}"])
        for each, judged in submission.results([] if obstacle else cases, running):
            verdicts.add(
                "ok" if each.settings.bonus and judged.result.lacks_program else judged.result.verdict
            )
            heading, *details = _describe(assignment, each, judged)
            has_points = judged.result.ok and not is_sanitized
            standing = _standing(assignment, each, judged, earlier) if has_points else []
            _show([heading, *(f"  {line}" for line in standing), *details])
            if is_sanitized:
                findings = sanitizer_findings(judged.run.log, Tree.from_packed(submission.packed).files)
                _show([f"  sanitizer: {finding}" for finding in findings or ["it found nothing"]])
                verdicts |= {"bad access"} if findings else set()
            elif judged.result.verdict == "crash":
                _show(["  To find the line, add --sanitize."])
            if out:
                _show([f"  kept: {', '.join(map(str, _keep(out, each, judged)))}"])
    return verdicts


@contextmanager
def _progress(activity: str) -> Iterator[None]:
    """Show what is going on: as a spinner on a terminal, and otherwise as a line on standard error."""
    if sys.stderr.isatty():
        with Console(stderr=True).status(Text(printable(activity))):
            yield
    else:
        options.say(activity)
        yield


def _show(lines: list[str]) -> None:
    for line in lines:
        print(printable(line), flush=True)


def _describe_note(assignment: Assignment, note: Note) -> str:
    price = assignment.score.prices.get(note.code)
    return f"note: {note.message}" + (
        f" (the penalty for {note.code} is {figure(price)} points)" if price else ""
    )


def _describe(assignment: Assignment, case: LoadedCase, judged: JudgedRun) -> list[str]:
    result = judged.result
    figures = [f"{assignment.objective_name} {result.objective}"] if result.ok else []
    if judged.graded is not None:
        figures.append(f"{NORMALISED_COST} {judged.graded:.4f}")
    if result.wall_seconds is not None:
        figures += [f"{result.wall_seconds:.2f} s", f"{result.peak_mb:.0f} MB"]
    details = [*map(located, result.faults), *(f"warning: {located(warning)}" for warning in result.warnings)]
    if not (result.ok or result.faults):
        details += [result.message, *log_tail(judged.run.log), *judged.traceback.splitlines()]
    return [
        f"{case.settings.name}: {', '.join([result.verdict, *figures])}",
        *(f"  {line}" for line in details),
    ]


def _standing(assignment: Assignment, case: LoadedCase, judged: JudgedRun, earlier: ScoreInputs) -> list[str]:
    found = outlook(assignment, case.settings, legal_result("you", judged.result), earlier)
    stack = [stack_advice(judged.run.large_stack_mb, assignment)] if judged.run.large_stack_mb else []
    return [f"points: {found.summary}", *found.lines, *stack]


def _keep(folder: Path, case: LoadedCase, judged: JudgedRun) -> list[Path]:
    """Write a run's output, log and picture, and remove those of an earlier run that this one lacks."""
    picture = None
    if case.case and judged.plot_data.boxes:
        from pdgrade._reports.floorplan_svg import floorplan_svg

        picture = floorplan_svg(case.case.instance, judged.plot_data).encode()
    stem = re.sub(r"^\.|[/%\0]", lambda found: f"%{ord(found[0]):02X}", case.settings.name)
    contents = {"out": judged.run.output, "log": judged.run.log.encode(), "svg": picture}
    files = {folder / f"{stem}.{suffix}": data for suffix, data in contents.items()}
    for path in files:
        options.require_writable(path, case.settings.inputs)
    written = {path: data for path, data in files.items() if data is not None}
    write_files(written)
    for path in files.keys() - written.keys():
        path.unlink(missing_ok=True)
    return list(written)
