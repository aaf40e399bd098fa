"""Commands on a full disk and side by side, and text on its way through them."""

import csv
import html
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.running.sandbox.probe import obstacle
from tests.support.course import PDGRADE, SOLUTIONS, answering, invoke, tarred, totals, under, write_files

TYPED = [
    "很好\u3000再加油",
    "10\xa0%",
    "3.0",
    "007",
    "'tis good",
    "''quoted''",
    "'=kept",
    "=1+1",
    "-1 for style",
    '="x"',
    'a, "b"; c',
    "two\nlines",
    "\U0001f469\u200d\U0001f4bb \U0001fae8",
    "<b>&amp;",
]


def test_every_command_on_a_full_disk_leaves_whole_files_and_succeeds_on_a_retry(tmp_path):
    if obstacle("bubblewrap"):
        pytest.skip("a small disk of one's own needs bubblewrap")
    disk = ["bwrap", "--dev-bind", "/", "/", "--size", str(64 * 2**20), "--tmpfs", tmp_path]
    command = [*disk, sys.executable, "-m", "tests.support.full_disk", tmp_path]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]


def test_an_export_to_a_full_standard_output_fails(course):
    course.add(a=1).grade()
    with Path("/dev/full").open("wb") as full:
        command = [*PDGRADE, "export", course.out, "--as", "csv"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr == "pdgrade: No space left on device\n"


def test_commands_that_write_the_same_pages_take_turns(course):
    write_files(course.folder, {"roster.csv": "id\n" + "".join(f"s{number}\n" for number in range(300))})
    course.configure('intake.roster = "roster.csv"').add(s0=1).grade()
    commands = [["report", course.out, "--public"]] * 3
    commands += [["export", course.out, "--as", "feedback", "--output", course.folder / "out"]] * 2
    started = [subprocess.Popen([*PDGRADE, *each], stdout=subprocess.DEVNULL) for each in commands]
    assert [process.wait() for process in started] == [0] * 5
    for folder in (course.out / "report/students", course.folder / "out"):
        assert len(list(folder.iterdir())) == 300


@pytest.mark.parametrize("name", ["marks.csv", "marks.xlsx"])
def test_typed_text_comes_back_exactly(course, name):
    book = openpyxl.Workbook()
    book.active.append(["id", "comment", "adjustment", "reason", "mine", None])
    for number, text in enumerate(TYPED):
        book.active.append([f"s{number}", text, -1, text, text, text])
    for row in book.active.iter_rows():
        for cell in (each for each in row if isinstance(each.value, str)):
            cell.data_type = "s"
    book.save(course.folder / "typed.xlsx")
    course.configure('score.marks = "typed.xlsx"').add(**{f"s{number}": 1 for number in range(len(TYPED))})
    course.grade()
    for _ in range(2):
        invoke("export", course.out, "--as", "marks", "--output", course.folder / name)
    course.configure(f'score.marks = "{name}"').grade_command()
    invoke("export", course.out, "--as", "marks", "--output", course.folder / "back.xlsx")
    header, *rows = openpyxl.load_workbook(course.folder / "back.xlsx").active.values
    by_id = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    for number, text in enumerate(TYPED):
        row = by_id[f"s{number}"]
        assert [row[column] for column in ("comment", "reason", "mine", "(column 6)")] == [text] * 4
        assert f">{text}</p>" in html.unescape((course.out / f"report/students/s{number}.html").read_text())
    if name.endswith(".csv"):
        with (course.folder / name).open(newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]


def far_out(course, value=None, rows=(20_000,)):
    book = openpyxl.Workbook()
    book.active.append(["id", "report"])
    book.active.append(["a", 10])
    for row in rows:
        book.active.cell(row, 16_384, value).fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    book.save(course.folder / "marks.xlsx")
    return course.configure('score.marks = "marks.xlsx"').add(a=1)


def test_a_coloured_cell_far_out_changes_nothing(course):
    assert totals(far_out(course).grade()) == {"a": 110}


@pytest.mark.parametrize(
    ("value", "rows", "message"),
    [("x", [20_000], "20000: the column id is empty"), (None, range(3, 5000), " spans more than")],
)
def test_a_sheet_that_reaches_too_far_is_refused_by_name(course, value, rows, message):
    with pytest.raises(FileError, match=rf"marks\.xlsx:{message}"):
        far_out(course, value, rows).grade()


def test_no_name_starts_a_line_of_its_own_on_the_terminal(course):
    forged = "x\nFORGED\ny"
    files = answering(SOLUTIONS[1].replace("c4", "c4\rFORGED"), "printf '\\nFORGED\\n'")
    files |= {f"{forged}.pdf": "%PDF", f"bin/{forged}": b"\x7fELF", f"{forged}/Makefile": "all:"}
    course.add(**{forged: files, "b": files})
    uploads = {
        f"c{forged}_pa1.tgz": tarred(under(forged, files)),
        f"d{forged}.zip": "damaged",
        f"{forged}.txt": "",
    }
    write_files(course.submissions, uploads | {f"late {forged}/{forged}_pa1.tgz": tarred(files)})
    printed = [course.grade_command("--dry-run"), course.grade_command()]
    printed += [invoke("show", course.out, row.submission.id) for row in course.leaderboard().rows]
    printed += [invoke("similar", course.out), invoke("export", course.out, "--as", "course-table")]
    printed += [invoke("export", course.out, "--as", "sources", "--output", course.folder / "sources")]
    text = "".join(each.output for each in printed)
    assert "FORGED" in text
    assert [line for line in text.splitlines() if line.strip().startswith("FORGED")] == []


def test_marks_in_a_guessed_encoding_get_a_notice(course):
    write_files(course.folder, {"marks.csv": "id,comment\na,很好\n".encode("gbk")})
    assert (
        "its encoding is a guess" in course.configure('score.marks = "marks.csv"').add(a=1).grade().notices[0]
    )
