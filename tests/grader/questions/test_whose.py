"""Whose an upload is, in each LMS's names, and when that is asked."""

import zipfile

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.lms_names import parse_lms_name
from tests.support.course import by_id, invoke
from tests.support.questions import pasted

NAMES = "id,name\nb01,Ann Lee\nb02,Bo Wu\nb03,Cy Ho\n"
CANVAS = 'Student,ID,SIS User ID,SIS Login ID,Section\n"Lee, Ann",12,b01,b01,S\n"Wu, Bo",13,b02,b02,S\n'


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "b01#_甲同學 (LEE, ANN)_4821_99310_pa1.tgz",
            ("cool", "b01", "甲同學 (LEE, ANN)", "4821", 99310, "pa1.tgz"),
        ),
        ("B01@ntu.edu.tw#_Ann_Lee_4821_99310_1_2_x.c", ("cool", "B01", "Ann_Lee", "4821", 99310, "1_2_x.c")),
        ("Team 3#_4821_99310_111000001_pa1.tgz", ("cool", "", "Team 3", "4821", 99310, "111000001_pa1.tgz")),
        ("team_3_4821_99310_hw.tgz", ("canvas", "", "team_3", "4821", 99310, "hw.tgz")),
        ("sharks_3_4821_99310_hw.tgz", ("canvas", "", "sharks_3", "4821", 99310, "hw.tgz")),
        ("team_12_LATE_4821_99310_hw.tgz", ("canvas", "", "team_12", "4821", 99310, "hw.tgz")),
        ("leeann_11_901_111000001_hw.tgz", ("canvas", "", "leeann", "11", 901, "111000001_hw.tgz")),
        ("Default group_assignsubmission_file", ("moodle", "", "Default group", "0", 0, "")),
    ],
)
def test_names(name, expected):
    lms = parse_lms_name(Intake(), name)
    assert (lms.system, lms.login, lms.name, lms.user, lms.attachment, lms.original) == expected


@pytest.mark.parametrize("roster", [None, "id\nb01\nb02\n"])
def test_a_download_from_cool(course, hand_in, roster):
    ann = "b01#_甲同學 (LEE, ANN)_4821_"
    uploads = {f"{ann}99310_pa1.zip": 3, f"{ann}99377_pa1-1.zip": 1, f"{ann}99378_report.pdf": b"%PDF new"}
    assert hand_in(uploads | {"b02#_Bo Wu_4822_99311_b02_pa1.zip": 2}, roster=roster) == {
        "b01": 100,
        "b02": 50,
    }
    invoke("export", course.out, "--as", "feedback", "--output", course.folder / "back.zip")
    names = zipfile.ZipFile(course.folder / "back.zip").namelist()
    assert sorted(names) == [f"{ann}99378_feedback.html", "b02#_Bo Wu_4822_99311_feedback.html"]


@pytest.mark.parametrize(
    "name", ["Ann Lee.zip", "leeann_11_901_pa1.zip", "Ann Lee_7_assignsubmission_file/x.zip"]
)
def test_an_owner_known_only_by_name(course, hand_in, name):
    assert hand_in({name: 1, "b02_pa1.zip": 2}, roster=NAMES) == {"b01": 100, "b02": 50, "b03": 0}
    (question,) = course.questions()
    assert question.note.kind == "by-name"
    assert hand_in({}, pasted(question), NAMES)["b01"] == 100 and not course.asked()


def test_a_whole_class_known_by_name_is_one_question(course, hand_in):
    names = [*"ABCDE"]
    roster = "id,name\n" + "".join(f"b0{at},{name} Lee\n" for at, name in enumerate(names))
    hand_in(
        {f"{name} Lee_{at}_assignsubmission_file/x.zip": 1 for at, name in enumerate(names)}, roster=roster
    )
    assert course.asked() == ["all-by-name"]


@pytest.mark.parametrize("name", ["leeann_11_901_pa1.zip", "b09#_Ann Lee_11_901_pa1.zip"])
def test_a_withdrawn_students_upload_does_not_go_to_a_namesake(course, hand_in, name):
    grades = hand_in({name: 1, "b02#_Bo Wu_13_903_pa1.zip": 2}, roster=CANVAS)
    assert (grades["b01"], grades["b02"]) == (0, 100) and course.asked() == ["no-owner"]
    assert (
        hand_in({}, pasted(course.questions()[0]), CANVAS) == {"b01": 100, "b02": 50} and not course.asked()
    )


def test_an_upload_without_an_owner_is_no_question_if_nobody_is_missing(course, hand_in):
    hand_in({"guest.zip": 1, "b01_pa1.zip": 2}, roster="id\nb01\n")
    assert not course.asked()


def test_a_file_name_against_the_lms(course, hand_in):
    assert hand_in({"leeann_12_901_b02_pa1.zip": 1}, roster=CANVAS) == {"b01": 100, "b02": 0}
    (question,) = course.questions()
    assert "Its name says b02, but the LMS says that b01 uploaded it" in question.text
    assert hand_in({}, pasted(question), CANVAS) == {"b01": 100, "b02": 0} and not course.asked()


def test_two_accounts_that_give_one_id(course, hand_in):
    assert hand_in({"ann_11_901_b01_pa1.zip": 1, "bo_12_902_b01_pa1.zip": 2}) == {"b01~1": 100, "b01~2": 50}
    assert course.asked() == ["two-accounts"]


def test_the_test_student_is_not_graded(course, hand_in):
    roster = 'Student,ID,Section\n"Lee, Ann",12,S\n"Student, Test",99,S\n'
    assert hand_in({"studenttest_99_900_pa1.zip": 1, "leeann_12_901_pa1.zip": 2}, roster=roster) == {
        "12": 100
    }


WORKSHEET = """Identifier,Full name,ID number,Group
Participant 1,Ann Lee,b01,{0}
Participant 2,Bo Wu,b02,{0}
Participant 3,Cy Ho,b03,B
"""
OLD_MOODLE = ["Team A-Ann Lee_1_assignsubmission_file_", "Team A-Bo Wu_2_assignsubmission_file_"]


@pytest.mark.parametrize(
    ("folders", "roster"),
    [
        (OLD_MOODLE, NAMES),
        (OLD_MOODLE, WORKSHEET.format("Team A")),
        (["Sharks_3_assignsubmission_file"], WORKSHEET.format("Sharks")),
        (["Default group_assignsubmission_file"], WORKSHEET.format("Default group")),
    ],
)
def test_a_moodle_group_shares_one_upload(course, hand_in, folders, roster):
    uploads = {f"{folder}/b01_pa1.zip": 1 for folder in folders} | {
        "Cy Ho_3_assignsubmission_file/b03_pa1.zip": 2
    }
    assert hand_in(uploads, roster=roster) == {"b01": 100, "b02": 100, "b03": 50} and not course.asked()
    assert by_id(course.leaderboard())["b02"].submission.runs_as == "b01" and len(course.runs()) == 2


@pytest.mark.parametrize(
    "name",
    ["Sharks#_12_901_b01_pa1.zip", "team_3_12_901_b01_pa1.zip", "Team 1_9_assignsubmission_file/b01_pa1.zip"],
)
def test_a_group_that_the_roster_lacks(course, hand_in, name):
    roster = "id\nb01\nb02\n"
    assert hand_in({name: 1}, roster=roster) == {"b01": 100, "b02": 0}
    (question,) = course.questions()
    assert hand_in({}, pasted(question), roster) == {"b01": 100, "b02": 100} and not course.asked()


@pytest.mark.parametrize(
    ("last_row", "student", "asked"),
    [("Sum Ka Ho,khsum", "khsum", []), ("Mean Li,mean", None, ["passed-over"]), ("Total,2", None, [])],
)
def test_a_rosters_last_row(course, hand_in, last_row, student, asked):
    grades = hand_in({"achen_pa1.zip": 1}, roster=f"name,id\nAmy Chen,achen\n{last_row}\n")
    assert set(grades) == {"achen", student} - {None} and course.asked() == asked


def test_a_row_of_canvas_without_an_id(course, hand_in):
    hand_in({"b01_pa1.zip": 1}, roster=CANVAS + '"Ho, Cy",14,,,S\n')
    assert "Is Ho, Cy, on line 4 of roster.csv, a student?" in course.questions()[0].text


def test_a_roster_without_students_is_refused(hand_in):
    with pytest.raises(InputError, match=r"roster\.csv:1: lists no students"):
        hand_in({"b01_pa1.zip": 1}, roster="id,name\n")


def test_a_new_upload_by_name_is_asked_about_again(course, hand_in):
    hand_in({"Ann Lee.zip": 2}, roster=CANVAS)
    invoke("release", course.out, "--accept")
    hand_in({"Lee Ann.zip": 1}, roster=CANVAS, folder="mail")
    assert course.asked() == ["by-name"]


def test_a_classmates_id_in_a_file_name_needs_no_pattern(course, hand_in):
    hand_in({"leeann_12_901_hw-b02.zip": 1}, 'intake.name_pattern = ""', CANVAS)
    assert course.asked() == ["which-owner"]


def test_naming_a_groups_owner_leaves_its_members_in_question(course, hand_in):
    hand_in({"Team 1_77_assignsubmission_file/hw.zip": 1}, roster=NAMES)
    (question,) = course.questions()
    hand_in({}, pasted(question), NAMES)
    (question,) = course.questions()
    assert question.answer.endswith('group = ["ID"]')


def test_a_missing_student_whose_group_in_the_roster_handed_in(course, hand_in):
    roster = "id,group\nb01,A\nb02,A\nb03,B\n"
    hand_in({"b01_pa1.zip": 1}, roster=roster)
    (question,) = course.questions()
    assert hand_in({}, pasted(question), roster) == {"b01": 100, "b02": 100, "b03": 0} and not course.asked()


def test_a_missing_student_who_handed_in_by_the_roster(course, hand_in):
    hand_in({"b01_pa1.zip": 1}, roster="id,Status\nb01,Submitted\nb02,Submitted\nb03,No submission\n")
    assert [question.student for question in course.questions()] == ["b02"]


def test_a_later_upload_of_a_classmate_that_names_both(course, hand_in):
    grades = hand_in({"leeann_12_901_b01_pa1.zip": 2, "wubo_13_902_b02_b01_pa1.zip": 1}, roster=CANVAS)
    assert grades["b01"] == 50 and course.asked() == ["which-upload"]
    assert hand_in({}, 'students.b01.upload = "wubo_13_902_b02_b01_pa1.zip"', CANVAS) == {
        "b01": 100,
        "b02": 100,
    }
