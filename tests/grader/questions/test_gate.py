"""What an open question holds back, and what --accept lets go."""

import pytest

from tests.support.course import answering, invoke, pdgrade, write_files

TWO_UPLOADS = {"b01_pa1.zip": 1, "b01_pa1_v2.zip": 3, "b02_pa1.zip": 2}
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (5),PA1 (77),Final Score
Points Possible,,,,,10,{},
Ann,11,b01,b01,S,9,,90
"""


def test_a_clean_class_has_no_question(course, hand_in):
    hand_in({"b01_pa1.zip": 1, "b01_pa1-1.zip": 2, "b02_pa1.zip": "junk\n"}, roster="id\nb01\nb02\nb03\n")
    assert "question" not in course.grade_command().output and "replaces" not in course.grade_command().output
    assert invoke("release", course.out).exit_code == 0


def test_a_question_that_moves_only_a_classmate_says_so(course, hand_in):
    hand_in({"b01_pa1.zip": 1, "b01_pa1_v2.zip": 2, "b02_pa1.zip": 3})
    course.grade()
    [question] = course.questions()
    assert question.text.count("(100.00)") == 2
    assert question.text.endswith("The answer moves the grade of b02.")


def test_grade_ends_with_the_question_and_the_first_page_leads_with_it(course, hand_in):
    hand_in(TWO_UPLOADS)
    printed = course.grade_command("--public")
    assert printed.exit_code == 0
    assert printed.output.splitlines()[-4:] == [
        "1 open question:",
        "  Which upload of b01 counts? Taken: b01_pa1_v2.zip (66.67). Also there: b01_pa1.zip (100.00).",
        '    Answer under [students.b01]: upload = "b01_pa1_v2.zip"',
        '    Or, for the other: upload = "b01_pa1.zip"',
    ]
    page = (course.out / "report/index.html").read_text()
    assert page.index("Which upload of b01") < page.index("Needs your attention")
    others = [*course.out.glob("public/**/*.html"), *course.out.glob("report/students/*")]
    assert len(others) == 4 and not any("Which upload" in path.read_text() for path in others)


@pytest.mark.parametrize("kind", ["release", "canvas", "moodle", "gradescope", "feedback"])
def test_no_grade_goes_out_until_it_is_accepted(course, hand_in, kind):
    hand_in(TWO_UPLOADS)
    sheets = {"canvas": CANVAS.format(100), "moodle": "ID number,PA1\nb01,-\n"}
    output = course.folder / "out.zip"
    words = (
        ["release", course.out]
        if kind == "release"
        else ["export", course.out, "--as", kind, "--output", output]
    )
    if kind in sheets:
        words += [
            "--sheet",
            write_files(course.folder, {"sheet.csv": sheets[kind]}) / "sheet.csv",
            "--column",
            "PA1",
        ]
    assert "Which upload of b01" in pdgrade(*words, code=3).stderr
    assert not (output.exists() or course.leaderboard().released)
    assert "1 accepted answer" in pdgrade(*words, "--accept").stderr
    assert course.leaderboard().released or output.exists()
    assert "Which upload" not in pdgrade(*words).stderr


def test_the_tas_own_tables_are_not_held_back(course, hand_in):
    hand_in(TWO_UPLOADS)
    assert all(
        "b01" in invoke("export", course.out, "--as", kind).stdout for kind in ("csv", "json", "marks")
    )


def test_only_a_new_fact_opens_a_question_again(course, hand_in):
    hand_in(TWO_UPLOADS)
    invoke("export", course.out, "--as", "gradescope", "--accept")
    assert hand_in({"b03_pa1.zip": 1}, "score.points = { best = 60 }")["b01"] == 20 and not course.asked()
    hand_in({"b01_pa1_v3.zip": 2})
    assert course.asked() == ["which-upload"] * 2


def test_a_doubt_that_moves_no_grade_is_no_question(course, hand_in):
    assert hand_in(TWO_UPLOADS, "score.points = { legal = 100 }") == {"b01": 100, "b02": 100}
    assert not course.asked()


def test_a_messy_class_prints_a_few_lines(course):
    broken = {f"b{n}": answering(1) | {"Makefile": f"all:\n\texit {n}\n"} for n in range(1, 7)}
    course.add(a=1, **broken, **{f"c{n}": answering(f"junk {n}\n") for n in range(6)})
    lines = course.grade_command().stderr.splitlines()
    assert "  Illegal solutions: c0, c1, c2, c3, c4, c5" in lines and len(lines) < 12
    assert "a step of the build failed" in (course.out / "report/index.html").read_text()


def test_a_timeout_is_not_mended_by_a_favour(course):
    printed = (
        course.configure("limits.seconds = 0.3").add(a=answering(1, "sleep 9"), b=1).grade_command().output
    )
    assert "Out of time" in printed and "To mend" not in printed


def test_marks_that_were_edited_since(course, hand_in):
    marks = course.folder / "marks.csv"
    marks.write_text("id,report\nb01,10\n")
    hand_in({"b01_pa1.zip": 1}, 'score.marks = "marks.csv"')
    marks.write_text("id,report,comment\nb01,10,Good.\n")
    assert not course.asked()
    marks.write_text("id,report\nb01,ten\n")
    assert "marks.csv:2: report is 'ten'" in course.questions()[0].text
    marks.write_text("id,report\nb01,17\n")
    (question,) = course.questions()
    assert "b01 from 110.00 to 117.00" in question.text
    pdgrade(*question.answer.partition("run: pdgrade ")[2].split())
    assert course.csv_totals() == {"b01": 117} and not course.asked()


def canvas_export(course, maximum, *more, code=0):
    sheet = write_files(course.folder, {"sheet.csv": CANVAS.format(maximum)}) / "sheet.csv"
    return pdgrade(
        "export", course.out, "--as", "canvas", "--sheet", sheet, "--column", "PA1", *more, code=code
    )


def test_a_sheet_whose_maximum_is_not_ours(course, hand_in):
    hand_in({"b01_pa1.zip": 1})
    assert "out of 200, as sheet.csv has it? Ours are out of 100" in canvas_export(course, 200, code=3).stderr
    canvas_export(course, 200, "--accept")
    canvas_export(course, 200)
    canvas_export(course, 50, code=3)


def test_the_answer_to_another_maximum_scales_the_grades(course, hand_in):
    hand_in({"b01_pa1.zip": 1})
    line = canvas_export(course, 50, code=3).stderr.partition("under [score]: ")[2].splitlines()[0]
    hand_in({}, f"score.{line}")
    assert canvas_export(course, 50).stdout.endswith(",50.00\n")


def test_make_in_a_students_folder_is_no_new_fact(course, hand_in):
    write_files(course.submissions / "Ann Lee", answering(1))
    hand_in({}, roster="id,name\nb01,Ann Lee\n")
    invoke("release", course.out, "--accept")
    write_files(course.submissions / "Ann Lee", {"bin/fm": "built"})
    course.grade()
    assert not course.asked()


@pytest.mark.parametrize("settings", ['score.marks = "marks.csv"', "students.bO1.disqualified = true"])
def test_a_mistyped_id(course, hand_in, settings):
    write_files(course.folder, {"marks.csv": "id,adjustment,reason\nbO1,-30,copied\n"})
    hand_in({"b01_pa1.zip": 1}, settings)
    assert course.asked() == ["unknown-id"]


def test_canvas_gets_no_other_column_back_and_is_warned_of_its_late_policy(course, hand_in):
    hand_in({"ann_LATE_11_901_b01_pa1.zip": 1}, "score.late_percent = [20]")
    done = canvas_export(course, 100)
    assert done.stdout.splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,PA1 (77)",
        "Points Possible,,,,,100",
        "Ann,11,b01,b01,S,80.00",
    ]
    assert "late policy" in done.stderr


def test_moodle_gets_a_date_that_it_can_read_and_the_ta_is_told_of_the_box(course, hand_in):
    hand_in({"b01_pa1.zip": 1})
    sheet = "識別碼,學號,成績,最後修改的(得分)\n參與者 5,b01,,2026年 04月 13日(週一) 15:04\n"
    path = write_files(course.folder, {"sheet.csv": sheet}) / "sheet.csv"
    done = invoke("export", course.out, "--as", "moodle", "--sheet", path)
    assert done.stdout.splitlines()[1] == "參與者 5,b01,100.00,2026-04-13 15:04:00"
    assert "Allow updating records" in done.stderr
