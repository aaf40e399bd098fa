"""The keys under which runs and assessments are stored. Each changes exactly when its result might."""

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import RunSettings
from pdgrade._grader.config.schema import Assignment, CaseSettings


def case_key(run: RunSettings, case: CaseSettings, files: CaseFiles) -> str:
    """Hash what a student's program is given. Limits are left out, as are rules that it is not told."""
    names = [text.name for text in files.texts]
    words = case_words(names, "", files.options) | case.placeholders
    given = fill([*run.command, run.output], words)
    places = run.folder, run.inputs_in_folder, run.input_folder
    return digest(*(text.data for text in files.texts), names, given, places)


def reference_case_key(files: CaseFiles) -> str:
    return digest(*(text.data for text in files.texts), files.options.flags())


def case_identity(case: CaseSettings, files: CaseFiles) -> str:
    """Hash the problem that a case sets, whatever it and its files are called."""
    return digest(files.key, case.values)


def case_scoring_digests(assignment: Assignment) -> dict[str, str]:
    """Hash each setting outside [score] that the points depend on, whatever the order of the cases."""
    cases = sorted(assignment.cases, key=lambda case: case.name)
    digests = {
        key: digest([getattr(case, key) for case in cases]) for key in ("weight", "baseline", "hidden")
    }
    return digests | {"goal": digest(assignment.sign)}
