"""Whose each upload is, and which of several counts."""

import io
import os
import zipfile

import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import MAKEFILE, answering, tarred, under, zipped
from tests.support.intake import collect, cuts, findings

ONE, TWO, THREE = (tarred(under("work", answering(cut))) for cut in (1, 2, 3))
ROSTER = "id,name\nb01,Ann Lee\nb02,Bo Wu\n"
CANVAS_ROSTER = "Student,ID,SIS User ID,SIS Login ID,Section\nAnn,11,b01,b01,S\nBo,12,b02,b02,S\n"
ANNS, BOS = "Ann Lee_71_assignsubmission_file", "Bo Wu_72_assignsubmission_file"


def dated(year, files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, (year, 1, 1, 0, 0, 0)), content)
    return packed.getvalue()


def overruling(message):
    line, table = message.split("to overrule, set ")[1].split(" under ")
    return f"{table}\n{line}"


# In each, b01's later work has the cut 1, and the earlier 3.
RESUBMISSIONS = {
    "Canvas": {"ann_11_900_b01_pa1.tgz": THREE, "ann_11_1000_b01_pa1-1.tgz": ONE},
    "two downloads": {
        "a.zip": dated(2025, {f"{ANNS}/b01_pa1.tgz": ONE}),
        "b.zip": dated(2024, {f"{ANNS}/b01_pa1.tgz": THREE}),
    },
    "downloads of one date": {
        "PA1 (1).zip": dated(2025, {f"{ANNS}/b01_pa1.tgz": ONE}),
        "PA1.zip": dated(2025, {f"{ANNS}/b01_pa1.tgz": THREE}),
    },
    "downloads unzipped by hand": {
        f"a/{ANNS}/b01_pa1.zip": dated(2025, answering(1)),
        f"b/{ANNS}/b01_pa1.zip": dated(2024, answering(3)),
    },
    "a copy's number": {"b01_pa1.tgz": THREE, "b01_pa1-1.tgz": ONE},
    "late": {"b01_pa1.zip": THREE, "late/b01_pa1.tgz": ONE},
}


@pytest.mark.parametrize("files", RESUBMISSIONS.values(), ids=RESUBMISSIONS)
def test_the_later_upload_counts_unless_the_ta_says_otherwise(tmp_path, files):
    assert cuts(tmp_path, files) == {"b01": 1}
    for name, content in files.items():
        os.utime(tmp_path / "class" / name, (0, 2000 if content == THREE else 1000))
    message = findings(collect(tmp_path, {})["b01"])["resubmitted"]
    assert cuts(tmp_path, {}) == {"b01": 1} and cuts(tmp_path, {}, overruling(message)) == {"b01": 3}


def test_work_that_was_only_downloaded_again_is_no_resubmission(tmp_path):
    files = {f"{year}.zip": dated(year, {f"{BOS}/b02_pa1.tgz": TWO}) for year in (2024, 2025)}
    assert collect(tmp_path, files)["b02"].notes == []


def test_a_later_canvas_archive_outranks_earlier_loose_files(tmp_path):
    loose = {"ann_11_400_main.c": answering(3)["src/main.c"], "ann_11_401_Makefile": MAKEFILE}
    assert cuts(tmp_path / "a", loose | {"ann_11_500_b01_pa1.tgz": ONE}) == {"b01": 1}
    assert cuts(tmp_path / "b", loose | {"ann_11_300_b01_pa1.tgz": ONE}) == {"b01": 3}


@pytest.mark.parametrize(
    "name", ["annlee_501_9001_b02_pa1.tgz", "leeann_5_9_b02_pa1.tgz", f"{ANNS}/b02_pa1.tgz"]
)
def test_the_uploader_outranks_the_id_in_a_name(tmp_path, name):
    assert cuts(tmp_path, {name: ONE}, roster=ROSTER) == {"b01": 1, "b02": None}
    line = overruling(findings(collect(tmp_path, {}, roster=ROSTER)["b01"])["clash"])
    assert cuts(tmp_path, {}, line, ROSTER) == {"b01": None, "b02": 1}
    assert collect(tmp_path, {}, line, ROSTER)["b02"].lms_id == ""


@pytest.mark.parametrize("name", ["checker_pa1.tgz", "input_pa1.zip", "Report_pa1.pdf", "odds_pa1.zip"])
def test_a_file_of_the_course_or_a_report_names_no_student(tmp_path, name):
    other = zipped({"notes.txt": ""})
    in_folder = {f"b01/{path}": content for path, content in answering(1).items()} | {f"b01/{name}": other}
    assert "clash" not in findings(collect(tmp_path / "a", in_folder, roster=ROSTER)["b01"])
    from_canvas = {f"ann_11_400_{name}": other, "ann_11_401_z01_pa1.tgz": ONE}
    assert cuts(tmp_path / "b", from_canvas) == {"z01": 1}


def test_files_that_are_named_for_their_content_make_no_class_of_a_folder(tmp_path):
    beside = {"input_pa1/1.dat": "1", "output_pa1/1.out": "1", "report_pa1.pdf": "%PDF"}
    beside |= {"log_pa1/1.log": "1", "doc_pa1.pdf": "%PDF", "old_pa1/1.log": "1", "plot_pa1.py": ""}
    files = under("ann", answering(1) | beside) | {"bo/b02_pa1.tgz": TWO, "bo/writeup_pa1.pdf": "Bo's"}
    assert cuts(tmp_path, files | {"spec_pa1.pdf": "%PDF"}) == {"ann": 1, "bo": 2}


@pytest.mark.parametrize(("name", "student"), [("annlee_pa1.tgz", "annlee"), ("src_pa1.tgz", "11")])
@pytest.mark.parametrize("more", [{}, {"ann_11_401_notes.pdf": "%PDF"}])
def test_a_further_document_changes_no_id(tmp_path, name, student, more):
    assert cuts(tmp_path, {f"ann_11_400_{name}": ONE} | more) == {student: 1}


def test_a_folder_of_reports_is_nobodys(tmp_path):
    files = {"ann_pa1.tgz": ONE, "bo_pa1.tgz": TWO, "reports/ann_pa1.pdf": "A", "reports/bo_pa1.pdf": "B"}
    assert cuts(tmp_path, files) == {"ann": 1, "bo": 2}


def test_the_works_name_outranks_a_documents(tmp_path):
    assert cuts(tmp_path, {"ann_11_400_prog1_pa1.pdf": "%PDF", "ann_11_401_annlee_pa1.tgz": ONE}) == {
        "annlee": 1
    }


def test_a_file_of_the_course_does_not_excuse_a_wrong_name(tmp_path):
    files = {"ann_11_400_checker_pa1.zip": zipped({"notes.txt": ""}), "ann_11_401_hw.tgz": ONE}
    assert "name" in findings(collect(tmp_path, files)["11"])


def test_a_stranger_cannot_take_a_students_id(tmp_path):
    uploads = collect(
        tmp_path, {"bo_12_5_b02_pa1.tgz": TWO, "eve_99_6_b02_pa1.tgz": ONE}, roster=CANVAS_ROSTER
    )
    assert {key: (upload.enrolled, list(findings(upload))) for key, upload in uploads.items()} == {
        "99": (False, ["clash", "roster"]),
        "b01": (True, []),
        "b02": (True, []),
    }


@pytest.mark.parametrize("roster", [None, "學號,姓名\n111000001,甲同學\n"])
@pytest.mark.parametrize(
    "name",
    [
        *(
            f"111000001{rest}/111000001_pa1.tgz"
            for rest in (" (甲同學)", "-甲同學", " 甲同學", "_甲同學", "_Ann")
        ),
        *("111000001 (Ann)/work.tgz", "111000001-1.tgz", "111000001-1_pa1.tgz", "111000001 (1).zip"),
    ],
)
def test_an_id_is_found_in_a_longer_name(tmp_path, name, roster):
    assert cuts(tmp_path, {name: ONE}, roster=roster) == {"111000001": 1}


def test_a_match_by_the_students_name_is_shown_as_a_guess(tmp_path):
    uploads = collect(tmp_path, {"Lee Ann.tgz": ONE, "hw_b02.tgz": TWO}, roster=ROSTER)
    assert [list(findings(upload)) for upload in uploads.values()] == [["name", "choice"], ["name"]]


def test_numbered_teams_stay_apart(tmp_path):
    assert cuts(tmp_path, {"team-1.tgz": ONE, "team-2.tgz": TWO}) == {"team-1": 1, "team-2": 2}


def test_a_zip_with_a_folder_for_each_student(tmp_path):
    files = {"hw/111000001 (甲)/a.tgz": ONE, "hw/111000002 (乙)/a.tgz": TWO}
    assert cuts(tmp_path, {"download.zip": zipped(files)}) == {"111000001": 1, "111000002": 2}


@pytest.mark.parametrize("late", [{"b04": 2}, {"b04": 2, "b05": 2}])
def test_a_late_folder_of_any_size(tmp_path, late):
    files = {"b01_pa1.tgz": ONE} | {f"late/{student}_pa1.tgz": TWO for student in late}
    assert cuts(tmp_path, files) == {"b01": 1} | late
    assert [key for key, upload in collect(tmp_path, {}).items() if upload.late] == list(late)


def test_a_project_is_not_taken_for_a_class(tmp_path):
    runs = {f"{1700000000 + run}/log": "" for run in range(3)}
    files = under("ann", answering(1) | runs) | under("late/bo", answering(2))
    assert cuts(tmp_path, files) == {"ann": 1, "bo": 2}


def test_duplicates_and_strays_are_settled_in_one_line(tmp_path):
    uploads = collect(tmp_path, {"b01_pa1.tgz": ONE, "b01_pa1_final.tgz": THREE, "x.tgz": TWO}, roster=ROSTER)
    assert list(uploads) == ["b01", "b02", "x"]
    lines = [overruling(findings(uploads[key])[code]) for key, code in (("b01", "choice"), ("x", "roster"))]
    assert cuts(tmp_path, {}, "\n".join(lines).replace("ID", "b02"), ROSTER) == {"b01": 1, "b02": 2}


def test_an_upload_setting_must_name_one_upload(tmp_path):
    with pytest.raises(InputError, match=r"students\.b03\.upload names several"):
        collect(tmp_path, {f"{ANNS}/hw.tgz": ONE, f"{BOS}/hw.tgz": TWO}, 'students.b03.upload = "hw.tgz"')


GROUPS = {
    "by the TA": ("ann_11_5_b01_pa1.tgz", 'students.b02.group = ["b01"]', CANVAS_ROSTER),
    "by the TA, with no roster": ("b01_pa1.tgz", 'students.b01.group = ["b02"]', None),
    "by its name": ("teama_11_500_b01_b02_pa1.tgz", "", CANVAS_ROSTER),
    "by the LMS": ("Team A_7_assignsubmission_file/hw.tgz", "", "id,group\nb01,Team A\nb02,Team A\n"),
}


@pytest.mark.parametrize(("name", "settings", "roster"), GROUPS.values(), ids=GROUPS)
def test_a_group_shares_one_upload(tmp_path, name, settings, roster):
    ann, bo = collect(tmp_path, {name: ONE}, settings, roster).values()
    assert (ann.id, bo.id, ann.runs_as, bo.runs_as) == ("b01", "b02", "b01", "b01")
    assert ann.source == bo.source != ""
    assert bo.lms_id == ("12" if roster == CANVAS_ROSTER else "")
    if not settings:
        assert cuts(tmp_path, {}, overruling(findings(bo)["choice"]), roster) == {"b01": 1, "b02": None}


GRADESCOPE = """---
submission_9001:
  :submitters:
  - :name: S1
    :sid: 'b1'
    :email: one@x.edu
  - :name: S2
    :sid:
    :email: b2@x.edu
  :history:
  - :submitters:
    - :sid: b9
submission_9002:
  :submitters:
  - :email: b3@x.edu
"""


def test_an_export_from_gradescope(tmp_path):
    files = under("submission_9001", answering(1)) | under("submission_9002", answering(3))
    export = zipped(under("assignment_7_export", files | {"submission_metadata.yml": GRADESCOPE}))
    assert cuts(tmp_path, {"submissions.zip": export}) == {"b1": 1, "b2": 1, "b3": 3}
    assert [upload.name for upload in collect(tmp_path, {}).values()] == ["S1", "S2", ""]


def test_a_name_does_not_replace_a_partners_own_upload(tmp_path):
    assert cuts(tmp_path, {"b01_b02_pa1.tgz": ONE, "b02_pa1.tgz": TWO}, roster=ROSTER) == {"b01": 1, "b02": 2}
