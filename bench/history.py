"""What the store holds on today's cases: each program's samples, the previous version and the best."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pdgrade._bench.case_keys import BenchCase
from pdgrade._bench.rows import Program, Run
from pdgrade._bench.samples import Sample, beats
from pdgrade._bench.store import BenchStore
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.quality import NORMALISED_COST, has_area_term, past_table
from pdgrade._grader.scoring.score_files import ScoreInputs
from pdgrade._grader.store.serving import holds_under


class History:
    def __init__(
        self, assignment: Assignment, cases: Sequence[BenchCase], store: BenchStore, earlier: ScoreInputs
    ) -> None:
        self.assignment = assignment
        self.cases = cases
        self.earlier = earlier  # past results and NTU's table
        self._store = store
        self.namings = store.programs()
        self._runs: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in store.runs():
            self._runs[run.program, run.shape_key].append(run)

    def add(self, row: Program | Run) -> None:
        self._store.add(row)
        if isinstance(row, Program):
            self.namings.append(row)
        else:
            self._runs[row.program, row.shape_key].append(row)

    def sample(self, program: str, case: BenchCase, seeds: int | None = None) -> Sample:
        """Return a program's runs on a case as it is now, on all seeds or on the first few."""
        runs = [run for run in self._serving(program, case) if run.case_key == case.key]
        # Of two commands that did the same run at once, the first counts.
        distinct = {(run.seed, run.is_copy): run for run in reversed(runs) if not seeds or run.seed <= seeds}
        ordered = [run for _, run in sorted(distinct.items())]
        bounds = self._bounds(case)
        return Sample(
            originals=[run for run in ordered if not run.is_copy],
            copies=[run for run in ordered if run.is_copy],
            sign=self.assignment.sign,
            figure_of=partial(_graded, bounds, case.loaded.files.options.alpha or 0),
            is_normalised=bool(bounds),
        )

    def samples(self, program: Program, seeds: int | None = None) -> dict[str, Sample]:
        """By case, and only for the cases that it has run."""
        found = {case.name: self.sample(program.key, case, seeds) for case in self.cases}
        return {name: sample for name, sample in found.items() if sample.runs}

    def figure_name(self, case: BenchCase) -> str:
        return NORMALISED_COST if self._bounds(case) else self.assignment.objective_name

    def ratio_runs(self, program: str, case: BenchCase) -> list[Run]:
        """Return the runs at every ratio, if the smallest was searched for."""
        runs = [run for run in self._serving(program, case) if not run.is_copy]
        return runs if any(run.is_search for run in runs) else []

    def smallest_ratio(self, program: str, case: BenchCase) -> float | None:
        return min((run.ratio or 0 for run in self.ratio_runs(program, case) if run.is_legal), default=None)

    def programs(self) -> list[Program]:
        return merged_programs(self.namings)

    def versions(self) -> list[Program]:
        """Return the student's sources as they are, with nothing set."""
        return [program for program in self.programs() if program.version and program.is_plain]

    def previous(self, program: Program) -> Program | None:
        """Return the other version that ran last before this command, by preference under the same name."""
        before = [
            naming
            for naming in self.namings
            if naming.version not in (None, program.version)
            and naming.is_plain
            and naming.command < program.command
        ]
        last = [each for each in before if each.name == program.name][-1:] or before[-1:]
        return replace(last[0], settings={}) if last and program.version else None

    def best(self, among: Sequence[Program]) -> Program | None:
        best = None
        for program in among:
            if beats(self.samples(program), self.samples(best) if best else {}):
                best = program
        return best

    def gaps(self, programs: Sequence[Program]) -> dict[str, dict[str, float]]:
        """Return by what fraction each program's mean trails the best of theirs, by program and case."""
        gaps: dict[str, dict[str, float]] = {program.key: {} for program in programs}
        for case in self.cases:
            samples = {key: self.sample(key, case) for key in gaps}
            means = {key: each.sign * each.mean for key, each in samples.items() if each.mean is not None}
            best = min(means.values(), default=0)
            scale = 1 if self._bounds(case) else abs(best) or 1
            for key, mean in means.items():
                gaps[key][case.name] = (mean - best) / scale
        return gaps

    def _serving(self, program: str, case: BenchCase) -> list[Run]:
        limits = self.assignment.limits_of(case.loaded.settings).model_dump()
        return [run for run in self._runs.get((program, case.shape_key), ()) if holds_under(run, limits)]

    def _bounds(self, case: BenchCase) -> ntu.Bounds | None:
        if not (self.assignment.score.points.ntu and has_area_term(self.assignment)):
            return None
        table = past_table(self.assignment, case.loaded.settings, self.earlier.tables)
        return table.bounds if table else None


def merged_programs(namings: Sequence[Program]) -> list[Program]:
    """Return each program once, oldest first, with the last note that it got and a clean commit if any."""
    merged: dict[str, Program] = {}
    for naming in namings:
        first = merged.get(naming.key, naming)
        clean = (each for each in (first.commit, naming.commit) if each and not each.endswith("+"))
        merged[naming.key] = replace(
            first,
            note=naming.note or first.note,
            commit=next(clean, first.commit),
            settings=first.settings | naming.settings,
        )
    return list(merged.values())


def _graded(bounds: ntu.Bounds | None, alpha: float, run: Run) -> float:
    return ntu.normalised_cost(run.figures, bounds, alpha) if bounds else run.objective or 0
