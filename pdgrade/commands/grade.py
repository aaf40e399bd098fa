from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import counted, printable
from pdgrade._grader.pipeline import grade_class
from pdgrade._grader.pipeline.grade_class import Forecast, Settings, grade
from pdgrade._grader.pipeline.selection import Selection
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import Store, open_store
from pdgrade._reports.class_pages import write_reports
from pdgrade._reports.console import print_leaderboard
from pdgrade.commands import options
from pdgrade.commands.progress import progress_bars
from pdgrade.commands.publishing import pages_lock, publishing
from pdgrade.commands.review import print_review

GRADER_ERROR = 3
Names = list[str] | None


def run(
    assignment: options.AssignmentFile,
    submissions: Annotated[Path, Argument(help="A folder of submissions, or an archive of them.")],
    out: Annotated[Path, Option(metavar="DIR", help="For the results. Use one for each assignment.")],
    jobs: Annotated[int | None, Option(min=1, help="Runs at a time.  [default: one for each core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    isolation: options.Isolation = "auto",
    dry_run: Annotated[bool, Option("--dry-run", help="Only collect and build, and state the time.")] = False,
    only: Annotated[Names, Option(metavar="ID", help="Run only this student for now.")] = None,
    case: Annotated[Names, Option(metavar="NAME", help="Run only this case for now.")] = None,
    rerun: Annotated[Names, Option(metavar="ID", help="Build and run this submission again.")] = None,
    rerun_case: Annotated[Names, Option(metavar="NAME", help="Run this case again.")] = None,
    rerun_failed: Annotated[bool, Option("--rerun-failed", help="Do failed builds and runs again.")] = False,
    rerun_loaded: Annotated[
        bool, Option("--rerun-loaded", help="Measure again the runs that other load slowed.")
    ] = False,
    undo_rerun: Annotated[
        bool, Option("--undo-rerun", help="Undo the reruns since the release, or else the last rerun.")
    ] = False,
    replace: Annotated[bool, Option("--replace", help="Let this folder replace most of the class.")] = False,
    remove: Annotated[
        Names, Option(metavar="ID", help="Take out a student whose folder is gone or empty.")
    ] = None,
    public: options.Public = False,
) -> None:
    settings = Settings(
        only=only or [],
        cases=case or [],
        rerun=rerun or [],
        rerun_cases=rerun_case or [],
        rerun_failed=rerun_failed,
        rerun_loaded=rerun_loaded,
        undo_rerun=undo_rerun,
        jobs=jobs,
        scheduler=scheduler,
        isolation=isolation,
        replace=replace,
        remove=remove or [],
    )
    if dry_run:
        raise Exit(_dry_run(assignment, submissions, out, settings))
    raise Exit(grade_and_report(assignment, submissions, out, settings, public=public))


def grade_and_report(
    assignment: Path, submissions: Path, out: Path, settings: Settings, *, public: bool
) -> int:
    """Grade a class, write its reports, and print what the TA must know. Return the exit code."""
    selection = _grade(assignment, submissions, out, settings)
    with (
        open_store(out, write=True, is_checked=True) as store,
        publishing(store, public=public) as leaderboard,
    ):
        print_leaderboard(leaderboard)
        print_review(leaderboard)
        places = {"Report": out / "report" / "index.html", "Grades": out / "grades.csv"}
        places |= {"Public": out / "public" / "index.html"} if public else {}
        print(printable("".join(f"\n{name}: {path}" for name, path in places.items())), flush=True)
        owed = {(student, name) for name, case in leaderboard.cases.items() for student in case.owed}
        for row in leaderboard.rows:
            owed |= {
                (row.submission.runs_as, n)
                for n, result in row.results.items()
                if result.verdict == "grader_error"
            }
        errors = sum(selection.includes(*run) for run in owed)
        if errors:
            options.say(f"{counted(errors, 'run')} could not be judged; the same command tries again.")
    return GRADER_ERROR if errors or leaderboard.failing_formulas else 0


def _grade(assignment: Path, submissions: Path, out: Path, settings: Settings) -> Selection:
    """Grade with progress bars. However it ends, the pages show no grade that the store no longer gives."""
    started = False

    def withdraw_old_grades(store: Store) -> None:
        nonlocal started
        started = True
        if (out / "grades.csv").exists():
            with pages_lock(store):
                write_reports(store, load_leaderboard(store), out)

    try:
        with progress_bars() as bars:
            return grade(assignment, submissions, out, settings, bars, withdraw_old_grades)
    except (KeyboardInterrupt, InputError, SetupError, OSError) as error:
        if started:
            with (
                suppress(SetupError, OSError),
                open_store(out, write=True) as store,
                publishing(store, asking=False) as leaderboard,
            ):
                options.say(leaderboard.unfinished_notice)
        if isinstance(error, KeyboardInterrupt):
            options.say("Stopped. The results so far are kept, and the same command goes on from here.")
        raise


def _dry_run(assignment: Path, submissions: Path, out: Path, settings: Settings) -> int:
    with progress_bars() as bars:
        forecast = grade_class.dry_run(assignment, submissions, out, settings, bars)
    code = _print_forecast(forecast)
    with open_store(out, write=True) as store:
        # A build that was done again may have moved a grade.
        if store.has_class and settings.asks_again:
            with publishing(store):
                pass
    return code


def _print_forecast(forecast: Forecast) -> int:
    code = 0
    for submission, build in forecast.builds:
        failure = submission.prepared.failure or (build.failure if build else None)
        if not (failure or build):
            continue
        lines = [f"{failure.code}: {failure.text}" if failure else "builds"]
        if failure and failure.advice:
            lines.append(f"To mend: {failure.advice}")
        if failure and failure.code == "grader_error":
            code = GRADER_ERROR
        lines += [
            f"{note.code}: {note.message}" for note in submission.notes + (build.notes if build else [])
        ]
        print(printable(f"{submission.id}: " + "\n  ".join(lines)))
    worst = timedelta(seconds=round(forecast.worst_seconds))
    print(f"\n{counted(forecast.runs, 'run')} to do. Worst-case running time: {worst}, second tries aside.")
    return code
