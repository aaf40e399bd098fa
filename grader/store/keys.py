"""The keys under which runs and assessments are stored. Each changes exactly when its result might."""

from collections.abc import Sequence

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import RunSettings
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.config.student_settings import OVERRIDES
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.store.rows import MendKind
from pdgrade._grader.store.watched import WatchedInput


def case_key(run: RunSettings, case: CaseSettings, files: CaseFiles) -> str:
    """Hash what a student's program is given. Limits are left out, as are rules that it is not told."""
    names = [text.name for text in files.texts]
    words = case_words(names, "", files.options) | case.placeholders
    given = fill([*run.command, run.output], words)
    places = run.folder, run.inputs_in_folder, run.input_folder
    return digest(*(text.data for text in files.texts), names, given, places, *filter(None, [case.program]))


def reference_case_key(files: CaseFiles) -> str:
    return digest(*(text.data for text in files.texts), files.options.flags())


def case_identity(case: CaseSettings, files: CaseFiles) -> str:
    """Hash the problem that a case sets, whatever it and its files are called."""
    return digest(files.key, case.values, *filter(None, [case.program]))


def case_scoring_digests(assignment: Assignment) -> dict[str, str]:
    """Hash each setting outside [score] that the points depend on, whatever the order of the cases."""
    cases = sorted(assignment.cases, key=lambda case: case.name)
    digests = {
        key: digest([getattr(case, key) for case in cases]) for key in ("weight", "baseline", "hidden")
    }
    if any(case.bonus for case in cases):
        digests["bonus"] = digest([case.bonus for case in cases])
    return digests | {"goal": digest(assignment.sign)}


def assignment_identity(assignment: Assignment) -> str:
    """Hash what tells one assignment of a term from the next, apart from the cases."""
    judge = assignment.checker.program.name if assignment.is_external and assignment.checker else ""
    return digest(assignment.title, assignment.format, assignment.build.program, judge)


def mend_digests(
    assignment: Assignment, watched: Sequence[WatchedInput], student: StudentId
) -> dict[MendKind, str]:
    """Hash each thing that the TA has made for one student's upload."""
    table = assignment.settings_of(student)
    digests: dict[MendKind, str] = {}
    settings = {
        key: value for key, value in table.model_dump().items() if key in (*OVERRIDES, "root", "report")
    }
    if settings:
        digests["table"] = digest(settings)
    if table.upload:
        digests["upload"] = digest(table.upload)
    for overlays in (each for each in watched if each.kind == "overlay"):
        for name, content in overlays.contents.items():
            if student in ids_among([readable_name(name)]):
                digests["overlay"] = content
    return digests
