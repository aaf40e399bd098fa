"""The mess in single submissions."""

import gzip
import os
import tarfile

import pytest

from pdgrade._grader.config.loader import load_preset
from pdgrade._grader.intake.discovery import single_upload
from pdgrade._grader.intake.source_tree import code_key, unpack
from pdgrade._grader.intake.submission import RawSubmission
from tests.support.course import MAKEFILE, answering, by_id, outcomes, tarred, under, write_files, zipped

GOOD = answering(1)
# The second byte of this character in Big5 is a backslash.
BIG5_FOLDER = "許功蓋"


def without(*names):
    return {name: content for name, content in GOOD.items() if name not in names}


def big5_zip(files):
    """As Windows writes it: no UTF-8 flag."""
    return zipped(under("QQQQQQ", files)).replace(b"QQQQQQ", BIG5_FOLDER.encode("big5"))


def link(target, kind=tarfile.SYMTYPE):
    return {"type": kind, "linkname": target}


def prepare(tmp_path, data, preset="ntu-partition", **limits):
    assignment = load_preset(preset)
    assignment = assignment.model_copy(update={"intake": assignment.intake.model_copy(update=limits)})
    write_files(tmp_path, {"b1_pa1.tgz": data})
    return RawSubmission(single_upload(tmp_path / "b1_pa1.tgz", assignment.intake), assignment).prepare()


SAME_TREE = {
    "tgz": tarred(under("b1_pa1", GOOD)),
    "tar": tarred(under("./b1_pa1", GOOD), "w"),
    "xz": tarred(GOOD, "w:xz"),
    "zip under the wrong name": zipped(under("b1_pa1", GOOD)),
    "wrappers with spaces": zipped(under("my work/final (2)/b1_pa1", GOOD)),
    "backslashes": zipped({name.replace("/", "\\"): data for name, data in under("b1_pa1", GOOD).items()}),
    "macOS": zipped(
        under("a", GOOD) | {"__MACOSX/a/._Makefile": "x", "a/._Makefile": "x", "a/.DS_Store": "x"}
    ),
    "Big5 zip": big5_zip(GOOD),
    "Big5 tar": tarred(under(BIG5_FOLDER, GOOD), format=tarfile.GNU_FORMAT, encoding="big5"),
    "archive in an archive": zipped({"b1_pa1.tgz": tarred(under("b1_pa1", GOOD))}),
    "report beside the folder": zipped(under("b1_pa1", without("report.pdf")) | {"report.pdf": "%PDF"}),
    "lost bin": tarred(without("bin/")),
    "shipped binaries": tarred(
        GOOD | {"bin/fm": "#!/bin/sh", "src/a.o": "x", "src/prog": b"\x7fELF", "a.exe": "MZ"}
    ),
    "CRLF Makefile": tarred(GOOD | {"Makefile": "\ufeff" + MAKEFILE.replace("\n", "\r\n")}),
    "odd Makefile name": tarred(without("Makefile") | {"MakeFile": MAKEFILE}),
    "a second version": zipped({"b1_pa1.zip": zipped(answering(3)), "b1_pa1_v2.zip": zipped(GOOD)}),
    "other archives beside it": zipped(
        {"a.zip": zipped(GOOD), "b.rar": b"Rar!", "c.zip": zipped({"out": "1"})}
    ),
    "second copy": tarred(under("b1_pa1", GOOD) | under("old/b1_pa1", answering(3))),
}


@pytest.mark.parametrize("data", SAME_TREE.values(), ids=SAME_TREE)
def test_it_gives_the_same_tree_as_a_clean_one(tmp_path, data):
    assert prepare(tmp_path, data)[0].key == prepare(tmp_path, zipped(GOOD))[0].key != ""


REFUSED = {
    "dots": (tarred(GOOD | {"../evil": "x"}), "leads out"),
    "dots in a zip": (zipped(GOOD | {"src\\..\\..\\evil": "x"}), "leads out"),
    "absolute": (tarred(GOOD | {"/evil": "x"}), "leads out"),
    "link": (tarred(GOOD | {"src/x": link("../../other")}), "leads out"),
    "absolute link": (tarred(GOOD | {"src/x": link("/nowhere")}), "leads out"),
    "hard link": (tarred(GOOD | {"src/x": link("../other", tarfile.LNKTYPE)}), "leads out"),
    "pipe": (tarred(GOOD | {"x": {"type": tarfile.FIFOTYPE}}), "pipe"),
    "too large": (zipped(GOOD | {"x": bytes(2 << 20)}), "limit of 1 MB"),
    "too large a header": (
        tarred(GOOD | {"x": {"pax_headers": {"comment": "x" * (2 << 20)}}}),
        "limit of 1 MB",
    ),
    "too many": (tarred({f"{number}": "" for number in range(60)}), "limit of 50 files"),
    "too deep": (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped(GOOD)})})}), "nested deeper"),
    "file and folder": (tarred(GOOD | {"readme.txt/x": ""}), "both a file and a folder"),
    "cut off": (tarred(GOOD | {"x": os.urandom(9000)})[:5000], "cut off"),
    "not a tar inside": (gzip.compress(b"words" * 999), "damaged"),
    "not an archive": (b"<html>Please log in</html>", "not a zip or tar"),
    "empty": (b"", "empty"),
    "rar": (b"Rar!\x1a\x07\x00", "RAR"),
}


@pytest.mark.parametrize(("data", "cause"), REFUSED.values(), ids=REFUSED)
def test_it_is_a_bad_archive(tmp_path, data, cause):
    prepared, _ = prepare(tmp_path, data, max_mb=1, max_files=50)
    assert prepared.verdict == "bad_archive" and cause in prepared.message


def test_links_inside_become_copies_and_other_dot_files_stay(tmp_path):
    more = {
        "a": link("src/main.c"),
        "b": link("readme.txt", tarfile.LNKTYPE),
        "c": link("src"),
        ".flags": "-O2",
    }
    unpack(prepare(tmp_path, tarred(GOOD | more | {"d": link("d")}))[1], tree := tmp_path / "tree")
    contents = [(tree / name).read_text() for name in ("a", "b", "c/main.c", ".flags")]
    assert contents == [GOOD["src/main.c"], "read me", GOOD["src/main.c"], "-O2"]
    assert not any(path.is_symlink() for path in tree.rglob("*"))


def test_what_was_repaired_or_is_missing_is_recorded(tmp_path):
    files = without("bin/", "report.pdf", "readme.txt") | {"README.md": "", "src/main.o": ""}
    notes = {note.code: note.message for note in prepare(tmp_path, tarred(files))[0].notes}
    assert notes == {
        "layout": "the readme is README.md, not readme.txt",
        "report": "there is no report (report.pdf)",
        "binaries": "removed before the build: src/main.o",
        "folders": "created, since it was absent: bin",
    }


def test_messy_builds_still_make_a_program(course):
    script = GOOD["src/main.c"]
    course.add(
        lower=without("Makefile") | {"makefile": MAKEFILE},
        mkdir=without("bin/") | {"Makefile": MAKEFILE.replace("\tcp", "\tmkdir bin\n\tcp")},
        renamed=GOOD | {"Makefile": MAKEFILE.replace("bin/fm", "partitioner")},
        inside={"src/main.c": script, "src/Makefile": "all:\n\tinstall main.c ../bin/fm\n"},
        flat={"main.c": script, "Makefile": "all:\n\tinstall main.c ../bin/fm\n"},
        dots={
            "main.c": script,
            "Makefile": "all:\n\tinstall main.c bin/fm\ntest:\n\tbin/fm ../in # ../bin\n",
        },
        shipped=GOOD | {"bin/fm": script, "Makefile": "all:\n"},
    )
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {
        name: [1] for name in ("lower", "mkdir", "renamed", "inside", "flat", "dots")
    } | {"shipped": ["build_failed"]}
    assert [note.message for note in by_id(leaderboard)["renamed"].notes] == [
        "the build made partitioner, not bin/fm"
    ]


def test_a_failed_link_is_told_by_its_cause(course):
    course.add(a={"Makefile": "all:\n\tg++ -o absent/fm main.cpp\n", "main.cpp": "int main() {}"})
    assert "cannot open output file" in by_id(course.grade())["a"].results["one"].message


def test_a_trees_code_key_ignores_what_is_saved_beside_the_code(tmp_path):
    first, saved, edited = (
        code_key(prepare(tmp_path, zipped(files))[1])
        for files in (GOOD, GOOD | {"tuned/study.log": ""}, answering(2))
    )
    assert first == saved != edited


def test_an_overlay_mends_a_copy_and_is_recorded(course):
    course.add(a=without("Makefile") | {"makefile": "broken"})
    assert outcomes(course.grade()) == {"a": ["build_failed"]}
    write_files(course.folder, {"fixes/a/Makefile": MAKEFILE, "fixes/z/Makefile": ""})
    leaderboard = course.configure('intake.overlay = "fixes"').grade()
    assert outcomes(leaderboard) == {"a": [1]}
    assert [note.message for note in by_id(leaderboard)["a"].notes] == ["supplied by the TA: Makefile"]
    assert leaderboard.notices == ["These overlays match no submission's id: z"]
    assert (course.submissions / "a/makefile").read_text() == "broken"


def test_a_link_out_of_a_folder_is_refused_too(course):
    (course.add(a=1, b=2).submissions / "b/src/more.c").symlink_to("../../a/src/main.c")
    assert outcomes(course.grade()) == {"a": [1], "b": ["bad_archive"]}
