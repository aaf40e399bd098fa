import shutil
import socket

from pdgrade._reports.pseudonyms import pseudonyms
from pdgrade._reports.views import file_name
from tests.support.course import pdgrade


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
    for flags, cases in (([], 1), (["--show-hidden"], 2)):
        pdgrade("report", tmp_path, *flags)
        page = (tmp_path / "report/students/b0003.html").read_text()
        assert [page.count(part) for part in ("<svg", "chatter on", 'class="faults"')] == [cases] * 3


def test_markup_and_escape_codes_do_nothing_in_the_terminal(floorplans):
    assert "[red]\\x1b[31m" in floorplans.printed.stdout
    assert "\x1b" not in floorplans.printed.stdout + floorplans.printed.stderr


def test_page_names_are_harmless_and_distinct():
    names = [file_name(name) for name in ("a/b", "a_b", "../x", "..", "王", "李", "x" * 300)]
    assert len(set(names)) == 7 and not any("/" in name or name[0] == "." or len(name) > 99 for name in names)
