"""The shell script that repeats a student's build and runs, in the layout that RunResult describes."""

import posixpath
import shlex
from collections.abc import Iterator, Sequence
from shlex import quote
from typing import NamedTuple

from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.export.file_sets import FileSet, safe_name
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.store.rows import StoredRun, Submission

_START = """\
#!/bin/sh
# Repeats the build and the runs that were graded, in a new temporary folder and WITHOUT a sandbox.
# Each run is stopped at its time limit; LIMIT=600 ./run.sh gives it 600 seconds.
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d) || exit
export LANG=C.UTF-8

# report CASE EXIT-CODE NEW-OUTPUT GRADED-OUTPUT
report() {
    if [ ! -s "$3" ]; then found="no output"
    elif cmp -s "$3" "$4"; then found="the same output as was graded, in $3"
    else found="another output than was graded, in $3"
    fi
    printf '%s: exit code %s, %s\\n' "$1" "$2" "$found"
}
"""


class RepeatedRun(NamedTuple):
    case: CaseSettings
    files: CaseFiles
    run: StoredRun
    number: int  # among the student's runs on this case


def run_folder(case: CaseSettings, number: int) -> str:
    """Return the folder that holds a run's log and output, relative to the script."""
    return f"cases/{safe_name(case.name)}/run-{number}"


def repeat_script(
    assignment: Assignment,
    submission: Submission,
    build: BuildResult | None,
    source: FileSet,
    runs: Sequence[RepeatedRun],
) -> str:
    """Return run.sh. It expects source/ and cases/ beside it, and changes neither."""
    lines = [_START, *(f"export {name}={quote(value)}" for name, value in assignment.sandbox.env.items())]
    lines += _build_lines(assignment, submission, build, source)
    for repeated in runs:
        lines += ["", *_run_lines(assignment, submission, build.program if build else "", repeated)]
    return "\n".join(lines) + "\n"


def _build_lines(
    assignment: Assignment, submission: Submission, build: BuildResult | None, source: FileSet
) -> Iterator[str]:
    root = posixpath.normpath(f"built/{assignment.intake.root}")
    yield f'mkdir -p "$work"/{quote(root)} && cd "$work"/{quote(root)} && cp -R "$here"/source/. . || exit'
    yield "# As in grading, all files have one date, and shipped binaries an earlier one."
    yield "find . -type f -exec touch -t 202009131200 {} +"
    binaries = [f"./{path}" for path, file in source.items() if file.is_linux_binary]
    if binaries:
        yield f"touch -t 202009131100 {shlex.join(binaries)}"
    command = (build and build.command) or assignment.build.command or ["true"]
    # A build that made the program counts even if a later target failed.
    on_failure = 'echo "The build ended with an error."' if build and build.verdict == "ok" else "exit"
    folder = posixpath.join(".", submission.prepared.build_folder)
    yield f"cd {quote(folder)} && {shlex.join(command)} || {on_failure}"


def _run_lines(
    assignment: Assignment, submission: Submission, program: str, repeated: RepeatedRun
) -> Iterator[str]:
    case, files, run, number = repeated
    settings = assignment.run
    limits = assignment.limits_of(case, submission.owner).model_dump()
    limits |= run.limits
    root = posixpath.join("/", assignment.intake.root)
    usual_folder = submission.prepared.build_folder if settings.command[0] == "make" else settings.folder
    folder = posixpath.join(root, run.folder if run.command else usual_folder)
    beside = posixpath.join(folder, settings.input_folder) if settings.passes_bare_names else "/case"
    names = [text.name for text in files.texts]
    inputs = [posixpath.relpath(f"{beside}/{name}", folder) for name in names]
    inputs = names if settings.passes_bare_names else inputs
    outputs = settings.usual_outputs(f"{inputs[0]}.out")
    if settings.output:
        spellings = (case_words(paths, f"{paths[0]}.out", files.options) for paths in (names, inputs))
        outputs = list(
            dict.fromkeys(" ".join(fill([settings.output], words | case.placeholders)) for words in spellings)
        )
    # The first release stored no command, so its runs get the one that the assignment gives.
    words = case_words(inputs, outputs[0], files.options) | case.placeholders
    words["program"] = [posixpath.join(".", posixpath.relpath(posixpath.join(root, program), folder))]
    command = run.command or fill(settings.command, words)

    def in_copy(path: str) -> str:
        return '"$work"/' + quote(posixpath.normpath(f"run-{safe_name(case.name)}/{path}"))

    written = (posixpath.dirname(f"{folder}/{output}") for output in outputs)
    folders = dict.fromkeys(map(in_copy, (folder, beside, *written)))
    yield f'cp -pR "$work"/built {in_copy("")} || exit'
    yield f"mkdir -p {' '.join(folders)} && cd {in_copy(folder)} || exit"
    yield f'cp -f "$here"/cases/{quote(safe_name(case.name))}/input/* {in_copy(beside)}'
    yield f"rm -f -- {shlex.join(outputs)}"
    stack = f"ulimit -s {round(limits['stack_mb'] * 1024)}"
    yield f'({stack}; timeout "${{LIMIT:-{limits["seconds"]:g}}}" {shlex.join(command)} </dev/null)'
    yield f"code=$? output={quote(outputs[0])}"
    yield from (f'[ -e "$output" ] || output={quote(other)}' for other in outputs[1:])
    graded = quote(f"{run_folder(case, number)}/output.txt")
    yield f'report {quote(case.name)} "$code" "$PWD/$output" "$here"/{graded}'
