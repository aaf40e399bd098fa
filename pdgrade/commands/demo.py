from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.common.writing import write_file, write_files
from pdgrade._grader.config.cases import load_cases
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.pipeline.grade_class import Settings
from pdgrade._grader.running.reference_process import compiling_ahead
from pdgrade._grader.running.sandbox.probe import choose_isolation
from pdgrade._testcases.demo_class import DEMO, FLOORPLAN, PARTITION, PLACEMENT
from pdgrade.commands import bench, export, kit, options, similar
from pdgrade.commands.grade import grade_and_report

_ANSWER = """
[students.greedy]
upload = "greedy_pa1.tgz"
reason = "The other upload is a draft."
"""
_PROJECT = "my-annealer"
_EXPORTS: dict[export.Kind, str] = {
    "reports": "reports",
    "marks": "marks.xlsx",
    "sources": "sources",
    "xlsx": "grades.xlsx",
    "feedback": "feedback",
}


def run(
    out: Annotated[Path, Option(metavar="DIR", help="Where to put the class and its results.")] = Path(
        "demo"
    ),
    isolation: options.Isolation = "auto",
    files_only: Annotated[
        bool, Option("--files-only", help="Write the demo's files, and run nothing.")
    ] = False,
) -> None:
    if not DEMO.is_dir():
        raise SetupError("this pdgrade came from a course's kit, which leaves the demo out")
    if not files_only:
        choose_isolation(isolation)
    demos = {out / demo.name: demo for demo in (PARTITION, FLOORPLAN, PLACEMENT)}
    for folder in demos:
        if (folder / "assignment.toml").exists() and not load_assignment(folder).title.startswith("Demo:"):
            raise InputError(f"{folder} holds an assignment that is not the demo's; choose another --out")
    for folder, demo in demos.items():
        demo.write(folder)
    project = out / FLOORPLAN.name / _PROJECT
    (project / "src").mkdir(parents=True, exist_ok=True)
    write_files({project / name: data for name, data in FLOORPLAN.project("bstar").items()})
    if files_only:
        print(printable(f"Wrote the demo's classes to {out}, and a student's project to {project}."))
        return
    options.say("The first time, this also compiles the reference solvers.")
    with ExitStack() as stack:
        for demo in PARTITION, FLOORPLAN:
            assignment = load_assignment(out / demo.name)
            [example] = load_cases(assignment, assignment.cases[:1])
            stack.enter_context(compiling_ahead(example.files))
        codes = [_grade(folder, Settings(isolation=isolation)) for folder in demos]
    codes.append(_answer_the_question(out / PARTITION.name, Settings(isolation=isolation)))
    _after_grading(out / PARTITION.name)
    pages = [folder / "results" / "report" / "index.html" for folder in demos]
    pages.append(_experiment(out / FLOORPLAN.name, isolation))
    print(printable("\n  ".join(["\nOpen these in a browser:", *map(str, pages)])))
    raise Exit(max(codes))


def _grade(folder: Path, settings: Settings) -> int:
    results = folder / "results"
    _announce(f"grade {folder / 'assignment.toml'} {folder / 'submissions'} --out {results} --public")
    return grade_and_report(folder, folder / "submissions", results, settings, public=True)


def _answer_the_question(folder: Path, settings: Settings) -> int:
    """One student handed in a draft too, and nothing says which is the later."""
    assignment = folder / "assignment.toml"
    print(
        printable(f"\nTo answer the question about greedy, these lines go into {assignment}:\n{_ANSWER}"),
        flush=True,
    )
    write_file(assignment, assignment.read_bytes() + _ANSWER.encode())
    return _grade(folder, settings)


def _after_grading(folder: Path) -> None:
    """Do the rest of a TA's job on one graded class: compare, export, and pack the kits."""
    results = folder / "results"
    assignment = folder / "assignment.toml"
    _announce(f"similar {results} --starter {folder / 'starter'}")
    similar.run(results, starter=[folder / "starter"])
    for kind, name in _EXPORTS.items():
        output = folder / "exports" / name
        _announce(f"export {results} --as {kind} --output {output}")
        export.run(results, kind, output=output)
    for audience in ("student", "gradescope"):
        output = folder / f"{audience}-kit.zip"
        _announce(f"kit {assignment} --as {audience} --output {output}")
        kit.run(assignment, audience, output)


def _experiment(folder: Path, isolation: str) -> Path:
    """Do what a student does: measure an annealer, edit it, and try a constant. Return the page."""
    project = folder / _PROJECT

    def step(words: str, **arguments: Any) -> None:
        _announce(f"bench {folder} {project} --case b40 {words}")
        with suppress(Exit):
            bench.run(folder, [str(project)], case=["b40"], isolation=isolation, **arguments)

    step("--note 'first guesses'", note="first guesses")
    main = project / "src" / "main.cpp"
    print(printable(f"\nIn {main}, the start temperature now becomes 0.01."), flush=True)
    write_file(main, main.read_bytes().replace(b"START_TEMPERATURE = 0.1;", b"START_TEMPERATURE = 0.01;"))
    step("--note 'start colder'", note="start colder")
    step("--set ROTATE_PERCENT=0,15,30", settings=["ROTATE_PERCENT=0,15,30"])
    step("--table markdown", table="markdown")
    return folder / "bench-out" / "index.html"


def _announce(arguments: str) -> None:
    """Print the command that does the next step."""
    print(printable(f"\n$ pdgrade {arguments}"), flush=True)
