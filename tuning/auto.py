"""`tune --auto`: a target for a submission that has no marks, or only a few."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import counted, listing
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.source_tree import code_key
from pdgrade._tuning.clock import wait_for_next_second
from pdgrade._tuning.constants.candidates import Survey, likeliest_first
from pdgrade._tuning.constants.roles import OTHER
from pdgrade._tuning.goal import Goal
from pdgrade._tuning.jobs import JobRunner
from pdgrade._tuning.marks.mark import Mark, Range, with_own_names
from pdgrade._tuning.marks.parsing import find_marks
from pdgrade._tuning.marks.variants import sources_of
from pdgrade._tuning.plan import Plan, Reporter
from pdgrade._tuning.preflight import DefaultRuns, run_defaults
from pdgrade._tuning.program_target import ProgramTarget, unpacked
from pdgrade._tuning.screening import Baseline, Screening, screen, starts
from pdgrade._tuning.spaces import marked_space
from pdgrade._tuning.storage import exclusive, open_storage, open_study
from pdgrade._tuning.targets import Request

_SCREENING = "screening"  # the key of its result in the study
_MOST_CANDIDATES = 150
_SHARE_OF_BUDGET = 0.3


def auto_target(
    assignment: Assignment, path: Path, runner: JobRunner, plan: Plan, reporter: Reporter
) -> ProgramTarget:
    """Return the built target with the constants that the screening keeps. A study keeps its screening."""
    search = _Search(assignment, path, runner, plan, reporter)
    plan.out.mkdir(parents=True, exist_ok=True)
    with exclusive(plan.out, plan.storage):
        study = open_study(open_storage(plan.out, plan.storage), plan.study_name, pareto=plan.pareto)
        record = study.user_attrs.get(_SCREENING, {})
        if study.trials and record.get("program") != search.program_key:
            made = "for another program" if record else "without --auto"
            raise InputError(f"the stored study was made {made}; give another --out or --study")
        if not study.trials:
            record = search.screened()
            study.set_user_attr(_SCREENING, record)
    return search.target_of(record)


class _Search:
    def __init__(
        self, assignment: Assignment, path: Path, runner: JobRunner, plan: Plan, reporter: Reporter
    ) -> None:
        self._submission = unpacked(assignment, path)
        self._runner = runner
        self._plan = plan
        self._reporter = reporter
        sources = sources_of(self._submission.packed)
        self._marks = find_marks(sources)
        self._survey = Survey(sources)
        self.program_key = code_key(self._submission.packed)

    def _built(self, marks: Sequence[Mark]) -> ProgramTarget:
        target = ProgramTarget(self._submission, marked_space(marks), marks)
        target.build(self._runner)
        return target

    def screened(self) -> dict[str, Any]:
        """Screen the candidates, and return what a study keeps of that."""
        limits = self._survey.time_limits()
        if limits:
            self._reporter.notify(f"The program's own time limit, at {listing(limits)}, is left as it is.")
        target = self._with_all_candidates()
        defaults = run_defaults(target, self._plan, self._reporter, traced=True)
        baselines = list(self._baselines(target, defaults))
        if not baselines:
            raise InputError("--auto needs a legal result to start from; mark the constants to tune instead")
        reached = likeliest_first(
            [mark for mark in target.variants.marks if _reaching(mark, target, baselines)]
        )
        self._reporter.notify(f"Screening {counted(len(reached), 'constant')} that the program comes to.")
        candidates = [(mark, _reaching(mark, target, baselines)) for mark in reached]
        share = _SHARE_OF_BUDGET * self._plan.time_budget
        deadlines = self._plan.started + share, self._plan.started + 2 * share
        found = screen(target, candidates, _is_repeatable(target, baselines[0]), deadlines)
        notes = _about_dropped(reached, found)
        self._require_constants([*self._marks, *found.kept], "\n".join(["none passed the screening", *notes]))
        found = self._renamed(found)
        space = marked_space([*self._marks, *found.kept])
        return {
            "program": self.program_key,
            "seeds": [_spot(mark) for mark in target.variants.at_run_time if not mark.range],
            "kept": [
                [_spot(mark), mark.name, mark.role, asdict(mark.range)] for mark in found.kept if mark.range
            ],
            "starts": starts(found.effects, space.defaults, baselines[0].goal, self._plan.seed),
            "notes": notes,
        }

    def _with_all_candidates(self) -> ProgramTarget:
        own = [*self._marks, *self._survey.seeds(self._marks)]
        unmarked = [mark for mark in self._survey.constants() if not any(map(mark.overlaps, own))]
        marks = with_own_names([*own, *unmarked[:_MOST_CANDIDATES]])
        self._require_constants(marks, "the parser found none in its C and C++ code")
        target = self._built(marks)
        # What looked like a seed, and cannot be replaced by a number, is none.
        false_seeds = [
            mark for mark in target.variants.compiled_in if not (mark.range or mark in self._marks)
        ]
        return self._built([mark for mark in marks if mark not in false_seeds]) if false_seeds else target

    def _renamed(self, found: Screening) -> Screening:
        """Give the names anew, so that none is numbered after a constant that was dropped."""
        plain = {_spot(mark): mark.name for mark in self._survey.constants()}
        unnumbered = [replace(mark, name=plain[_spot(mark)]) for mark in found.kept]
        kept = with_own_names([*self._marks, *unnumbered])[len(self._marks) :]
        names = {old.name: new.name for old, new in zip(found.kept, kept, strict=True)}
        effects = [replace(effect, name=names[effect.name]) for effect in found.effects]
        return replace(found, kept=kept, effects=effects)

    def _baselines(self, target: ProgramTarget, defaults: DefaultRuns) -> Iterator[Baseline]:
        """Yield the defaults' legal runs, those of the quickest case first."""
        goals = [
            Goal(target, case, [results[place] for results in defaults.rounds], self._plan.max_slowdown)
            for place, case in enumerate(self._plan.cases)
        ]
        for goal in sorted(goals, key=lambda goal: goal.usual_seconds):
            for seed, result in enumerate(goal.usual, 1):
                if result.legal:
                    yield Baseline(Request(target.space.defaults, goal.case, seed), result, goal)

    def _require_constants(self, marks: Sequence[Mark], cause: str) -> None:
        if not any(mark.range for mark in marks):
            raise InputError(
                f"{self._submission.path} has no constant to tune: {cause}\n"
                "To name one yourself, end its line with a comment such as // tune: 1..1000 log"
            )

    def target_of(self, record: dict[str, Any]) -> ProgramTarget:
        seeds = [mark for mark in self._survey.seeds(self._marks) if _spot(mark) in record["seeds"]]
        kept = []
        for spot, name, role, span in record["kept"]:
            path, _, offset = spot.rpartition("@")
            number = self._survey.number_at(path, int(offset))
            assert number
            kept.append(replace(number, name=name, role=role, range=Range(**span)))
        target = self._built([*self._marks, *seeds, *kept])
        target.starts = record["starts"]
        target.is_screened = not any(mark.range for mark in self._marks)
        for note in record["notes"]:
            self._reporter.notify(note)
        return target


def _about_dropped(candidates: Sequence[Mark], found: Screening) -> list[str]:
    by_reason = defaultdict(list)
    for mark in candidates:
        if mark.name in found.dropped:
            by_reason[found.dropped[mark.name]].append(
                f"{mark.name} = {mark.literal.token.text} ({mark.place})"
            )
    return [f"Not tuned ({reason}): {', '.join(names)}" for reason, names in by_reason.items()]


def _reaching(mark: Mark, target: ProgramTarget, baselines: Sequence[Baseline]) -> list[Baseline]:
    """Return the runs that came to a constant. Where that cannot be traced, all of them may have."""
    if mark in target.variants.compiled_in:
        return [] if mark.role == OTHER.name else list(baselines)
    if not any(each.result.reached for each in baselines):
        return list(baselines)
    return [each for each in baselines if mark.name in each.result.reached]


def _is_repeatable(target: ProgramTarget, baseline: Baseline) -> bool:
    wait_for_next_second()
    again = target.submit(baseline.request._replace(max_seconds=baseline.goal.patience)).result()
    return again.outcome == baseline.result.outcome


def _spot(mark: Mark) -> str:
    return f"{mark.path}@{mark.literal.token.start}"
