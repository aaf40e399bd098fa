from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.pipeline.grade_one import open_submission
from pdgrade._reports.tuning_page import Conclusion, write_study_page
from pdgrade._tuning.spaces import read_space
from pdgrade._tuning.study import Settings, split_cases, tune, with_command
from pdgrade._tuning.targets import AlgorithmSubject, ProgramSubject, Subject
from pdgrade.commands import options
from pdgrade.commands.progress import progress_bars


def run(
    assignment_file: options.AssignmentFile,
    out: Annotated[Path, Option(metavar="DIR", help="For the study, params.toml and index.html.")],
    algorithm: Annotated[str | None, Option(help="The reference algorithm to tune.")] = None,
    params: Annotated[Path | None, Option(help="Its parameter file to start from.")] = None,
    effort: Annotated[int, Option(min=1, help="Its effort in each run; 10 takes 1 to 2 s.")] = 5,
    submission: Annotated[
        Path | None, Option(help="Or the submission to tune: a folder or an archive.")
    ] = None,
    space: Annotated[Path | None, Option(metavar="FILE.toml", help="Its command and parameters.")] = None,
    case: Annotated[
        list[str] | None, Option(help="Tune on this case; may be repeated.  [default: all]")
    ] = None,
    holdout: Annotated[
        list[str] | None, Option(help="Keep this case for validation; may be repeated.")
    ] = None,
    trials: Annotated[int, Option(min=1, help="Trials that the study should hold in the end.")] = 100,
    seeds: Annotated[int, Option(min=1, max=1000, help="Runs of each case in a trial.")] = 3,
    validation_seeds: Annotated[int, Option(min=2, max=1000, help="Unseen runs of each case.")] = 10,
    pareto: Annotated[bool, Option("--pareto", help="Trade quality against runtime.")] = False,
    seed: options.Seed = 0,
    storage: Annotated[str | None, Option(help="A journal file or database URL.  [default: in DIR]")] = None,
    study: Annotated[str | None, Option(help="The study's name in that storage.")] = None,
    isolation: options.Isolation = "auto",
) -> None:
    if bool(algorithm or params) == bool(submission) or bool(submission) != bool(space):
        raise InputError("give either --algorithm, or --submission with --space")
    assignment = load_assignment(assignment_file)
    cases = split_cases(assignment, case or [], holdout or [])
    settings = Settings(out, trials, seeds, validation_seeds, pareto, seed, storage, study)
    with ExitStack() as stack:
        subject: Subject
        if submission and space:
            dimensions, command = read_space(space)
            assignment = with_command(assignment, command, dimensions, space)
            built = stack.enter_context(open_submission(assignment, submission, isolation))
            subject = ProgramSubject(submission.resolve().name, built, dimensions)
        else:
            chosen = choose_algorithm(assignment.case_format.problem, algorithm, params)
            subject = AlgorithmSubject(*chosen, effort, lambda: options.say(options.COMPILING))
        tuned = tune(subject, cases, settings, stack.enter_context(progress_bars()).reach)
    pairs = [(pair.case, pair.before.objective, pair.after.objective) for pair in tuned.comparison.pairs]
    conclusion = Conclusion(subject.name, tuned.comparison.summary(), tuned.defaults, tuned.best, pairs)
    page = write_study_page(tuned.study, conclusion, out)
    for name, value in tuned.best.items():
        print(
            printable(
                f"{name} = {f'{value:.4g}' if type(value) is float else value} (was {tuned.defaults[name]})"
            )
        )
    print(f"{tuned.comparison.summary()}\nParameters: {out / 'params.toml'}\nReport: {page}")
