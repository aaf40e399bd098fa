"""Finding the project, its documents and its binaries in one submission."""

import tarfile

import pytest

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.intake.source_tree import code_key
from pdgrade._grader.intake.submission import Preparation
from tests.support.course import MAKEFILE, answering, by_id, outcomes, tarred, under, write_files, zipped
from tests.support.intake import (
    ELF,
    GOOD,
    STATIC_LIBRARY,
    assignment_with,
    findings,
    prepare,
    unpack,
    without,
)

# The second byte of this character in Big5 is a backslash.
BIG5_FOLDER = "許功蓋"
# What the first release computed for GOOD. Stored builds and runs are found by it.
RELEASED_KEY = "b25ae7fab48e011a8a9682eb6dfbd900d45e052594c44ca92a9f08107fd0194a"
LIBRARY = {
    "Makefile": "example:\n\tgcc example.c -o example\n",
    "example.c": "",
    "README": "",
    "manual.pdf": "",
}
NTHU = {
    "src/main.c": "",
    "src/Makefile": "all:\n\tcc main.c -o ../bin/hw2\n",
    "src/README": "",
    "report.pdf": "",
}
NTHU |= {"bin/": "", "output/": ""}


def big5_zip(files):
    """As Windows writes it: no UTF-8 flag."""
    return zipped(under("QQQQQQ", files)).replace(b"QQQQQQ", BIG5_FOLDER.encode("big5"))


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
    assert prepare(tmp_path, data)[0].tree_key == RELEASED_KEY


CMAKE = without("Makefile") | {"CMakeLists.txt": "add_executable(fm src/main.c)"}
GENERATED = {"Makefile": "# CMAKE generated file: DO NOT EDIT!", "CMakeFiles/id.c": "", "CMakeCache.txt": ""}
PROJECTS = {
    "CMake and a library": (CMAKE | under("plotlib", LIBRARY), "CMakeLists.txt"),
    "CMake and what it generated": (CMAKE | GENERATED | under("build", GENERATED), "CMakeLists.txt"),
    "no Makefile but a library's": (without("Makefile") | under("plotlib", LIBRARY), None),
    "a checker's Makefile above": (under("checker", LIBRARY) | under("code/v2", GOOD), "Makefile"),
    "a backup that sorts first": (under("backup", answering(3)) | under("final/work", GOOD), "Makefile"),
    "an old archive inside": (GOOD | {"b1_pa1.tgz": tarred(answering(3))}, "Makefile"),
    "an old archive, and CMake": (CMAKE | {"old.zip": zipped(answering(3))}, "CMakeLists.txt"),
}


@pytest.mark.parametrize(("upload", "build_file"), PROJECTS.values(), ids=PROJECTS)
def test_the_students_own_project_is_found(tmp_path, upload, build_file):
    prepared, files = prepare(tmp_path, upload)
    assert files["src/main.c"].text == GOOD["src/main.c"] and prepared.build_folder == "."
    assert [name for name in ("Makefile", "CMakeLists.txt") if name in files] == list(
        filter(None, [build_file])
    )
    assert not any("CMakeFiles" in path for path in files)


def test_an_overlays_makefile_outranks_cmake_and_a_library(tmp_path):
    write_files(tmp_path, {"fixes/b1/Makefile": MAKEFILE})
    prepared, files = prepare(tmp_path, CMAKE | under("plotlib", LIBRARY), 'intake.overlay = "fixes"')
    assert (files["Makefile"].text, prepared.build_folder, list(findings(prepared))) == (
        MAKEFILE,
        ".",
        ["overlay"],
    )


def test_a_library_in_a_folder_named_src_does_not_win(tmp_path):
    upload = {"Makefile": "all:", "main.c": ""} | under("plot/src", LIBRARY)
    prepared, files = prepare(tmp_path, upload, preset="nthu-partition")
    assert "main.c" in files and prepared.build_folder == "."


GUESSES = {
    "root": under("a", GOOD) | under("b", answering(3)),
    "upload": {"b1_pa1_v2.zip": zipped(GOOD), "b1_pa1.zip": zipped(answering(3))},
    "upload, inside the project": GOOD | {"b1_pa1.tgz": tarred(answering(3))},
    "root, beside the archive": {"b1_pa1.tgz": tarred(GOOD)} | under("work", answering(3)),
}


@pytest.mark.parametrize("upload", GUESSES.values(), ids=GUESSES)
def test_each_guess_gives_the_line_that_overrules_it(tmp_path, upload):
    prepared, files = prepare(tmp_path, upload)
    line, table = findings(prepared)["choice"].split("to overrule, set ")[1].split(" under ")
    overruled, other_files = prepare(tmp_path, upload, f"{table}\n{line}")
    assert (files["src/main.c"].text, other_files["src/main.c"].text) == (
        GOOD["src/main.c"],
        answering(3)["src/main.c"],
    )
    assert "choice" not in findings(overruled)


def test_a_damaged_archive_beside_the_sources_is_named(tmp_path):
    prepared, files = prepare(tmp_path, under("work", GOOD) | {"b1_pa1.tgz": tarred(GOOD)[:60]})
    assert "Makefile" in files and "and not b1_pa1.tgz" in findings(prepared)["choice"]


def test_a_root_that_is_absent_is_not_the_students_fault(tmp_path):
    prepared, _ = prepare(tmp_path, under("work", GOOD), 'students.b1.root = "final"')
    assert prepared.verdict == "grader_error" and "work/src" in prepared.message


LOST = {"Source/Makefile": "all:", "Source/main.c": "", "readme.txt": "", "report.pdf": "", "Source/bin/": ""}
DOCUMENTS = {
    "as asked, with its program": (GOOD | {"bin/fm": ELF, "evaluator/evaluator": ELF}, "report.pdf", {}),
    "only the handout": (without("report.pdf") | {"prog1_partitioning.pdf": ""}, "", {"report", "choice"}),
    "only a figure": (without("report.pdf") | {"figs/cut.pdf": ""}, "", {"report", "choice"}),
    "only the checker's readme": (
        without("readme.txt") | {"evaluator/readme.txt": ""},
        "report.pdf",
        {"readme"},
    ),
    "in a folder": (
        without("report.pdf") | {"a_spec.pdf": "", "doc/report.pdf": ""},
        "doc/report.pdf",
        {"layout"},
    ),
    "named by id": (without("report.pdf") | {"PA1.pdf": "", "b1.pdf": ""}, "b1.pdf", {"layout"}),
    "perhaps": (without("report.pdf") | {"PA1.pdf": ""}, "PA1.pdf", {"layout", "choice"}),
    "above the project": (tarred(under("b1_pa1", LOST)), "report.pdf", {"layout", "folders"}),
}


@pytest.mark.parametrize(("upload", "report", "codes"), DOCUMENTS.values(), ids=DOCUMENTS)
def test_findings_about_documents_are_true(tmp_path, upload, report, codes):
    prepared, files = prepare(tmp_path, upload)
    assert (prepared.report, set(findings(prepared))) == (report, set(codes))
    assert not report or report in files


def test_a_pattern_for_the_report_does_not_admit_the_handout(tmp_path):
    upload = {name.replace("report", "CS6135_HW2_spec"): data for name, data in NTHU.items()}
    assert "report" in findings(prepare(tmp_path, upload, preset="nthu-partition")[0])
    prepared, _ = prepare(tmp_path, upload, 'students.b1.report = "CS6135_HW2_spec.pdf"', "nthu-partition")
    assert (prepared.report, prepared.notes) == ("CS6135_HW2_spec.pdf", [])


def test_what_was_repaired_or_is_missing_is_recorded(tmp_path):
    files = without("bin/", "report.pdf", "readme.txt") | {
        "README.md": "",
        "src/main.o": "",
        "checker/readme.txt": "",
    }
    assert findings(prepare(tmp_path, tarred(files))[0]) == {
        "layout": "the readme is README.md, not readme.txt",
        "report": "there is no report (report.pdf)",
        "binaries": "removed before the build: src/main.o",
        "folders": "created, since it was absent: bin",
    }


CALLS = 'int main() { system("../tools/shmetis in 2"); puts("Usage: ./old"); /* "./older" */ }'
BINARIES = {
    "tools/shmetis": ELF,
    "old": ELF,
    "older": ELF,
    "libf.a": STATIC_LIBRARY,
    "f.o": ELF,
    "lib/libg.so": ELF,
}
PREBUILT = {
    "nothing names them": ("all:\n\tcc f.o\nclean:\n\trm *.a old", "", []),
    "a tool": ("all:", CALLS, ["tools/shmetis"]),
    "a tool that is made": ("T = tools/shmetis\nall: $(T)\n$(T):\n\tcc a.c -o $@", CALLS, []),
    "a tool that the build names": (
        "all:\n\tchmod +x old\n\tcc -DTOOL='\"tools/shmetis\"' a.c",
        "int main() { system(TOOL); }",
        ["old", "tools/shmetis"],
    ),
    "a name, but no process": ("all:", 'int main() { puts("old"); }', []),
    "libraries": ("LIBS = -lg\nall:\n\tcc libf.a $(LIBS)", "", ["lib/libg.so", "libf.a"]),
    "a library that is made": ("all: libf.a\n\tcc -lf\nlibf.a:\n\t$(AR) rcs $@ f.o", "", []),
    "a program to copy": ("all:\n\tcp old bin/fm", "", []),
}


@pytest.mark.parametrize(("makefile", "source", "kept"), PREBUILT.values(), ids=PREBUILT)
def test_a_binary_stays_only_if_it_is_used_and_not_made(tmp_path, makefile, source, kept):
    prepared, files = prepare(tmp_path, GOOD | BINARIES | {"Makefile": makefile, "src/main.c": source})
    assert sorted(path for path in BINARIES if path in files and files[path].executable) == kept
    assert all(path in findings(prepared)["prebuilt"] for path in kept)
    assert ("prebuilt" in findings(prepared)) == bool(kept)


def test_the_program_key_ignores_documents_that_nothing_names(tmp_path):
    def key(**changes):
        files = GOOD | {"Makefile": MAKEFILE + "x: logo.png", "logo.png": "", "plot.png": "", "seeds.txt": ""}
        return prepare(tmp_path, zipped(files | {n.replace("_", "."): d for n, d in changes.items()}))[
            0
        ].code_key

    assert key() == key(report_pdf="new", readme_txt="new", plot_png="new", notes_md="new")
    assert len({key(), key(logo_png="new"), key(seeds_txt="new"), key(Makefile="all:")}) == 4


def test_the_fingerprint_covers_every_input_of_prepare(tmp_path):
    def fingerprint(settings="", student="b1", name="b1_pa1.tgz"):
        assignment = assignment_with(tmp_path, settings)
        return Preparation(assignment, StudentId(student), {"b1_pa1.tgz": name}).fingerprint()

    write_files(
        tmp_path, {"fixes/b1/Makefile": "", "same/B1/Makefile": "", "other/b1/Makefile": "x", "r.csv": ""}
    )
    settings = [
        *(f'intake.{key} = "x"' for key in ("root", "readme", "report")),
        *(f"intake.{key} = 2" for key in ("max_mb", "max_files", "max_nesting")),
        *(f'build.{key} = "x"' for key in ("command", "folder", "program")),
        *(f'students.b1.{key} = "y"' for key in ("upload", "root", "report", "build.command")),
        *("intake.folders = []", "intake.name_pattern = '(?P<id>b1)'", 'students.b1.build.folder = "."'),
        *(
            'run.command = "{program} {input} {output} x"',
            'intake.overlay = "fixes"',
            'intake.overlay = "other"',
        ),
    ]
    different = [*map(fingerprint, ["", *settings]), fingerprint(student="b2"), fingerprint(name="a_1_2_x")]
    assert len(set(different)) == len(different)
    assert fingerprint() == fingerprint('intake.roster = "r.csv"') == fingerprint("limits.seconds = 1")
    assert fingerprint('intake.overlay = "fixes"') == fingerprint('intake.overlay = "same"')


def test_preparing_twice_gives_the_same(tmp_path):
    files = GOOD | {"a.o": "", "Makefile": "all:\r\n"}
    assert unpack(tmp_path, files) == unpack(tmp_path, files)


def test_a_trees_code_key_ignores_what_is_saved_beside_the_code(tmp_path):
    first, saved, edited = (
        code_key(unpack(tmp_path, zipped(files)).packed)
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
