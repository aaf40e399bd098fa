"""Finding each student's submission in a class."""

import os

import pytest

from tests.support.course import MAKEFILE, answering, by_id, outcomes, tarred, under, write_files, zipped

ONE, TWO, THREE = (tarred(under("work", answering(cut))) for cut in (1, 2, 3))
CANVAS = {
    "doe_4821_90001_b01_pa1.tgz": THREE,
    "doe_LATE_4821_90007_b01_pa1-1.tgz": ONE,
    "王小明_77_90002_homework.zip": TWO,
    "loose_one_78_90003_main.c": answering(3)["src/main.c"],
    "loose_one_78_90004_Makefile": "broken",
    "loose_one_78_90005_Makefile-1": MAKEFILE.replace("src/", ""),
}


def codes(student):
    return [note.code for note in student.notes]


@pytest.mark.parametrize("how", ["unzipped", "in a subfolder", "in the folder", "as the argument"])
def test_a_canvas_download(course, how):
    forms = {"unzipped": CANVAS, "in a subfolder": under("download", CANVAS)}
    write_files(course.submissions, forms.get(how, {"submissions.zip": zipped(CANVAS | {"notes.txt": ""})}))
    if how == "as the argument":
        course.submissions /= "submissions.zip"
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {"b01": [1], "77": [2], "78": [3]}
    first = by_id(leaderboard)["b01"]
    assert (first.submission.late, first.submission.lms_id, codes(first)) == (True, "4821", ["resubmitted"])
    assert codes(by_id(leaderboard)["77"]) == ["name"]


def test_a_moodle_download_with_a_roster(course):
    files = {
        "First Student_501_assignsubmission_file/hw.tgz": ONE,
        "王 小明_502_assignsubmission_file_/b02_pa1.tgz": TWO,
        "Participant_503_assignsubmission_file_work.zip": THREE,
    }
    write_files(course.submissions, {"all.zip": zipped(files)})
    write_files(
        course.folder, {"roster.csv": "id,name,lms_id\n007,One,Participant 501\nB02,Two,\n009,Absent,\n"}
    )
    leaderboard = course.configure('intake.roster = "roster.csv"').grade()
    assert outcomes(leaderboard) == {"007": [1], "B02": [2], "503": [3], "009": ["missing"]}
    assert "roster" in codes(by_id(leaderboard)["503"])
    assert (by_id(leaderboard)["009"].total, by_id(leaderboard)["009"].rank) == (0, None)


def test_the_courses_student_tree(course):
    files = {"student/b1/b1_pa1.tgz": ONE, "student/b3/": "", "grade.sh": "", "testcases/x": ""}
    write_files(
        course.submissions, files | under("student/b1/work", answering(3)) | under("student/b2", answering(2))
    )
    write_files(course.submissions, {"b4_pa1.tgz": TWO, "student/b5/work.tgz": ONE, "student/stray.cpp": ""})
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {
        "b1": [1],
        "b2": [2],
        "b3": ["missing"],
        "b4": [2],
        "b5": [1],
        "stray": ["build_failed"],
    }
    assert leaderboard.notices == ["These files belong to no submission: grade.sh, testcases"]
    assert codes(by_id(leaderboard)["b5"]) == ["name"]


def test_a_second_canvas_archive_without_sources_replaces_nothing(course):
    write_files(
        course.submissions, {"cy_50_902_b1_pa1.tgz": TWO, "cy_50_903_outputs.zip": zipped({"a.out": "1"})}
    )
    write_files(course.submissions, {"di_51_905_z.tgz": THREE, "di_51_906_a.tgz": ONE})
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {"b1": [2], "51": [1]} and "choice" in codes(by_id(leaderboard)["51"])


def test_names_that_only_look_like_canvass(course):
    write_files(course.submissions, {"b1_pa1_2025_10_12.tgz": ONE, "b2_pa1_2025_10_13.tgz": TWO})
    write_files(course.submissions, {"al_2025_10_1.tgz": ONE, "bo_2025_10_2.tgz": THREE})
    files = {
        "x_7_1_fm-1.c": answering(2)["src/main.c"],
        "x_7_2_Makefile": MAKEFILE.replace("src/main", "fm-1"),
    }
    write_files(course.submissions, files)
    assert outcomes(course.grade()) == {"b1": [1], "b2": [2], "2025~1": [1], "2025~2": [3], "7": [2]}


def test_a_zip_of_the_class_and_a_misnamed_upload_matched_by_name(course):
    files = {"class.zip": zipped({"b1_pa1.tgz": ONE, "b2_pa1.tgz": TWO, "b3_pa1.tgz": THREE})}
    write_files(course.submissions, files | {"王 小明_12_assignsubmission_file_hw.tgz": ONE})
    write_files(course.folder, {"roster.csv": "id,name\nb1,\nb2,\nb3,\nb4,王小明\n"})
    assert outcomes(course.configure('intake.roster = "roster.csv"').grade()) == {
        "b1": [1],
        "b2": [2],
        "b3": [3],
        "b4": [1],
    }


def test_loose_files_are_grouped_by_id(course):
    files = {"11_PA2.c": answering(2)["src/main.c"], "11_makefile": MAKEFILE.replace("src/main", "11_PA2")}
    write_files(course.submissions, files | {"11_名字_PA2_report.pdf": "", "notes.txt": "", "12_PA2.cpp": ""})
    leaderboard = course.configure("intake.name_pattern = '(?P<id>\\d+)_(.*_)?PA2'").grade()
    assert outcomes(leaderboard) == {"11": [2], "12": ["build_failed"]}
    assert leaderboard.notices == ["These files belong to no submission: notes.txt"]


def test_no_student_goes_by_the_name_of_the_reference(course):
    write_files(course.submissions, {"b1_pa1.tgz": ONE, "B1_pa1 (1).zip": TWO, "reference.tar": THREE})
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {"B1": [2], "reference~1": [3]}
    assert "duplicate" in codes(leaderboard.rows[-1]) and course.asked() == ["which-upload"]


def test_a_big5_file_name_becomes_text(course):
    (course.submissions / os.fsdecode("王小明.tgz".encode("big5"))).write_bytes(ONE)
    assert outcomes(course.grade()) == {"王小明": [1]}


def test_an_earlier_version_can_be_chosen_and_shared_with_a_partner(course):
    files = {"a_11_1_report.pdf": "", "a_11_2_b1_pa1.tgz": THREE, "a_11_3_b1_pa1-1.tgz": ONE}
    write_files(course.submissions, files)
    assert outcomes(course.grade()) == {"b1": [1]}
    course.configure('students.b1 = { upload = "a_11_2_b1_pa1.tgz", group = ["b2"] }')
    assert outcomes(course.grade()) == {"b1": [3], "b2": [3]}


def test_an_upload_past_the_limit_is_refused_without_being_read_from_the_download(course):
    uploads = under("b10000001_pa1", answering(1)) | {"b10000002_pa1.zip": bytes(2 * 2**20)}
    packed = bytearray(zipped(uploads))
    packed[packed.index(b"b10000002_pa1.zip") + 100] ^= 0xFF  # so that reading it would fail
    write_files(course.folder, {"all.zip": bytes(packed)})
    rows = by_id(course.configure("intake.max_mb = 1").grade(course.folder / "all.zip"))
    assert rows["b10000001"].total == 100
    assert "limit of 1 MB" in rows["b10000002"].results["one"].message
