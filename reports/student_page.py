"""A student's own page. It stands alone, and is made from their view and nothing else."""

from pdgrade._grader.common.verdicts import MEANING
from pdgrade._grader.export.student_view import CaseView, StudentViews
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.store.queries import Store
from pdgrade._reports.drawings import Drawings
from pdgrade._reports.facts import class_facts, limits_text
from pdgrade._reports.formatting import sentence
from pdgrade._reports.pseudonyms import given_pseudonyms
from pdgrade._reports.rendering import render
from pdgrade._reports.views import column_of


class StudentPages:
    """Renders students' pages. `show_hidden` treats hidden cases like the others."""

    def __init__(self, store: Store, leaderboard: Leaderboard, *, show_hidden: bool = False) -> None:
        self._views = StudentViews(store, leaderboard, show_hidden=show_hidden)
        self._drawings = Drawings(store, leaderboard.assignment)
        self._aliases = given_pseudonyms(store.folder, [each.submission.id for each in leaderboard.students])
        self._of_the_class = {
            "title": leaderboard.assignment.title,
            "maximum": leaderboard.maximum,
            "facts": class_facts(leaderboard, for_ta=False),
            "ranked": sum(row.rank is not None and row.submission.is_leader for row in leaderboard.rows),
            "places": {name: column_of(leaderboard, case).places for name, case in leaderboard.cases.items()},
        }

    def html(self, student: StudentResult) -> str:
        """Return the whole page, which needs no other file."""
        view = self._views.of(student)
        drawings = {
            case.name: self._drawings.of(case.name, case.run.stored, name_all=False)
            for case in view.cases
            if case.run
        }
        return render(
            "student.html",
            **self._of_the_class,
            student=view,
            alias=self._aliases.get(view.id),
            drawings=drawings,
            summary=_summary,
            limits_text=limits_text,
        )


def _summary(case: CaseView) -> str:
    """Say in one sentence how a run ended."""
    if case.verdict == "grader_error":
        return "This case has not been graded yet, through no fault of the submission."
    has_own_words = case.message and case.verdict not in ("ok", "illegal")
    return sentence(case.message) if has_own_words else MEANING[case.verdict]
