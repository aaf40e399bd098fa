"""Which upload counts, for whom and how late, across folders and downloads."""

import shutil
from itertools import permutations

import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import (
    Course,
    answering,
    by_id,
    outcomes,
    tarred,
    totals,
    under,
    write_files,
    zipped,
)
from tests.support.terms import dated_zip

LATE_RULE = "score.late_percent = [20]"
ROSTER = 'intake.roster = "roster.csv"'


def packed(cut):
    return zipped(under("pa1", answering(cut)))


def export(**active):
    """Gradescope's export. Each student has their active upload's number, its cut, and any other number."""
    files = {"submission_metadata.yml": "---\n"}
    for student, (number, cut, *history) in active.items():
        files |= under(f"submission_{number}", answering(cut))
        files["submission_metadata.yml"] += (
            f"submission_{number}:\n  :submitters:\n  - :sid: {student}\n  :history:\n"
            + "".join(f"  - :submitters: []\n    :id: {other}\n" for other in history)
        )
    return files


# Each has folders that carry their own order, and the true grades.
CLASSES = {
    "late work": (
        {"class": {"a_pa1.zip": packed(3), "b_pa1.zip": packed(1)}, "late": {"a_pa1.zip": packed(1)}},
        {"a": 80, "b": 100},
    ),
    "an extension in the second download": (
        {"one": {"bo_LATE_12_102_b_pa1.zip": packed(1)}, "two": {"bo_12_102_b_pa1.zip": packed(1)}},
        {"b": 100},
    ),
    "the second download in late": (
        {
            "class": {"ann_11_101_a_pa1.zip": packed(1)},
            "late": {"ann_11_101_a_pa1.zip": packed(1), "cy_LATE_13_103_c_pa1.zip": packed(2)},
        },
        {"a": 100, "c": 40},
    ),
    "a copy of the class in late": (
        {
            "class": {"a_pa1.zip": packed(1), "b_pa1.zip": packed(1)},
            "late": {"a_pa1.zip": packed(1), "c_pa1.zip": packed(2)},
        },
        {"a": 100, "b": 100, "c": 40},
    ),
    "one account, with the id in only one name": (
        {"one": {"ann_11_101_a_pa1.zip": packed(3)}, "two": {"ann_11_102_final.zip": packed(1)}},
        {"a": 100},
    ),
    "two accounts that give one id": (
        {"one": {"ann_11_101_a_pa1.zip": packed(1)}, "two": {"eve_12_102_a_pa1.zip": packed(2)}},
        {"a~1": 100, "a~2": 50},
    ),
    "two exports from Gradescope": (
        {"one": export(a=(1000, 3), b=(1001, 1)), "two": export(a=(1002, 2, 1000), b=(1001, 1))},
        {"a": 50, "b": 100},
    ),
    "an earlier upload made active, and a new one since": (
        {"one": export(a=(2000, 3, 1000), b=(1500, 3)), "two": export(a=(1000, 1, 2000), b=(2001, 1, 1500))},
        {"a": 100, "b": 100},
    ),
    "a group whose first member goes on alone": (
        {"class": {"a01_b02_pa1.zip": packed(2)}, "late": {"a01_pa1.zip": packed(1)}},
        {"a01": 80, "b02": 50},
    ),
}


@pytest.mark.parametrize("name", CLASSES)
def test_the_grades_are_the_same_in_any_order_and_in_one_folder(tmp_path, name):
    folders, expected = CLASSES[name]
    course = Course(tmp_path)
    roster = ROSTER if "a01" in expected else ""
    course.configure(f"{LATE_RULE}\n{roster}\nintake.name_pattern = '(?P<id>[a-z0-9]+)_.*pa1'")
    write_files(tmp_path, {"roster.csv": "id\na01\nb02\n"})
    for folder, files in folders.items():
        write_files(course.submissions / folder, files)
    for number, order in enumerate(permutations([*folders, "."])):
        course.out = tmp_path / f"results-{number}"
        seen = []
        for folder in order:
            seen.append(folder)
            grades = totals(course.grade(course.submissions / folder, replace=True))
            if "." in seen or len(seen) == len(folders):
                assert grades == expected, seen


def test_an_earlier_upload_that_was_made_active_again_counts(course):
    first = write_files(course.folder / "first", export(a=(2000, 3, 1000), b=(1500, 1)))
    second = write_files(course.folder / "second", export(a=(1000, 1, 2000), b=(1500, 1)))
    course.grade(first)
    assert totals(course.grade(second)) == totals(course.grade(first)) == {"a": 100, "b": 100}


@pytest.mark.parametrize("team", ["team1_11_101_hw.zip", "Team 1_11_assignsubmission_file/hw.zip"])
def test_a_group_of_the_roster_credits_every_member(course, team):
    write_files(course.folder, {"roster.csv": "學號,姓名,組別\n113001,王小明,Team 1\n113002,陳大文,Team 1\n"})
    write_files(course.submissions, {team: packed(1)})
    assert totals(course.configure(ROSTER).grade()) == {"113001": 100, "113002": 100}


def test_a_partners_late_upload_counts_for_the_whole_group(course):
    course.configure(f'{LATE_RULE}\nstudents.a.group = ["b"]').add(a=3, c=1).grade()
    late = write_files(course.folder / "late/b", answering(2)).parent
    assert totals(course.grade(late)) == totals(course.grade()) == {"a": 40, "b": 40, "c": 100}


@pytest.mark.parametrize(
    "later",
    [
        {"a_pa1.tgz": tarred({"a_pa1/report.pdf": "%PDF new"})},
        {"a_pa1/report.pdf": "%PDF new"},
        {"a_pa1.zip": zipped({"doc/report.pdf": "%PDF new", "doc/plot.py": "print(1)"})},
    ],
)
@pytest.mark.parametrize("is_graded_first", [False, True])
def test_an_upload_without_a_program_adds_its_documents(course, later, is_graded_first):
    code = {name: data for name, data in answering(1).items() if name != "report.pdf"}
    course.configure("score.penalties.report = 5").add(a_pa1=code)
    folders = [course.submissions, write_files(course.folder / "late", later)]
    for folder in folders[::-1] if is_graded_first else folders:
        grades = totals(course.grade(folder))
    assert grades == {"a": 100} and len(course.runs()) == 1


def test_an_empty_folder_replaces_nothing_and_makes_nobody_late(course):
    course.configure(LATE_RULE).add(a=1).grade()
    assert totals(course.grade(write_files(course.folder / "late", {"a/": ""}))) == {"a": 100}


def test_work_stays_on_time_when_only_a_late_copy_is_left(course):
    course.configure(LATE_RULE).add(a=1).grade()
    late = course.submissions.rename(course.folder / "late")
    assert totals(course.grade(late)) == {"a": 100}


def test_work_that_is_moved_to_the_late_folder_is_late(course):
    course.configure(LATE_RULE).add(a=1, b=1).grade()
    (course.folder / "late").mkdir()
    (course.submissions / "a").rename(course.folder / "late/a")
    course.grade(course.folder / "late")
    assert totals(course.grade()) == {"a": 80, "b": 100}


def test_an_upload_that_left_an_inner_folder_leaves_when_the_outer_is_graded(course):
    write_files(course.submissions, {"late/b_pa1.zip": packed(2), "late/c_pa1.zip": packed(2)})
    course.add(a=1).grade(course.submissions / "late")
    (course.submissions / "late/b_pa1.zip").unlink()
    assert outcomes(course.grade()) == {"a": [1], "c": [2]}


def test_an_earlier_upload_counts_again_with_its_runs_when_the_later_is_taken_out(course):
    course.add(a=3).grade()
    second = write_files(course.folder / "second", {"a_pa1.zip": packed(1), "b_pa1.zip": packed(2)})
    assert outcomes(course.grade(second)) == {"a": [1], "b": [2]}
    (second / "a_pa1.zip").unlink()
    assert outcomes(course.grade(second)) == {"a": [3], "b": [2]} and len(course.runs()) == 3


def test_a_removal_outlasts_grading_the_folder_again_until_a_table_names_the_upload(course):
    late = write_files(course.folder / "late", {"b_pa1.zip": packed(2)})
    course.add(a=1).grade(late)
    assert totals(course.grade(remove=["B"])) == totals(course.grade(remove=["b"])) == {"a": 100}
    again = course.grade(late)
    assert totals(again) == {"a": 100} and "--remove" in again.notices[0]
    assert totals(course.configure('students.b.upload = "b_pa1.zip"').grade()) == {"a": 100, "b": 50}


def test_a_mended_name_pattern_applies_to_a_folder_that_is_gone(course):
    course.grade(write_files(course.folder / "first", {"hw1-b07.zip": packed(2)}))
    shutil.rmtree(course.folder / "first")
    course.configure(r"intake.name_pattern = 'hw1-(?P<id>\w+)'").add(a=1)
    assert totals(course.grade()) == {"a": 100, "b07": 50}


def test_two_spellings_of_one_id_are_one_student(course):
    leaderboard = course.add(**{"007": 1, "7": 2, "b": 1}).grade()
    assert outcomes(leaderboard) == {"7": [2], "b": [1]} and course.asked() == ["which-upload"]
    assert outcomes(course.configure('students.07.upload = "007"').grade()) == {"007": [1], "b": [1]}


def test_a_partner_off_the_roster_is_named_and_takes_no_rank(course):
    write_files(course.folder, {"roster.csv": "id\na\n"})
    rows = by_id(course.configure(f'{ROSTER}\nstudents.a.group = ["x"]').add(a=1).grade())
    assert (rows["a"].notes, rows["a"].rank, rows["x"].rank) == ([], 1, None)
    assert [note.code for note in rows["x"].notes] == ["roster"]


@pytest.mark.parametrize("setting", ['[students.""]', 'students.a.group = [" "]'])
def test_an_empty_id_is_refused(course, setting):
    with pytest.raises(InputError, match=r"assignment\.toml:\d+: .*cannot be empty"):
        course.configure(setting).add(a=1).grade()


@pytest.mark.parametrize("touched", [{"bin/fm": "built"}, {"readme.txt": "read again"}, {"main.o": ""}])
def test_work_in_an_old_uploads_folder_does_not_undo_a_resubmission(course, touched):
    course.add(a=3, b=1, c=2).grade()
    course.grade(write_files(course.folder / "second", under("a", answering(1))))
    assert totals(course.add(a=touched).grade())["a"] == 100
    assert totals(course.add(a=2).grade())["a"] == 50


def test_an_upload_refused_under_a_lower_limit_is_owed(course):
    course.configure("intake.max_files = 8").add(b=2).grade()
    second = write_files(
        course.folder / "second", under("a", answering(1) | {f"{n}.h": "" for n in range(9)})
    )
    assert totals(course.grade(second)) == {"a": 0, "b": 100}
    assert totals(course.configure().grade()) == {"a": None, "b": None}
    assert totals(course.grade(second)) == {"a": 100, "b": 50}


@pytest.mark.parametrize(
    "tables",
    [
        'students.a = { group = ["b"], limits.seconds = 20 }',
        'students.a.limits.seconds = 20\nstudents.b.group = ["a"]',
    ],
)
def test_a_groups_settings_apply_whoever_uploads(course, tables):
    course.configure(f"limits.seconds = 0.2\n{tables}").add(a=answering(2, "sleep 0.5"), c=1).grade()
    graded = course.grade(write_files(course.folder / "second", under("b", answering(1, "sleep 0.5"))))
    assert totals(graded) == {"a": 100, "b": 100, "c": 100}
    assert graded.notices == []


def test_a_pair_may_name_its_ids_in_either_order(course):
    write_files(course.folder, {"roster.csv": "id\nb0004\nb0005\nb0006\n"})
    course.configure('intake.roster = "roster.csv"').add(b0004_b0005=3, b0006=1).grade()
    late = write_files(course.folder / "late", under("b0005_b0004", answering(2)))
    assert totals(course.grade(late)) == {"b0004": 50, "b0005": 50, "b0006": 100}


def test_partners_who_both_hand_in_keep_their_own_if_nothing_orders_them(course):
    write_files(course.folder, {"roster.csv": "id\nb0004\nb0005\n"})
    course.configure('intake.roster = "roster.csv"').add(b0004_b0005=2, b0005_b0004=1)
    assert totals(course.grade()) == {"b0004": 50, "b0005": 100}


@pytest.mark.parametrize(
    ("name", "grade"), [("late", 80), ("遲交", 80), ("late work", 100), ("not_late", 100), ("未遲交", 100)]
)
def test_a_folder_that_is_renamed_is_late_by_its_new_name(course, name, grade):
    course.configure("score.late_percent = [20]").add(b=1).grade()
    extra = write_files(course.folder / "extra", under("a", answering(1)))
    course.grade(extra)
    assert totals(course.grade(extra.rename(course.folder / name))) == {"a": grade, "b": 100}


def test_work_from_a_folder_that_is_gone_is_pointed_out(course):
    course.add(a=1, b=2, c=3).grade()
    moved = course.submissions.rename(course.folder / "moved")
    shutil.rmtree(moved / "a")
    assert course.grade(moved).notices[0].startswith("submissions is gone, so the stored work of a counts")


def test_an_older_moodle_names_the_group_before_each_member(course):
    write_files(course.folder, {"roster.csv": "id,name,group\nb01,Amy Poe,Team-A\nb02,Bo Wu,Team-A\n"})
    for account in ("Amy Poe_73", "Bo Wu_74"):
        write_files(
            course.submissions, {f"Team-A-{account}_assignsubmission_file_/hw.zip": zipped(answering(1))}
        )
    assert totals(course.configure('intake.roster = "roster.csv"').grade()) == {"b01": 100, "b02": 100}


def test_running_a_program_in_an_old_upload_does_not_undo_a_resubmission(course):
    course.add(a=3, b=1).grade()
    course.grade(write_files(course.folder / "again", under("a", answering(1))))
    renamed = course.submissions.rename(course.folder / "first")
    course.grade(renamed)
    write_files(renamed / "a", {"result.out": "junk", "bin/fm": "built"})
    assert totals(course.grade(renamed)) == {"a": 100, "b": 100} and not course.asked()


def test_an_old_upload_that_is_edited_in_its_place_is_a_question(course):
    course.add(a=3, b=1).grade()
    course.grade(write_files(course.folder / "again", under("a", answering(1))))
    assert totals(course.add(a=2).grade()) == {"a": 50, "b": 100} and course.asked() == ["which-upload"]


def test_reading_a_refused_upload_at_last_does_not_undo_a_resubmission(course):
    course.configure("intake.max_files = 20").add(
        a=answering(3) | {f"x{n}": "" for n in range(30)}, b=1
    ).grade()
    course.grade(write_files(course.folder / "again", under("a", answering(1))))
    assert totals(course.configure().grade()) == {"a": 100, "b": 100}


def test_a_refused_upload_in_another_folder_is_listed_as_owed(course):
    course.configure("intake.max_files = 20").add(b=1).grade()
    course.grade(write_files(course.folder / "more", under("a", {f"x{n}": "" for n in range(30)})))
    printed = course.configure().grade_command()
    assert printed.exit_code == 3 and "grade its folder again" in printed.output


AMY, BOB, BOTH = "poeamy_11_{}_b01_pa1.zip", "roebob_12_{}_b02_b01_pa1.zip", "poeamy_11_{}_b01_b02_pa1.zip"


@pytest.mark.parametrize(
    ("uploads", "table", "cut"),
    [
        ([(AMY, 3), (BOTH, 2), (BOB, 1)], "", 1),
        ([(BOTH, 1), (BOB, 3), (BOB, 1)], "", 1),
        ([(BOTH, 1), (BOB, 3)], f'students.b02.upload = "{BOTH.format(100)}"', 1),
    ],
)
def test_a_pair_in_file_names_is_graded_on_one_upload(course, uploads, table, cut):
    write_files(course.folder, {"roster.csv": "id,lms_id\nb01,11\nb02,12\n"})
    for number, (name, answer) in enumerate(uploads, 100):
        folder = write_files(
            course.folder / f"download{number}", {name.format(number): dated_zip(answering(answer), 1)}
        )
        leaderboard = course.configure(f'intake.roster = "roster.csv"\n{table}').grade(folder, replace=True)
    assert outcomes(leaderboard) == {"b01": [cut], "b02": [cut]}


def test_a_removed_upload_stays_out_when_its_folder_is_renamed(course):
    course.add(b=2).grade()
    extra = write_files(course.folder / "extra", under("a", answering(1)) | under("c", answering(2)))
    course.grade(extra)
    course.grade(remove=["a"])
    assert totals(course.grade(extra.rename(course.folder / "extra2"))) == {"b": 100, "c": 100}


def test_a_folder_that_gets_its_name_late_back_is_late_again(course):
    course.configure("score.late_percent = [20]").add(b=1).grade()
    folder = write_files(course.folder / "late", under("a", answering(1)))
    for name, grade in (("late", 80), ("extra", 100), ("late", 80)):
        folder = folder.rename(course.folder / name)
        assert totals(course.grade(folder))["a"] == grade
