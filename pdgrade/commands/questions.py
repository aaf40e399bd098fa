"""Printing the open questions, and keeping grades in until they are answered or accepted."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import indent

from pdgrade._grader.common.errors import Unfinished
from pdgrade._grader.common.findings import counted
from pdgrade._grader.questions.question import Question, accept
from pdgrade._grader.store.queries import open_store
from pdgrade.commands import options

HOW_TO_GO_ON = "Answer and grade again, or pass --accept to take pdgrade's answers."


def print_questions(questions: Sequence[Question], heading: str = "open question") -> None:
    if questions:
        options.say(f"\n{counted(len(questions), heading)}:")
    for question in questions:
        options.say(f"  {question.text}\n{indent(question.answer, '    ')}")


def settle(results: Path, questions: Sequence[Question], *, is_accepted: bool, refusal: str) -> None:
    """Return if no question stays open. Raises Unfinished with the refusal otherwise."""
    if questions and is_accepted:
        with open_store(results, write=True) as store:
            accept(store, questions)
        print_questions(questions, "accepted answer")
    elif questions:
        print_questions(questions)
        raise Unfinished(f"{refusal} {HOW_TO_GO_ON}")
