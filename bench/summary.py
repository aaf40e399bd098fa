"""What one command prints: its table, and the remarks under it."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pdgrade._bench.case_keys import BenchCase
from pdgrade._bench.history import History
from pdgrade._bench.rows import Program, Run
from pdgrade._bench.samples import Sample, change
from pdgrade._bench.tables import Row, figure_heading, headings, number, past_rows, sample_row, table_text
from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.pipeline.grade_one import stack_advice
from pdgrade._grader.scoring.outlook import Outlook, outlook
from pdgrade._grader.scoring.scale import LegalResult

_LOG_LINES = 5


class Summary:
    """The first program is set against the version before it, the others against it, all against the best."""

    def __init__(self, history: History, programs: Sequence[Program], seeds: int) -> None:
        self._history = history
        self._programs = programs
        self._seeds = seeds
        self._previous = history.previous(programs[0])
        own = {program.key for program in programs}
        self._best = history.best([version for version in history.versions() if version.key not in own])
        if self._best:
            self._best = replace(self._best, settings={})

    def table(self) -> str:
        rows = [row for program in self._programs for row in self._rows(program)]
        rows += past_rows(self._history, only_best=True)
        last = [name for name in headings(rows) if name.startswith("against")]
        return table_text(rows, "terminal", headings(rows, last))

    def rivals(self, program: Program) -> dict[str, Program]:
        """Return what a program is compared with, by the column's heading."""
        first = self._programs[0]
        rivals = {}
        if program is not first:
            rivals[f"against {first.label}"] = first
        elif self._previous:
            rivals[f"against v{self._previous.version} (previous)"] = self._previous
        if self._best and program.version:
            is_previous = program is first and self._previous and self._previous.key == self._best.key
            heading = f"against v{self._best.version} ({'previous and best' if is_previous else 'best'})"
            rivals = {heading: self._best} if is_previous else rivals | {heading: self._best}
        return rivals

    def _rows(self, program: Program) -> Iterator[Row]:
        samples = self._history.samples(program, self._seeds)
        rivals = {heading: self._history.samples(rival) for heading, rival in self.rivals(program).items()}
        for case in (each for each in self._history.cases if each.name in samples):
            sample = samples[case.name]
            row = sample_row(self._history, program, case, sample)
            outlooks = self._outlooks(case, sample) if program.version else []
            if outlooks and outlooks[0].known:
                mean = sum(each.points for each in outlooks) / len(sample.originals)
                row["points"] = f"{mean:.2f}/{number(outlooks[0].known)}"
            for heading, theirs in rivals.items():
                row[heading] = str(change(theirs, {case.name: sample}) or "not compared")
            yield row
        if len(samples) > 1:
            runs = [run for sample in samples.values() for run in sample.runs]
            yield {
                "program": program.label,
                "case": "overall",
                "legal": f"{sum(run.is_legal for run in runs)}/{len(runs)}",
                "CPU s": number(statistics.fmean(run.cpu_seconds for run in runs), 3),
                **{
                    heading: str(change(theirs, samples) or "not compared")
                    for heading, theirs in rivals.items()
                },
            }

    def _outlooks(self, case: BenchCase, sample: Sample) -> list[Outlook]:
        """Return that of each legal run on the case itself, the worst run first."""
        history = self._history
        references = [
            each for each in history.namings if each.name == REFERENCE and each.is_plain and not each.version
        ]
        objectives = [
            run.objective or 0 for each in references[-1:] for run in history.sample(each.key, case).legal
        ]
        reference = statistics.fmean(objectives) if objectives else None
        runs = sorted(
            filter(lambda run: run.is_legal, sample.originals),
            key=lambda run: -sample.sign * sample.figure_of(run),
        )
        return [
            outlook(history.assignment, case.loaded.settings, _as_result(run), history.earlier, reference)
            for run in runs
        ]

    def remarks(self) -> Iterator[str]:
        history = self._history
        better = "Lower" if history.assignment.sign > 0 else "Higher"
        yield (
            f"{better} {figure_heading(history)} is better. On a hidden case of this kind, expect the mean, "
            "and not the best seed's result."
        )
        for program in self._programs:
            yield from self._about_luck(program)
            yield from self._about_failures(program)
        yield from self._about_standing(self._programs[0])
        yield from self._about_comparisons(self._programs[0])

    def _about_luck(self, program: Program) -> Iterator[str]:
        samples = self._history.samples(program, self._seeds)
        shuffled = [name for name, sample in samples.items() if sample.runs[-1].is_copy]
        if shuffled:
            yield (
                f"{program.label} repeats its output on {listing(shuffled)}, so from seed 2 on it ran on "
                "shuffled copies. Its best is its result on the case itself."
            )
        stack = max((run.large_stack_mb for sample in samples.values() for run in sample.runs), default=0)
        if stack:
            yield f"{program.label}: {stack_advice(stack, self._history.assignment)}"

    def _about_failures(self, program: Program) -> Iterator[str]:
        runs = [run for sample in self._history.samples(program, self._seeds).values() for run in sample.runs]
        first_of_each = {run.verdict: run for run in reversed(runs) if not run.is_legal}
        for run in first_of_each.values():
            place = f"a shuffled copy of {run.case}" if run.is_copy else run.case
            yield f"{program.label} on {place}, seed {run.seed}: {run.verdict}: {run.message}"
            yield from (f"  {line}" for line in run.log.splitlines()[-_LOG_LINES:])
            if run.is_copy:
                yield f"  `pdgrade generate --like --seed {run.seed}` writes that copy."
            elif run.verdict == "crash":
                yield "  `pdgrade selfcheck --sanitize` may name the line."

    def _about_standing(self, program: Program) -> Iterator[str]:
        samples = self._history.samples(program, self._seeds) if program.version else {}
        unknown: set[str] = set()
        for case in (each for each in self._history.cases if each.name in samples):
            outlooks = self._outlooks(case, samples[case.name])
            if outlooks:
                middle = outlooks[(len(outlooks) - 1) // 2]
                unknown.update(middle.unknown)
                yield from (f"{case.name}, the middle run: {line}" for line in middle.lines)
        if unknown:
            yield f"Points that depend on {' or '.join(sorted(unknown))} are left out."

    def _about_comparisons(self, program: Program) -> Iterator[str]:
        samples = self._history.samples(program, self._seeds)
        for rival in self.rivals(program).values():
            theirs = self._history.samples(rival)
            lacking = [name for name in samples if name not in theirs]
            if lacking:
                yield (
                    f"v{rival.version} has no run on {listing(lacking)} with today's files and settings. "
                    f"To run it there, name it too: v{rival.version}"
                )
            shared = (len(theirs[name].runs) < len(samples[name].runs) for name in samples if name in theirs)
            if any(shared) and rival.version:
                yield (
                    f"v{rival.version} has run fewer seeds, and only those are compared. "
                    f"To run the rest, name it too: v{rival.version}"
                )
        for other in self._programs[1:] or self.rivals(program).values():
            theirs = self._history.samples(other)
            if any(
                each.runs[-1].is_copy != theirs[name].runs[-1].is_copy
                for name, each in samples.items()
                if name in theirs
            ):
                yield f"Of {program.label} and {other.label}, only one ran on shuffled copies."


def _as_result(run: Run) -> LegalResult:
    return LegalResult("you", run.objective or 0, run.wall_seconds, run.figures, run.cpu_seconds, run.peak_mb)
