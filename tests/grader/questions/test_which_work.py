"""Which of a student's work counts, and what sets the scale."""

import shutil

import pytest

from tests.support.course import (
    PATH_CASE,
    answering,
    invoke,
    listed_changes,
    totals,
    under,
    write_files,
    zipped,
)
from tests.support.intake import ELF
from tests.support.questions import pasted
from tests.support.terms import dated_zip


@pytest.mark.parametrize(
    ("uploads", "kind"),
    [
        ({"a_pa1.zip": 1, "a_pa1_v2.zip": 2}, "which-upload"),
        ({"one/a_pa1.zip": 1, "one/x_pa1.zip": 3, "two/a_pa1.zip": 2, "two/y_pa1.zip": 3}, "which-upload"),
        ({"a/pa1.zip": 1, "a/pa1_v2.zip": 2}, "which-archive"),
        ({"a.zip": zipped(under("first", answering(2)) | under("second", answering(1)))}, "which-part"),
    ],
)
def test_work_that_nothing_orders(course, hand_in, uploads, kind):
    assert hand_in(uploads | {"b_pa1.zip": zipped(answering(1, "# b"))})["a"] == 50
    (question,) = course.questions()
    assert question.note.kind == kind and (question.note.data["taken"], question.note.data["instead"]) == (
        50,
        100,
    )
    runs = course.runs()
    key = question.note.data.get("key", "upload")
    assert hand_in({}, f'students.a.{key} = "{question.note.data["other"]}"')["a"] == 100
    assert not course.asked() and course.runs() == runs


def test_the_other_upload_sets_no_scale(course, hand_in):
    assert hand_in({"a_pa1.zip": 1, "a_pa1_v2.zip": 3, "b_pa1.zip": 2}) == {"a": 66.67, "b": 100}
    invoke("release", course.out, "--accept")
    assert course.csv_totals() == {"a": 66.67, "b": 100}


def test_a_second_project_that_solves_nothing_is_no_question(course, hand_in):
    hand_in({"a.zip": zipped(under("first", answering(2)) | under("second", answering("junk\n")))})
    assert not course.asked()


def test_a_build_that_makes_several_programs(course):
    course.add(
        a=answering(1) | {"Makefile": "all:\n\tinstall src/main.c one\n\tinstall src/main.c two\n"}
    ).grade()
    (question,) = course.questions()
    assert totals(course.configure(pasted(question)).grade()) == {"a": 100} and not course.asked()


def test_dates_that_contradict_the_order_of_the_gradings(course, hand_in):
    hand_in({"a_pa1.zip": dated_zip(answering(1), 9), "b_pa1.zip": 1}, folder="second")
    assert hand_in({"a_pa1.zip": dated_zip(answering(2), 1)})["a"] == 50 and course.asked() == [
        "which-upload"
    ]


def test_an_overlay_for_an_earlier_upload(course, hand_in):
    overlay = 'intake.overlay = "overlay"'
    write_files(course.folder, {"overlay/a/src/main.c": answering(3)["src/main.c"]})
    hand_in({"a_pa1.zip": "typo\n", "b_pa1.zip": 1}, overlay)
    new_report = zipped(answering("typo\n") | {"report.pdf": "%PDF better"})
    assert hand_in({"a_pa1-1.zip": new_report}, overlay)["a"] == 33.33 and not course.asked()
    assert hand_in({"a_pa1-2.zip": 2}, overlay)["a"] == 33.33
    assert "it applies (33.33), and not the upload as it is (50.00)" in course.questions()[0].text
    shutil.rmtree(course.folder / "overlay/a")
    assert hand_in({}, overlay)["a"] == 50 and not course.asked()


@pytest.mark.parametrize(
    ("table", "asked"),
    [('run.command = "{program} {input} x.out"', ["old-table"]), ("limits.seconds = 40", [])],
)
def test_a_table_for_an_earlier_upload(course, hand_in, table, asked):
    hand_in({"a_pa1.zip": 2}, f"students.a.{table}")
    assert not course.asked()
    hand_in({"a_pa1-1.zip": 1}, f"students.a.{table}")
    assert course.asked() == asked


def test_an_upload_that_came_after_the_ta_named_another(course, hand_in):
    table = 'students.a.upload = "a_pa1.zip"'
    hand_in({"a_pa1.zip": 2, "a_pa1-1.zip": 3, "b_pa1.zip": 1}, table)
    assert not course.asked()
    assert hand_in({"a_pa1-2.zip": 1}, table)["a"] == 50
    (question,) = course.questions()
    assert hand_in({}, pasted(question))["a"] == 100 and not course.asked()


def test_an_archive_that_came_beside_the_one_that_the_ta_named(course, hand_in):
    settings = 'score.late_percent = [20]\nstudents.a.upload = "ann_11_901_x_pa1.zip"'
    hand_in({"ann_11_901_x_pa1.zip": 2, "bo_12_902_b_pa1.zip": 1}, settings)
    assert hand_in({"ann_LATE_11_950_a_pa1.zip": 1}, settings)["a"] == 50
    (question,) = course.questions()
    assert question.note.data["instead"] == 80
    assert hand_in({}, f"score.late_percent = [20]\n{pasted(question)}")["a"] == 80 and not course.asked()


def test_a_resubmission_that_is_cut_off(course, hand_in):
    assert hand_in({"a_pa1.zip": 1, "a_pa1-1.zip": zipped(answering(1))[:200]}) == {"a": 0}
    assert course.asked() == ["broken-upload"]


def test_the_table_of_a_partner_who_did_not_upload(course, hand_in):
    upload = zipped(under("aa", answering("junk\n")) | under("zz", answering(1)))
    hand_in({"a_pa1.zip": upload}, 'students.b = { group = ["a"], root = "zz" }')
    assert "partners-table" in course.asked()


def test_a_later_upload_of_another_name_that_solves_nothing(course, hand_in):
    assert hand_in({"ann_11_901_a_pa1.zip": 1, "bo_12_902_b_pa1.zip": 2})["a"] == 100
    assert hand_in({"ann_11_950_a_pa2.zip": "a floorplan\n"}, folder="next")["a"] == 0
    (question,) = course.questions()
    assert hand_in({}, pasted(question))["a"] == 100 and not course.asked()


def test_a_broken_resubmission_is_the_students(course, hand_in):
    hand_in({"ann_11_901_a_pa1.zip": 1, "ann_11_950_a_pa1-1.zip": "junk\n"})
    assert not course.asked() and len(course.runs()) == 1


def test_another_assignment_in_the_same_results_folder(course):
    course.add(a=1, b=2, c=3).grade_command()
    invoke("release", course.out)
    before = course.csv_totals()
    write_files(course.folder, {"cases/next.dat": PATH_CASE + "NET n4 c1 c2 ;\n"})
    course.configure('title = "PA2"', inputs="cases/next.dat")
    printed = course.grade_command(folder=write_files(course.folder / "pa2", under("a", answering("plan\n"))))
    assert course.asked() == ["other-assignment", "other-release"]
    assert "only graded for another assignment" in listed_changes(printed)["b"]
    course.configure().grade_command()
    assert course.csv_totals() == before and course.asked() == ["other-assignment"]


def test_new_cases_and_then_a_new_title_are_still_one_assignment(course):
    course.grade(write_files(course.folder / "more", under("a", answering(1))))
    write_files(course.folder, {"cases/next.dat": PATH_CASE + "NET n4 c1 c2 ;\n"})
    course.add(b=1).configure(inputs="cases/next.dat").grade()
    assert totals(course.configure('title = "PA1"', inputs="cases/next.dat").grade()) == {"a": 100, "b": 100}


def test_a_class_in_which_nobody_has_a_legal_result(course, hand_in):
    hand_in({f"{name}_pa1.zip": f"{name}\n" for name in "abc"})
    assert course.asked() == ["nobody-legal"]


def graded_by_a_checker(course, figures, more=""):
    write_files(course.folder, {"verify": '#!/bin/sh\necho "Total: $(cat "$2")"; echo Success\n'})
    (course.folder / "verify").chmod(0o755)
    course.file.write_text(
        f"""format = "external"
        build.program = "bin/fm"
        run.command = "{{program}} {{input}} {{output}}"
        cases = [{{ name = "one", inputs = ["cases/path.dat"] }}]
        checker.program = "verify"
        checker.success = "Success"
        checker.objective = 'Total: (-?\\d+)'
        {more}"""
    )
    return totals(course.add(**{f"s{at}": answering(f"{each}\n") for at, each in enumerate(figures)}).grade())


@pytest.mark.parametrize(
    ("figures", "goal", "count"),
    [
        ([-2147483648, 120, 150], "min", 1),
        ([0, 120, 150], "min", 1),
        ([3, 4, 120, 150], "min", 2),
        ([10**9, 120, 150], "max", 1),
        ([60, 120, 5000], "min", 0),
        ([-50, -40, -30], "min", 0),
    ],
)
def test_an_implausible_best(course, figures, goal, count):
    graded_by_a_checker(course, figures, f'checker.goal = "{goal}"')
    assert course.asked() == ["implausible-best"] * count


@pytest.mark.parametrize("is_released", [False, True])
def test_a_student_can_be_taken_off_the_scale(course, is_released):
    figures = [-2147483648, 120, 150]
    assert graded_by_a_checker(course, figures) == {"s0": 100, "s1": 0, "s2": 0}
    (question,) = course.questions()
    assert "the others' mean is 0.00. Without it, that is 90.00" in question.text
    if is_released:
        invoke("release", course.out, "--accept")
    assert graded_by_a_checker(course, figures, pasted(question)) == {"s0": 100, "s1": 100, "s2": 80}
    assert not course.asked()


@pytest.mark.parametrize(("cut", "asked"), [(1, ["prebuilt-best"]), (2, [])])
def test_a_best_that_a_prebuilt_tool_set(course, cut, asked):
    course.add(a=answering(cut, '# system("./shmetis")') | {"shmetis": ELF}, b=2).grade()
    assert course.asked() == asked
