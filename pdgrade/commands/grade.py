from datetime import timedelta
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pdgrade._grader.common.findings import counted, printable
from pdgrade._grader.pipeline.grade_class import Forecast, Settings, grade
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.scoring.review_items import URGENT, review_items
from pdgrade._grader.store.queries import open_store
from pdgrade._reports.class_pages import write_reports
from pdgrade._reports.console import print_leaderboard
from pdgrade.commands import options
from pdgrade.commands.progress import progress_bars

GRADER_ERROR = 3
_MAX_PRINTED = 20


def run(
    assignment: options.AssignmentFile,
    submissions: Annotated[Path, Argument(help="A folder of submissions, or an archive of them.")],
    out: Annotated[Path, Option(metavar="DIR", help="For the results. Use the same one to resume.")],
    jobs: Annotated[int | None, Option(min=1, help="Runs at a time.  [default: one for each core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    isolation: options.Isolation = "auto",
    dry_run: Annotated[bool, Option("--dry-run", help="Only take in and build, and state the time.")] = False,
    rerun: Annotated[list[str] | None, Option(metavar="ID", help="Do this submission again.")] = None,
    rerun_case: Annotated[list[str] | None, Option(metavar="NAME", help="Do this case again.")] = None,
    public: options.Public = False,
) -> None:
    settings = Settings(jobs, scheduler, isolation, dry_run, rerun or [], rerun_case or [])
    raise Exit(grade_and_report(assignment, submissions, out, settings, public=public))


def grade_and_report(
    assignment: Path, submissions: Path, out: Path, settings: Settings, *, public: bool
) -> int:
    """Returns the exit code."""
    try:
        with progress_bars() as bars:
            forecast = grade(assignment, submissions, out, settings, bars)
    except KeyboardInterrupt:
        options.say("Stopped. The results so far are kept, and the same command goes on from here.")
        raise
    if settings.dry_run:
        return _print_forecast(forecast)
    with open_store(out) as store:
        leaderboard = load_leaderboard(store)
        write_reports(store, leaderboard, out, public=public)
    print_leaderboard(leaderboard)
    for topic, items in review_items(leaderboard).items():
        for item in items[: _MAX_PRINTED if topic in URGENT else 0]:
            options.say(f"{topic}: {item.submission}{': ' if item.submission else ''}{item.text}")
    print(printable(f"\nReport: {out / 'report' / 'index.html'}\nGrades: {out / 'grades.csv'}"))
    if public:
        print(printable(f"Public: {out / 'public' / 'index.html'}"))
    options.say_if_public_is_stale(out, public)
    if leaderboard.grader_errors:
        options.say(
            f"{counted(leaderboard.grader_errors, 'run')} could not be judged; the same command tries again."
        )
    return GRADER_ERROR if leaderboard.grader_errors else 0


def _print_forecast(forecast: Forecast) -> int:
    verdicts = []
    for entry in forecast.submissions:
        build = forecast.builds.get(entry.id)
        verdicts.append(entry.verdict or (build.verdict if build else "grader_error"))
        message = build.message if build else entry.message
        print(printable(f"{entry.id}: {'builds' if verdicts[-1] == 'ok' else f'{verdicts[-1]}: {message}'}"))
        for note in entry.notes + (build.notes if build else []):
            print(printable(f"  {note.code}: {note.message}"))
    worst = timedelta(seconds=round(forecast.worst_seconds))
    print(f"\n{counted(forecast.runs, 'run')} to do. Worst-case running time: {worst}, second tries aside.")
    return GRADER_ERROR if "grader_error" in verdicts else 0
