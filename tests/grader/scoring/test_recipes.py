"""Each recipe of the manual, taken from its page."""

import re
from pathlib import Path

import pytest

from tests.support.course import answering, invoke, totals, under, write_files
from tests.support.numbers import ONE_CASE, number_course

DOCS = Path(__file__).parents[3] / "docs"


def recipes(page, section):
    text = (DOCS / page).read_text().partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    return dict(re.findall(r"### ([^\n]*)\n.*?```toml\n(.*?)```", text, re.DOTALL))


SCORING = recipes("scoring.md", "Recipes")
APPEALS = recipes("ta-guide.md", "Answer an appeal")
# Of a slow and a fast student with 100, one with 125, one with 200, and one with 90 and an overflow.
GRADES = {
    "NTHU 2020": [48, 64, 32, 16, 80],
    "NTHU 2021 to 2023": [78.18, 78.18, 73.64, 60, 80],
    "NTHU spring 2025": [77, 77, 21.6, 13.5, 80],
    "NTHU fall 2025": [77, 77, 71.6, 63.5, 80],
    "NCU": [46, 46, 42, 42, 50],
    "NYCU": [84, 92, 76, 68, 100],
    "Routing": [100, 100, 80, 70, 10],
}


@pytest.mark.parametrize("title", [title for title in SCORING if not title.startswith("NTU")])
def test_a_courses_rule(course, title):
    answers = {"a": answering("100\n", "sleep 1.5"), "b": 100, "c": 125, "d": 200, "e": "90 329"}
    leaderboard = number_course(
        course, SCORING[title], ONE_CASE + "baseline = 110\nhidden = true", **answers
    ).grade()
    assert totals(leaderboard) == dict(zip("abcde", GRADES[title.partition(":")[0]], strict=True))
    assert not course.asked()


@pytest.mark.parametrize("second", [100, 200])
def test_points_between_best_and_worst_for_work_beyond_them(course, second):
    (recipe,) = (text for title, text in SCORING.items() if "between the best" in title)
    number_course(course, recipe, a=100, b=second).grade()
    invoke("release", course.out)
    more = write_files(course.folder / "more", under("c", answering("700\n")) | under("d", answering("50\n")))
    grades = totals(course.grade(more))
    assert (grades["c"], grades["d"]) == (60, 80)


def test_ntus_rule_against_the_table_that_this_class_exports(course):
    number_course(
        course,
        "score.points.ntu = 100\nscore.ntu_quality_share = 1",
        anna=100,
        bert=125,
        carl=200,
        dora="junk",
    )
    own = totals(course.grade())
    table = invoke("export", course.out, "--as", "ntu-table").stdout
    assert table.startswith("path.dat\n100 125 200\n") and len(table.splitlines()) == 3
    write_files(course.folder, {"last-year.list": table})
    (recipe,) = (text for title, text in SCORING.items() if title.startswith("NTU"))
    assert totals(number_course(course, recipe + "ntu_quality_share = 1").grade()) == own


def test_the_class_as_next_years_past_results(course):
    number_course(course, "students.dora.sets_scale = false", bert=125, anna=200, carl="junk", dora=1).grade()
    invoke("export", course.out, "--as", "past", "--output", course.folder / "past.csv")
    past = number_course(course, 'score.past = "past.csv"').grade().past
    assert {name: own["one"].objective for name, own in past.items()} == {"student 1": 125, "student 2": 200}


@pytest.fixture
def released(course):
    number_course(course, a=100, b12345678="junk", c=200).grade()
    invoke("release", course.out)
    return course


def test_a_random_program(course, open_folder):
    draws = answering("x", f'cp {open_folder}/answer "$2"; exit')
    settings = f'sandbox.read_only = ["{open_folder}"]\n'
    write_files(open_folder, {"answer": "400\n"})
    assert totals(number_course(course, settings, a=100, b12345678=draws).grade())["b12345678"] == 25
    write_files(open_folder, {"answer": "125\n"})
    number_course(course, settings + "students.b12345678.run.repeats = 2").grade()
    write_files(open_folder, {"answer": "500\n"})
    recipe = APPEALS["The program is random, and had a bad run"]
    assert totals(number_course(course, settings + recipe).grade()) == {"a": 100, "b12345678": 80}
    assert len(course.runs()) == 4


def test_a_wrong_case(course):
    write_files(course.folder, {"cases/n300.txt": "wrong"})
    fails = answering("100\n", 'grep -q wrong "$1" && exit 1')
    recipe = APPEALS["A case was wrong"]
    assert totals(number_course(course, cases=ONE_CASE + recipe.replace("= 0", "= 1"), a=fails).grade()) == {
        "a": 50
    }
    assert (
        totals(number_course(course, cases=ONE_CASE + recipe).grade()) == {"a": 100}
        and len(course.runs()) == 2
    )


def test_a_one_line_fix(released):
    write_files(released.folder, {"overlay/b12345678/src/main.c": answering("50\n")["src/main.c"]})
    grades = totals(number_course(released, APPEALS["A one-line fix, at a penalty"]).grade())
    assert grades == {"a": 100, "b12345678": 90, "c": 50}


def test_proven_copying(course):
    number_course(course, a=100, b12345678=50).grade()
    invoke("release", course.out)
    assert totals(number_course(course, APPEALS["Copying was proven"]).grade()) == {"a": 100, "b12345678": 0}
