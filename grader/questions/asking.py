"""All of a class's questions."""

from pdgrade._grader.questions.files import about_marks
from pdgrade._grader.questions.formulas import about_formulas
from pdgrade._grader.questions.lateness import about_lateness
from pdgrade._grader.questions.owners import about_owners
from pdgrade._grader.questions.question import Question, still_open
from pdgrade._grader.questions.results import about_results
from pdgrade._grader.questions.stored_answers import about_stored_answers
from pdgrade._grader.questions.uploads import about_uploads
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.store.queries import Store


def open_questions(store: Store, leaderboard: Leaderboard) -> list[Question]:
    scoring = leaderboard.scoring
    questions = [
        *about_owners(scoring),
        *about_uploads(scoring, leaderboard.mends, store),
        *about_results(scoring),
        *about_stored_answers(scoring, store.sources),
        *about_lateness(scoring, store.sources.mends()),
        *about_formulas(scoring),
        *about_marks(scoring, store.folder),
    ]
    return still_open(store, questions)
