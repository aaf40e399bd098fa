"""The sources of lateness, in their order, and when days are asked for."""

import csv
import io
import zipfile

import pytest

from pdgrade._grader.common.errors import InputError, Unfinished
from pdgrade._grader.common.times import read_time
from pdgrade._grader.intake.uploads.worksheet import HandIn, read_hand_in
from tests.support.course import answering, invoke, under, write_files
from tests.support.questions import pasted

RULE = "score.late_percent = [20, 40, 60]\n"
DEADLINE = "score.deadline = 2026-04-10T23:59:00+08:00\n"
MARKS = 'score.marks = "marks.csv"\n'
MOODLE = "Ann Lee_5_assignsubmission_file/pa1.zip"


def worksheet(status, time="Monday, 13 April 2026, 3:00 AM"):
    header = "Identifier,Full name,ID number,Status,Last modified (submission)"
    return f'{header}\nParticipant 5,Ann Lee,a,{status},"{time}"\nParticipant 6,Bo Wu,b,No submission,-\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Monday, 13 April 2026, 3:00 AM", "2026-04-13T03:00:00"),
        ("Monday, April 13, 2026, 12:05 AM", "2026-04-13T00:05:00"),
        ("13 Sep 2026 12:05\u202fPM", "2026-09-13T12:05:00"),
        ("2026年 04月 13日(週一) 下午 3:04", "2026-04-13T15:04:00"),
        ("2026/4/13 15:04:05", "2026-04-13T15:04:05"),
        ("2026-04-13 04:18:38.466219000 Z", "2026-04-13T04:18:38+00:00"),
        ("2026-04-13T04:18:38-08:00", "2026-04-13T04:18:38-08:00"),
        *((text, "") for text in ("-", "4/5/2026 3:00", "2026-04-13", "2026-13-13 3:00")),
    ],
)
def test_times(text, expected):
    assert read_time(text) == expected


@pytest.mark.parametrize(
    ("status", "days"),
    [
        ("Submitted for grading - Graded", 0),
        ("Submitted for grading - 2 days 12 hours late - Graded", 2.5),
        ("已繳交\uff0c等待評分中 - 過期1 日 6 小時", 1.25),
        ("No submission - Assignment is overdue by: 3 days", None),
        ("Draft (not submitted) - Assignment is overdue by: 3 days", None),
    ],
)
def test_moodles_status(status, days):
    assert read_hand_in("", status) == HandIn("", days)


@pytest.mark.parametrize(
    ("status", "settings", "grade"),
    [
        ("Submitted for grading - 1 day 3 hours late", "", 60),
        ("Submitted for grading", "", 100),
        ("Submitted for grading", DEADLINE, 40),
        ("Submitted for grading - 30 secs late", "score.deadline = 2026-04-13T03:00:00+08:00", 80),
        ("Submitted for grading - Extension granted until: 20 April 2026", DEADLINE, 100),
        ("Submitted for grading - 1 day 3 hours late", DEADLINE + MARKS, 80),
    ],
)
def test_the_marks_outrank_the_lms_and_that_a_folder(course, hand_in, status, settings, grade):
    write_files(course.folder, {"marks.csv": "id,late_days\na,0.5\n"})
    assert hand_in({MOODLE: 1}, RULE + settings, worksheet(status), "late")["a"] == grade
    assert not course.asked()


def test_gradescopes_time_is_held_against_the_deadline(course, hand_in):
    times = {"a": "2026-04-10 15:59:00.000000000 Z", "b": "2026-04-10 08:00:00.000000000 -08:00"}
    files = {"submission_metadata.yml": "---\n"}
    for number, (student, time) in enumerate(times.items(), 1):
        files |= under(f"submission_{number}", answering(1))
        files["submission_metadata.yml"] += (
            f"submission_{number}:\n  :submitters:\n  - :sid: {student}\n  :created_at: {time}\n"
        )
    write_files(course.submissions, files)
    assert hand_in({}, RULE) == {"a": 100, "b": 100} and course.asked() == ["no-deadline"]
    assert hand_in({}, RULE + DEADLINE) == {"a": 100, "b": 80} and not course.asked()


@pytest.mark.parametrize("value", ["2026-04-10T23:59:00", "2026-04-10", '"Friday"', "5"])
def test_a_deadline_needs_its_time_and_zone(course, value):
    with pytest.raises(InputError, match=r"assignment\.toml:\d+: score\.deadline: give the date"):
        course.configure(f"score.deadline = {value}").grade()


def test_a_kit_keeps_the_deadline(course):
    invoke("kit", course.configure(DEADLINE).file, "--as", "student", "--output", course.folder / "kit.zip")
    with zipfile.ZipFile(course.folder / "kit.zip") as kit:
        (name,) = (name for name in kit.namelist() if name.endswith("assignment.toml"))
        assert b"2026-04-10 23:59:00+08:00" in kit.read(name)


@pytest.mark.parametrize(
    ("folder", "taken", "kind"),
    [("pa1-all-incl-late", 100, "late-folder"), ("Late", 80, "days-in-folder")],
)
def test_a_folders_name(course, hand_in, folder, taken, kind):
    assert hand_in({"a_pa1.zip": 1, "b_pa1.zip": 1}, RULE, folder=folder) == {"a": taken, "b": taken}
    (question,) = course.questions()
    assert question.note.kind == kind
    for days, grade in ((2, 60), (0, 100)):
        answer = pasted(question).replace("= 1", f"= {days}")
        assert hand_in({}, RULE + answer, folder=folder)["a"] == grade and not course.asked()


@pytest.mark.parametrize(("rule", "asked"), [(RULE, ["days-of-mark"]), ("score.late_percent = [20]", [])])
def test_canvass_mark_gives_no_days(course, hand_in, rule, asked):
    assert hand_in({"ann_LATE_11_901_a_pa1.zip": 1, "bo_12_902_b_pa1.zip": 1}, rule) == {"a": 80, "b": 100}
    assert course.asked() == asked


@pytest.mark.parametrize("later", ["late", "pa1 with late work"])
def test_the_same_upload_in_a_later_download_is_not_late(course, hand_in, later):
    upload = {"a#_Ann_11_901_pa1.zip": 1}
    both = upload | {f"{later}/{name}": cut for name, cut in (upload | {"b#_Bo_12_950_pa1.zip": 1}).items()}
    assert hand_in(both, RULE)["a"] == 100
    assert [
        question.note.data["students"] for question in course.questions() if question.note.data["folder"]
    ] == [["b"]]


@pytest.mark.parametrize(
    ("name", "settings", "asked"),
    [
        ("a#_Ann_11_901_pa1.zip", "", ["who-is-late"]),
        (MOODLE, DEADLINE, ["who-is-late"]),
        ("a_pa1.zip", "", []),
    ],
)
def test_a_download_that_does_not_say_who_was_late(course, hand_in, name, settings, asked):
    hand_in({name: 1}, RULE + settings)
    assert course.asked() == asked


def test_a_worksheet_from_before_the_last_uploads(course, hand_in):
    roster = worksheet("Submitted for grading")
    hand_in({MOODLE: 2}, RULE, roster)
    hand_in({MOODLE: 1, "Bo Wu_6_assignsubmission_file/pa1.zip": 1}, RULE, roster)
    assert course.asked() == ["who-is-late", "old-time"]


def test_the_worksheets_lateness_is_not_that_of_an_earlier_upload(hand_in):
    roster = worksheet("Submitted for grading - 2 days late")
    hand_in({MOODLE: 2}, RULE, roster)
    assert hand_in({MOODLE: 1}, RULE, roster, "second")["a"] == 60
    assert hand_in({}, f'{RULE}students.a.upload = "submissions/{MOODLE}"', roster)["a"] == 100


@pytest.mark.parametrize("roster", [None, worksheet("Submitted for grading")], ids=["none", "older"])
def test_a_worksheet_that_is_only_filled_in_still_says_who_was_late(course, hand_in, roster):
    hand_in({"Ann Lee_5_assignsubmission_file/a_pa1.zip": 1}, RULE, roster)
    sheet = "Identifier,Status,Grade\nParticipant 5,Submitted for grading - 2 days late,\n"
    with pytest.raises(Unfinished):
        invoke(
            "export",
            course.out,
            "--as",
            "moodle",
            "--sheet",
            write_files(course.folder, {"s.csv": sheet}) / "s.csv",
        )


@pytest.mark.parametrize(
    ("marks", "grades", "asked"),
    [
        ("a,2,\nb,,", [60, 60], []),
        ("a,,\nb,3,1", [60, 60], []),
        ("a,2,\nb,,2", [100, 100], []),
        ("a,2,\nb,0,", [60, 100], ["group-lateness"]),
    ],
)
def test_a_group_shares_its_lateness(course, hand_in, marks, grades, asked):
    write_files(course.folder, {"marks.csv": f"id,late_days,extension_days\n{marks}\n"})
    totals = hand_in({"a_pa1.zip": 1}, f'{RULE}{MARKS}students.a.group = ["b"]')
    assert [totals["a"], totals["b"]] == grades and course.asked() == asked


def test_the_marks_sheet_shows_who_is_late_and_reads_back_the_same(course, hand_in):
    roster = worksheet("Submitted for grading")
    before = hand_in({MOODLE: 1}, RULE + DEADLINE, roster)
    invoke("export", course.out, "--as", "marks", "--output", course.folder / "marks.csv")
    rows = list(csv.DictReader(io.StringIO((course.folder / "marks.csv").read_text("utf-8-sig"))))
    assert [row["handed_in"] for row in rows] == ["late by 3 days (handed in at 2026-04-13 03:00:00)", ""]
    assert hand_in({}, RULE + DEADLINE + MARKS, roster) == before and not rows[0]["late_days"]


def test_days_in_the_marks_say_nothing_of_later_uploads(course, hand_in):
    write_files(course.folder, {"marks.csv": "id,late_days\na,0\n"})
    hand_in({"a#_Ann_11_901_pa1.zip": 2, "b#_Bo_12_902_pa1.zip": 1}, RULE + MARKS)
    assert not course.asked()
    hand_in({"a#_Ann_11_950_pa1-1.zip": 1, "c#_Cy_13_951_pa1.zip": 1}, RULE + MARKS)
    asked = {question.note.kind: question.note.data["students"] for question in course.questions()}
    assert asked == {"old-days": ["a"], "who-is-late": ["c"]}


def test_a_question_that_comes_back_names_only_what_is_new(course, hand_in):
    hand_in({"a#_Ann_11_901_pa1.zip": 1}, RULE)
    invoke("release", course.out, "--accept")
    hand_in({"b#_Bo_12_902_pa1.zip": 1}, RULE)
    assert course.questions()[0].text.startswith("Was the work of b on time?")


def test_a_fix_by_mail_does_not_get_the_time_of_the_lmss_upload(hand_in):
    roster = worksheet("Submitted for grading")
    hand_in({MOODLE: 2}, RULE, roster)
    assert hand_in({"a_pa1.zip": 1}, RULE, roster, "late")["a"] == 80


@pytest.mark.parametrize("status", ["2 days late", "Extension granted until: 20 April 2026"])
def test_a_worksheet_from_after_the_download(course, hand_in, status):
    hand_in({MOODLE: 2}, RULE, worksheet("Submitted for grading", "2026-04-10 10:00"))
    newer = worksheet(f"Submitted for grading - {status}")
    hand_in({}, RULE, newer)
    assert course.asked() == ["new-time"]
    hand_in({MOODLE: 1}, RULE, newer)
    assert not course.asked()


@pytest.mark.parametrize(
    ("folder", "settings"), [("pa1 late work", ""), ("monday", "score.late_folders = { monday = 1 }")]
)
def test_a_late_folder_that_was_graded_before_the_first(course, folder, settings):
    course.configure(RULE + settings).add(a=2, b=1)
    course.grade(write_files(course.folder / folder, under("a_pa1", answering(1))))
    course.grade()
    assert course.asked() == ["which-upload"]
