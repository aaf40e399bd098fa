"""What the TA should know about a released scale."""

from collections.abc import Iterator, Mapping

from pdgrade._grader.common.findings import listing
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.methods import uses_scale
from pdgrade._grader.scoring.results import NOT_RUN
from pdgrade._grader.store.rows import Grading


def release_notices(grading: Grading, found: ClassResults, cases: Mapping[str, CaseScoring]) -> Iterator[str]:
    outgrown = [name for name, case in cases.items() if _is_outgrown(grading, case)]
    if outgrown and uses_scale(grading.assignment.score):
        yield (
            f"On {listing(outgrown)}, most legal results are better than any that was released, "
            "so the scale cannot tell them apart. If the release was premature, run `pdgrade release --undo`."
        )
    released = (pair for name, case in cases.items() if case.owed for pair in found.released(name))
    causes = {
        submission.id: result.message
        for submission, result in released
        if result.verdict == "grader_error" and result.failure != NOT_RUN
    }
    for student, cause in causes.items():
        yield f"The scale waits for the released submission of {student}: {cause}"


def _is_outgrown(grading: Grading, case: CaseScoring) -> bool:
    sign = grading.assignment.sign
    results = (case.results[each.id] for each in grading.submissions if each.is_ranked and each.is_leader)
    legal = [result.objective or 0 for result in results if result.ok]
    better = [objective for objective in legal if case.best is None or sign * objective < sign * case.best]
    return not case.owed and len(better) > 1 and 2 * len(better) > len(legal)
