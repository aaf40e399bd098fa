"""One whole tuning: the study, its trials, the validation and the files that come of it."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import optuna

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.placeholders import case_words, check_placeholders, placeholders
from pdgrade._grader.config.schema import Assignment
from pdgrade._tuning.spaces import Space, Values
from pdgrade._tuning.storage import open_storage, open_study
from pdgrade._tuning.targets import Subject
from pdgrade._tuning.trials import Plan, feasible, quality_of, run_trials, winner
from pdgrade._tuning.validation import Comparison, compare

# Tuning uses seeds from 1 and validation from here, whatever the number of either.
FIRST_UNSEEN_SEED = 1_000_001


@dataclass(frozen=True)
class Settings:
    out: Path
    trials: int = 100
    seeds: int = 3
    validation_seeds: int = 10
    pareto: bool = False
    seed: int = 0
    storage: str | None = None
    study: str | None = None


@dataclass(frozen=True)
class Tuned:
    study: optuna.Study
    defaults: Values
    best: Values
    comparison: Comparison


def split_cases(
    assignment: Assignment, names: Sequence[str], held_out: Sequence[str]
) -> tuple[list[LoadedCase], list[LoadedCase]]:
    """The cases to tune on and to validate on. With none held out, only the seeds are new."""
    entries = {case.name: case for case in assignment.cases}
    for name in (*names, *held_out):
        if name not in entries:
            raise InputError(unknown("case", name, list(entries)))
    names = names or [name for name, case in entries.items() if name not in held_out and not case.hidden]
    if not names or set(names) & set(held_out):
        raise InputError("tuning needs a case, and none of its cases can also be held out")
    seen, unseen = (load_cases(assignment, [entries[name] for name in some]) for some in (names, held_out))
    return seen, unseen or seen


def with_command(assignment: Assignment, command: list[str], space: Space, source: Path) -> Assignment:
    """The assignment, running a command that takes every parameter of the space."""
    command, case = command or assignment.run.command, assignment.cases[0]
    usual = {
        "program",
        "seed",
        *case_words([path.name for path in case.inputs], "", assignment.options_of(case)),
    }
    try:
        check_placeholders(command, usual | space.defaults.keys())
        for name in space.defaults:
            if name in usual or name not in placeholders(command):
                raise InputError(f"the parameter {name} must be a new name, and in the command as {{{name}}}")
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return assignment.model_copy(update={"run": assignment.run.model_copy(update={"command": command})})


def tune(
    subject: Subject,
    cases: tuple[Sequence[LoadedCase], Sequence[LoadedCase]],
    settings: Settings,
    progress: Callable[[str, int, int], None],
) -> Tuned:
    """`progress` gets a stage, its total and how much of it is done."""
    seen, unseen = cases
    settings.out.mkdir(parents=True, exist_ok=True)
    plan = Plan(seen, range(1, settings.seeds + 1), settings.trials, settings.pareto)
    method = {
        **subject.identity,
        "space": {name: repr(kind) for name, kind in subject.space.distributions.items()},
        "cases": {case.settings.name: case.files.key for case in seen},
        "seeds": settings.seeds,
        "pareto": settings.pareto,
    }
    storage = open_storage(settings.out, settings.storage)
    study = open_study(storage, settings.study or "pdgrade", method, settings.seed)
    run_trials(study, subject, plan, partial(progress, "Tuning", plan.trials))
    best = winner(study)
    if len(best.user_attrs["failures"]) == len(plan.runs):
        raise InputError(f"no trial gave a legal result; the first said: {best.user_attrs['failures'][0]}")
    seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + settings.validation_seeds)
    runs = [(case, seed) for seed in seeds for case in unseen]
    comparison = compare(subject, best.params, runs, partial(progress, "Validating", len(runs)))
    tuned = Tuned(study, subject.space.defaults, best.params, comparison)
    _write_files(tuned, subject, settings)
    return tuned


def _write_files(tuned: Tuned, subject: Subject, settings: Settings) -> None:
    comparison, out = tuned.comparison, settings.out
    heading = "".join(f"# {line.rstrip('.')}.\n" for line in comparison.summary().split(". "))
    (out / "params.toml").write_text(heading + subject.parameter_file(tuned.best), encoding="utf-8")
    summary = {"better": comparison.better, "gain": comparison.gain, "legal": comparison.legal}
    pairs = [asdict(pair) for pair in comparison.pairs]
    (out / "validation.json").write_text(
        json.dumps({**summary, "best": tuned.best, "pairs": pairs}, indent=1)
    )
    if settings.pareto:
        (out / "pareto").mkdir(exist_ok=True)
        legal = {trial.number for trial in feasible(tuned.study)}
        for trial in (trial for trial in tuned.study.best_trials if trial.number in legal):
            heading = (
                f"# {quality_of(trial):.4f} of the defaults' objective, in {trial.values[1]:.3g} s a run.\n"
            )
            text = heading + subject.parameter_file(trial.params)
            (out / "pareto" / f"trial-{trial.number}.toml").write_text(text, encoding="utf-8")
