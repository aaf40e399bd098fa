"""Doing the runs that a command needs and the store lacks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from pdgrade._bench.case_keys import BenchCase
from pdgrade._bench.contenders import Contender
from pdgrade._bench.history import History
from pdgrade._bench.rows import Program
from pdgrade._bench.running import Runner, Wanted
from pdgrade._bench.samples import Sample
from pdgrade._bench.store import BenchStore
from pdgrade._grader.store.tables import now

RATIO_STEP = 0.005
_MAX_RATIO = 2


@dataclass
class Experiment:
    history: History
    runner: Runner
    contenders: Sequence[Contender]
    seeds: int
    advance: Callable[[str, int, int], None] = lambda stage, total, done: None
    new_runs: int = 0

    def enter(self, store: BenchStore, note: str) -> list[Program]:
        """Keep each new source that builds as a version, and note that this command named it."""
        self.runner.build(
            each for each in self.contenders if each.source and not store.version_of(each.source.key)
        )
        command = max((naming.command for naming in self.history.namings), default=0) + 1
        programs = []
        for each in self.contenders:
            program = Program(
                each.key, each.name, None, each.settings, each.is_plain, time=now(), command=command
            )
            if each.source:
                version = store.add_version(each.source.key, each.source.tree, each.source.build_folder)
                program = replace(program, version=version, commit=each.source.commit)
            # The note is about the first program, and not about those that it is set against.
            is_first = each.name == self.contenders[0].name
            programs.append(replace(program, note=note if is_first else ""))
            self.history.add(programs[-1])
        return programs

    def seed_advice(self) -> list[str]:
        programs = (self.runner.own(each) for each in self.contenders if each.source)
        places = dict.fromkeys(mark.place for program in programs for mark in program.unmarked_seeds)
        return [
            f"{place} seeds by chance, so it is run as if it ended with the comment // tune: seed"
            for place in places
        ]

    def run(self) -> None:
        """Run every seed. A program that turns out to repeat its output gets shuffled copies instead."""
        for case in self.history.cases:
            if any(self.history.sample(naming.key, case).legal for naming in self.history.namings):
                self.runner.accepting.add(case.name)
        every_run = [
            Wanted(contender, case, seed)
            for seed, case, contender in product(
                range(1, self.seeds + 1), self.history.cases, self.contenders
            )
        ]
        self._do(
            "Running",
            [each for each in every_run if each.seed <= 2 or self.runner.takes_seed(each.contender)],
        )
        rest = []
        for each in every_run:
            if not self.history.sample(each.contender.key, each.case, self.seeds).repeats:
                rest.append(each)
            elif each.seed > 1 and each.case.loaded.case:
                rest.append(each._replace(is_copy=True))
        self._do("Running more", rest)

    def run_until_failure(self, contender: Contender, case: BenchCase) -> Sample:
        """Run one seed after another on the case itself, while they are legal and can differ."""
        for seed in range(1, self.seeds + 1):
            self._do(case.name, [Wanted(contender, case, seed)])
            sample = self.history.sample(contender.key, case)
            if not sample.runs[-1].is_legal or (sample.repeats and not self.runner.takes_seed(contender)):
                break
        return sample

    def find_smallest_ratios(self) -> None:
        """Search by halving for the smallest ratio of dead space at which any seed gives a legal result."""
        cases = {case.shape_key: case for case in self.history.cases if case.ratio is not None}
        for case, contender in product(cases.values(), self.contenders):
            alike = [each for each in self.history.cases if each.shape_key == case.shape_key]
            fitting = [each.ratio or 0 for each in alike if self.history.sample(contender.key, each).best]
            low = -1  # in steps: one that fails, and one that fits
            high = math.ceil(round(min(fitting, default=2 * max(case.ratio or 0, 0.05)) / RATIO_STEP, 6))
            while not fitting and high * RATIO_STEP <= _MAX_RATIO and not self._fits(contender, case, high):
                low = high
                high *= 2
            while high - low > 1 and (fitting or high * RATIO_STEP <= _MAX_RATIO):
                middle = (low + high) // 2
                if self._fits(contender, case, middle):
                    high = middle
                else:
                    low = middle

    def _fits(self, contender: Contender, case: BenchCase, steps: int) -> bool:
        seeds = 1 if self.history.sample(contender.key, case).repeats else self.seeds
        tighter = case.at_ratio(round(steps * RATIO_STEP, 6))
        wanted = self._missing([Wanted(contender, tighter, seed) for seed in range(1, seeds + 1)])
        while wanted and not self.history.sample(contender.key, tighter).legal:
            batch = wanted[: self.runner.width]
            self._do(f"{case.name} at ratio {tighter.ratio:g}", batch, seeds)
            wanted = wanted[len(batch) :]
        return bool(self.history.sample(contender.key, tighter).legal)

    def _missing(self, wanted: Sequence[Wanted]) -> list[Wanted]:
        missing = {}
        for each in wanted:
            sample = self.history.sample(each.contender.key, each.case)
            if all(run.seed != each.seed for run in (sample.copies if each.is_copy else sample.originals)):
                missing[each.contender.key, each.case.key, each.seed] = each
        return list(missing.values())

    def _do(self, stage: str, wanted: Sequence[Wanted], total: int = 0) -> None:
        missing = self._missing(wanted)
        self.advance(stage, total or len(missing), 0)
        for run in self.runner.run(missing):
            self.history.add(run)
            self.new_runs += 1
            self.advance(stage, total or len(missing), 1)
