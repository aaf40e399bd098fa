"""The builds, runs and assessments in the store. Every write is committed at once, whole or not at all."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable

from pdgrade._grader.problems.base import PlotData
from pdgrade._grader.running.jobs import BuildResult, Machine, RunResult, Task
from pdgrade._grader.store.damage import inflated
from pdgrade._grader.store.rows import Assessment, Rerun, Series, Slot, StoredBuild, StoredRun
from pdgrade._grader.store.tables import Tables, from_json, now
from pdgrade._grader.version import __version__


class Measurements(Tables):
    def builds(self, key: str) -> list[StoredBuild]:
        return self._rows(StoredBuild, "builds WHERE key = ?", key)

    def add_build(self, key: str, result: BuildResult, machine: Machine) -> None:
        with self._db:
            self._add("builds", StoredBuild(**vars(result), key=key, finished=now(), host=machine.host))

    def add_programs(self, programs: Iterable[tuple[str, str]]) -> None:
        """Note which program each build plan makes."""
        with self._db:
            for build_key, program_key in programs:
                self._insert("programs", build_key=build_key, program_key=program_key)

    def synonyms(self) -> dict[str, list[str]]:
        """Return each program's other keys. Two that one build plan has had name the same program."""
        query = """SELECT DISTINCT one.program_key, other.program_key FROM programs one JOIN programs other
            ON one.build_key = other.build_key AND one.program_key != other.program_key ORDER BY 2"""
        others = defaultdict(list)
        for key, other in self._db.execute(query):
            others[key].append(other)
        return others

    def series(self) -> list[Series]:
        """Return every series that has a run."""
        return self._rows(Series, "series WHERE key IN (SELECT series FROM runs)")

    def runs(self) -> list[StoredRun]:
        return self._rows(StoredRun, "runs")

    def output_keys(self) -> set[str]:
        return {key for (key,) in self._db.execute("SELECT DISTINCT output_key FROM runs")}

    def add_run(
        self,
        slot: Slot,
        repeat: int,
        task: Task,
        run: RunResult,
        machine: Machine,
        *,
        provisional: bool,
        assessed: tuple[str, Assessment, PlotData] | None,
    ) -> None:
        """Keep a run, and any assessment of it under its judge's key."""
        with self._db:
            row = StoredRun(
                id=0,
                series=slot.series,
                repeat=repeat,
                machine=machine,
                limits=task.limits.model_dump(),
                alone=task.alone,
                provisional=provisional,
                failure=run.failure,
                exit_code=run.exit_code,
                wall_seconds=run.wall_seconds,
                cpu_seconds=run.cpu_seconds,
                peak_mb=run.peak_mb,
                command=run.command,
                folder=run.folder,
                notes=run.notes,
                output_key=None if run.output is None else self._put(run.output),
                threads=run.threads,
                last_line=last_line(run.log),
            )
            origin = {"submission": slot.submission, "case_name": slot.case_name, "version": __version__}
            run_id = self._add("runs", row, id=None, log=run.log, finished=now(), **origin)
            if assessed:
                self._add_assessment(run_id, *assessed)

    def output(self, run: StoredRun) -> bytes:
        """Return what a run wrote to its output file, which is empty if it wrote nothing."""
        return self._get(run.output_key) if run.output_key else b""

    def log(self, run: StoredRun) -> str:
        return str(self._value("SELECT log FROM runs WHERE id = ?", run.id))

    def assessments(self, judge: str) -> dict[int, Assessment]:
        """Return a judge's last assessment of each run, by the run's id."""
        source = "assessments WHERE judge = ?"
        runs = [run for (run,) in self._db.execute(f"SELECT run FROM {source} ORDER BY rowid", [judge])]
        return dict(zip(runs, self._rows(Assessment, source, judge), strict=False))

    def add_assessment(self, run: StoredRun, judge: str, assessment: Assessment, plot_data: PlotData) -> None:
        with self._db:
            self._add_assessment(run.id, judge, assessment, plot_data)

    def plot_data(self, run: StoredRun, judge: str) -> PlotData:
        query = "SELECT sketch FROM assessments WHERE run = ? AND judge = ? ORDER BY rowid DESC"
        packed = self._value(query, run.id, judge)
        plot_data: PlotData = from_json(PlotData, inflated(packed)) if packed else PlotData()
        return plot_data

    def reruns(self) -> list[Rerun]:
        return self._rows(Rerun, "reruns")

    def add_reruns(self, reruns: Iterable[Rerun]) -> None:
        with self._db:
            for rerun in reruns:
                self._add("reruns", rerun)

    def _add_assessment(self, run_id: int, judge: str, assessment: Assessment, plot_data: PlotData) -> None:
        sketch = zlib.compress(json.dumps(vars(plot_data)).encode())
        self._add("assessments", assessment, run=run_id, judge=judge, sketch=sketch)


def last_line(log: str) -> str:
    """Return the last line that a program printed, passing over make's own report of its failure."""
    lines = [line.strip() for line in log[-400:].splitlines() if line.strip() and not line.startswith("make")]
    return lines[-1][-200:] if lines else ""
