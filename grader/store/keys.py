"""The keys under which results are stored. Each changes exactly when its result might."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.schema import Assignment, CaseSettings

_RULES = ("formats/**/*.py", "rules/*.py", "checking/*.py", "common/findings.py", "common/text.py")


def program_key(assignment: Assignment, sources_key: str, home: Path) -> str:
    """Hash what a built program depends on. Paths below `home` count as relative, so that it can move."""
    build, sandbox = assignment.build, assignment.sandbox
    paths = [path.relative_to(home) if path.is_relative_to(home) else path for path in sandbox.read_only]
    recipe = (build.command, build.folder, build.program)
    return digest(sources_key, assignment.intake.root, recipe, paths, sandbox.env)


def build_key(assignment: Assignment, program: str) -> str:
    """Hash what a build's verdict and findings depend on. Beyond the program, none of it affects a run."""
    return digest(program, assignment.build.clean, assignment.build.limits.model_dump(exclude={"log_kb"}))


def reference_key(format: str, parameters: str, flags: Sequence[str]) -> str:
    """Hash the reference's settings. Its code is left out, so that an upgrade moves no grade."""
    return digest(format, parameters, flags)


def case_key(assignment: Assignment, case: CaseSettings, files: CaseFiles) -> str:
    """Hash what a student's program is given. Limits are left out, as are rules that it is not told."""
    run, names = assignment.run, [text.name for text in files.texts]
    words = case_words(names, "", files.options) | case.placeholders
    given = fill([*run.command, run.output], words)
    places = run.folder, run.inputs_in_folder, run.input_folder
    return digest(*(text.data for text in files.texts), names, given, places)


def reference_case_key(files: CaseFiles) -> str:
    return digest(*(text.data for text in files.texts), files.options.flags())


def checker_key(
    assignment: Assignment, contents: Mapping[str, bytes], case: CaseSettings, files: CaseFiles
) -> str:
    """Hash what the course's checker is, what it is given, and how its answer is read."""
    assert assignment.checker
    settings = assignment.checker.model_dump(exclude={"program", "files", "sample", "trusted", "arguments"})
    words = case_words([text.name for text in files.texts], "", files.options) | case.placeholders
    arguments, code = fill(assignment.checker.arguments, words), code_digest("running/checker/*.py")
    return digest(list(contents), *contents.values(), settings, arguments, files.key, code)


def rules_key(assignment: Assignment, files: CaseFiles, checker: str | None) -> str:
    """Hash what the judgement of an output depends on."""
    if assignment.is_external:
        return digest(checker)
    return digest(files.key, assignment.strict, code_digest(*_RULES))
