import pytest

from tests.support.course import answering, totals, write_files
from tests.support.numbers import ONE_CASE, number_course
from tests.support.questions import pasted

SHIPPED = {"output/path.out": "80\n"}


def test_a_program_that_copies_its_shipped_output(course):
    copier = answering("160\n", 'cp output/path.out "$2" && exit') | SHIPPED
    assert totals(number_course(course, a=100, b=copier).grade()) == {"a": 80, "b": 100}
    (question,) = course.questions()
    assert "equals the shipped output/path.out" in question.text and question.note.data["instead"] == 62.5
    runs = course.runs()
    assert totals(course.grade()) == {"a": 80, "b": 100} and course.asked() == ["stored-answer"]
    assert totals(number_course(course, pasted(question)).grade()) == {"a": 100, "b": 0}
    assert not course.asked() and course.runs() == runs


def test_a_program_that_only_saves_time_by_its_shipped_output(course):
    copier = answering("80\n", 'cp output/path.out "$2" && exit; sleep 2') | SHIPPED
    number_course(
        course, "score.points.runtime_rank = 100", a=answering("80\n", "sleep 0.8"), b=copier
    ).grade()
    assert course.asked() == ["stored-answer"]


def test_an_honest_program_that_repeats_its_shipped_output(course):
    number_course(course, a=100, b=answering("80\n", "echo log > output/log || exit") | SHIPPED).grade()
    assert not course.asked()


@pytest.mark.parametrize(("hidden", "asked"), [(300, ["hidden-rank"]), ("junk", ["hidden-rank"]), (104, [])])
def test_a_program_that_does_well_only_on_public_cases(course, hidden, asked):
    write_files(course.folder, {"cases/secret.dat": "secret"})
    cases = ONE_CASE + '[[cases]]\nname = "two"\ninputs = ["cases/secret.dat"]\nhidden = true'
    knows = answering("90\n", f'grep -q secret "$1" && echo {hidden} > "$2" && exit')
    number_course(course, cases=cases, a=100, b=101, c=102, d=knows).grade()
    assert course.asked() == asked
