"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn

from pdgrade._grader.common.findings import printable

_SECONDS_BETWEEN_LINES = 30


class Bars:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._printed = time.monotonic()
        self._tasks: dict[str, TaskID] = {}
        self._done: dict[str, int] = {}
        self._earlier: dict[str, int] = {}  # done in a stage's earlier rounds

    def step(self, stage: str, total: int, done: int = 1) -> None:
        """A step with nothing done starts a round, whose total adds to that of the earlier ones."""
        so_far = self._done.get(stage, 0)
        if not done:
            self._earlier[stage] = so_far
        self.reach(stage, self._earlier.get(stage, 0) + total, so_far + done)

    def reach(self, stage: str, total: int, done: int) -> None:
        if not total:
            return
        if stage not in self._tasks:
            self._tasks[stage] = self._progress.add_task(stage, total=total)
        self._done[stage] = done
        self._progress.update(self._tasks[stage], total=total, completed=done)
        if (
            not self._progress.console.is_terminal
            and time.monotonic() - self._printed > _SECONDS_BETWEEN_LINES
        ):
            self._printed = time.monotonic()
            self.notify(f"{stage} {done}/{total}")

    def notify(self, message: str) -> None:
        self._progress.console.out(printable(message), highlight=False)


@contextmanager
def progress_bars() -> Iterator[Bars]:
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), redirect_stdout=False, refresh_per_second=2
    ) as progress:
        yield Bars(progress)
