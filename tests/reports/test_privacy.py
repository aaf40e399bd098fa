import shutil
import socket

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.export.redaction import Redactor
from pdgrade._grader.store.rows import Submission
from pdgrade._reports.pseudonyms import pseudonyms
from pdgrade._reports.views import file_name
from tests.support.course import answering, pdgrade, write_files
from tests.support.pages import page_text, publish


def test_the_public_folder_gives_nothing_away(floorplans):
    files = [
        path for path in (floorplans.out / "public").rglob("*") if path.is_file() and path.suffix != ".js"
    ]
    everything = "".join(path.name + path.read_text() for path in files)
    private = ["b000", "王小明", "Absent", "Old Hand", "onerror", "chatter", "secret", "overlaps", "Makefile"]
    private += [str(floorplans.folder), f"{socket.gethostname()} ("]
    assert len(files) == 2 and [word for word in private if word in everything] == []
    assert pseudonyms(floorplans.out, ["b0001"])["b0001"] in everything


def test_pseudonyms_are_distinct_lasting_and_secret(tmp_path):
    ids = [f"b{number}" for number in range(2000)]
    (other := tmp_path / "other").mkdir()
    assert len(set(pseudonyms(tmp_path, ids).values())) == 2000
    assert pseudonyms(tmp_path, ids) == pseudonyms(tmp_path, ids[::-1]) != pseudonyms(other, ids)


def test_a_hidden_case_is_not_drawn_or_quoted_unless_asked(floorplans, tmp_path):
    shutil.copy(floorplans.out / "results.sqlite", tmp_path)
    evidence = ("<svg", "chatter on", 'class="faults"', "How it was run")
    for flags, cases in (([], 1), (["--show-hidden"], 2)):
        pdgrade("report", tmp_path, *flags)
        page = (tmp_path / "report/students/b0003.html").read_text()
        assert [page.count(part) for part in evidence] == [cases] * 4


def test_a_students_page_names_nobody_else_but_their_group(course):
    roster = "id,name\nb0001,王小明\nb0002,Second Person\nb0003,\nb0004,\n"
    marks = "id,adjustment,reason,comment\nb0002,-5,Like B0001's,和王小明的一樣\n"
    write_files(course.folder, {"roster.csv": roster, "marks.csv": marks})
    course.configure(
        'intake.roster = "roster.csv"\nscore.marks = "marks.csv"\nstudents.b0003.group = ["b0004"]'
    )
    course.add(b0001=1, b0002=answering(2, "echo /home/b0001_pa1"), b0003=3, stray=1).grade()
    publish(course)
    copier, member, stray = (
        page_text(course, f"report/students/{s}.html") for s in ("b0002", "b0004", "stray")
    )
    assert copier.count("[another student]") == 3 and "Second Person" in copier
    assert [word for word in ("b0001", "王小明", "b0003", "stray") if word in copier.lower()] == []
    assert "a group, with b0003" in member and "Rank 3 of 3" in member
    assert "takes no rank" in stray and "Rank" not in stray and "[students." not in stray


def test_redaction_spares_ordinary_words_and_the_students_own():
    own, others = (
        Submission(StudentId("b01", 1), "Lin Yu Wen"),
        [Submission(StudentId("a"), "Lin Yu"), Submission(StudentId("b0123"), lms_id="1024")],
    )
    redact = Redactor([own, *others, Submission(StudentId("test"))], "cases/test.dat").sparing([own])
    harmless = "Lin Yu Wen made a test of 1024 for b01 and b01234"
    assert redact(harmless) == harmless
    assert redact("lin yu, B0123.zip") == "[another student], [another student].zip"


def test_a_hidden_cases_failure_is_not_quoted(course):
    course.configure(cases=("shut\nhidden = true",)).add(b0001=answering(1, "cat $1; exit 77")).grade()
    publish(course, public=True)
    assert "code 77" in page_text(course, "report/index.html")
    for path in ("report/students/b0001.html", "public/index.html"):
        assert [word for word in ("code 77", "NET", "path.dat") if word in page_text(course, path)] == []


def test_markup_and_escape_codes_do_nothing_in_the_terminal(floorplans):
    assert "[red]\\x1b[31m" in floorplans.printed.stdout
    assert "\x1b" not in floorplans.printed.stdout + floorplans.printed.stderr


def test_page_names_are_harmless_and_distinct():
    names = [file_name(name) for name in ("a/b", "a_b", "../x", "..", "王", "李", "x" * 300)]
    assert len(set(names)) == 7 and not any("/" in name or name[0] == "." or len(name) > 99 for name in names)


def test_a_name_is_taken_out_in_either_order_and_without_its_accents():
    redact = Redactor(
        [Submission(StudentId("a"), "Wang, Alice"), Submission(StudentId("b"), "Chloé Wu")]
    ).sparing([])
    assert redact("Alice Wang or wu chloe") == "[another student] or [another student]"
    assert redact("Wu, Chloe or Alice  Wang") == "[another student] or [another student]"
