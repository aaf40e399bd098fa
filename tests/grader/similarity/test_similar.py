import json
import re

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.similarity.comparison import compare
from pdgrade._grader.similarity.passages import Evidence, passages
from pdgrade._grader.similarity.projects import Project, labels_of
from pdgrade.commands import similar
from tests.support.course import Course, answering, pdgrade, tarred, under, write_files, zipped
from tests.support.made_up_code import disguised, program


def project(name, files):
    files = files if isinstance(files, dict) else {"main.cpp": files}
    return Project(name, {p: t if isinstance(t, bytes) else t.encode() for p, t in files.items()}.copy)


def compared(projects, starter="", **options):
    starter = {"given.cpp": starter.encode()}
    return compare([project(name, files) for name, files in projects.items()], starter, **options)


def scores(projects, **options):
    pairs = compared(projects, **options).pairs
    return {pair.a.project.id + pair.b.project.id: pair.similarity for pair in pairs}


def suspects(projects, **options):
    return {pair for pair, similarity in scores(projects, **options).items() if similarity > 0.2}


def test_a_disguised_copy_stands_out_even_if_split_and_padded():
    copy = disguised(program(0))
    half = copy.index("void", len(copy) // 2)
    projects = {name: program(seed) for seed, name in enumerate("abcdef")}
    projects["x"] = {"one.cc": copy[:half], "two.hpp": copy[half:], "padding.cpp": program(99, 40)}
    assert suspects(projects) == {"ax"} and scores(projects)["ax"] > 0.73


def test_starter_code_is_subtracted_when_named_or_when_many_share_it():
    projects = {name: program(100) + program(seed) for seed, name in enumerate("abcdef")}
    two = {name: projects[name] for name in "ab"}
    assert scores(two)["ab"] > 0.4 and not suspects(two, starter=program(100))
    assert not suspects(projects) and len(suspects(projects, max_shared=6)) == 15


def test_a_large_ring_of_copies_does_not_pass_for_starter_code():
    projects = dict.fromkeys("abcde", program(0)) | {"f": program(1), "g": program(2)}
    assert len(suspects(projects)) == 10 and "a, b, c, d, e" in compared(projects).notices[0]


def test_two_students_who_barely_began_do_not_look_alike_for_the_starter_code():
    starter = program(100, 40)
    projects = {name: starter + program(seed) for seed, name in enumerate("abcd")}
    assert not suspects(projects | {"x": starter + "int main() { return 1; }", "y": starter + "void f();"})


@pytest.mark.parametrize(
    ("path", "start", "ignore"),
    [
        ("include/json.hpp", "", []),
        ("x.h", "// SPDX-License-Identifier: MIT\n", []),
        ("Gfx/p.cpp", "", ["gfx"]),
    ],
)
def test_a_bundled_library_is_left_out(path, start, ignore):
    library = start + program(100, 60)
    projects = {name: {"main.cpp": program(name), path: library} for name in "ab"}
    assert not suspects(projects, ignore=ignore)
    assert compared(projects, ignore=ignore).projects[0].ignored == [path]
    assert suspects({name: {"main.cpp": program(name), "p.cpp": library} for name in "ab"})


SCRIPT = "".join(
    f"for x{n} in $(ls d | cut -c{n}); do {'wc -l $x; ' * (n % 7)}{'test -d q && ' * (n % 5)}true; done\n"
    for n in range(35)
)


@pytest.mark.parametrize(
    ("shared", "own", "is_evidence"),
    [
        ({"run.sh": SCRIPT}, {}, False),
        ({"checker/main.cpp": program(99)}, {}, False),
        ({"src/evaluate.cpp": program(99)}, {}, True),
        ({"evaluator/cost.h": program(99)}, {"use.h": '#include "evaluator/cost.h"'}, True),
        ({"solve.sh": SCRIPT}, {"Makefile": "all:\n\tcp solve.sh bin/fm\n"}, True),
    ],
)
def test_a_file_that_several_have_is_the_courses_unless_it_is_their_program(shared, own, is_evidence):
    projects = [project(name, {"main.cpp": program(seed)} | shared | own) for seed, name in enumerate("ab")]
    comparison = compare(projects, {})
    alone = compare([project("a", program(0))], {})
    assert (len(comparison.projects[0].hashes) > len(alone.projects[0].hashes)) == is_evidence
    assert comparison.projects[0].ignored == ([] if is_evidence else list(shared))


def test_earlier_years_in_folders_of_one_name_are_told_apart(tmp_path):
    paths = [tmp_path / "2023/hw2", tmp_path / "2024/hw2", tmp_path / "github", tmp_path / "2024/../github"]
    assert sorted(labels_of(paths).values()) == ["2023/hw2", "2024/hw2", "github"]


def test_a_project_cannot_hide_in_a_library_folder():
    assert suspects({"a": program(0), "b": {"third_party/fm.cpp": program(0)}}) == {"ab"}


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("big5"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: b"// \0\n" + text.encode(),
    ],
)
def test_how_a_file_was_saved_changes_nothing(saved):
    text = f"// 註解\n{program(0)}"
    assert scores({"a": text, "b": {"main.cpp": saved(text)}}) == {"ab": 1}


def test_tables_of_data_and_tiny_programs_are_no_evidence():
    table = f"int table[] = {{{', '.join(map(str, range(500)))}}};\n"
    idiom = "int main() { for (int i = 0; i < n; i++) a[i] = 0; }"
    assert not suspects({"a": table + program(0), "b": table, "c": idiom, "d": idiom, "e": ""})


def test_python_is_compared_too():
    text = "".join(
        f"def f{n}(a, b):\n    return [{'a + ' * n}b for b in a if {'-' * n}b]\n" for n in range(12)
    )
    assert (
        scores({"a": {"a.py": text}, "b": {"b.py": text.replace("(a", "(q").replace("\n", " # x\n")}})["ab"]
        == 1
    )


def test_a_passage_names_its_files_and_lines():
    taken, before = program(7, 1), program(1, 2)
    pair = compared({"a": {"fm.cpp": taken}, "b": {"all.cpp": before + taken + program(2, 2)}}).pairs[0]
    passage = passages(Evidence(pair.a), Evidence(pair.b))[0]
    assert (passage.a.path, passage.a.first_line, passage.a.text) == ("fm.cpp", 1, taken.strip())
    assert (passage.b.path, passage.b.first_line) == ("all.cpp", before.count("\n") + 1)
    assert passage.b.text == taken.strip()


def submission(code):
    return answering(1) | {"src/fm.cpp": code}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course")).configure('students.b3.group = ["b4"]')
    copy = disguised(program(1)).replace("mine", "<script>alert(1)</script>")
    course.add(b1=submission(program(1)), b2=submission(copy), b3=submission(program(3)))
    course.add(b4=submission(program(3))).grade()
    return course


def test_the_command_ranks_pairs_and_writes_pages_apart_from_the_students(graded):
    store = (graded.out / "results.sqlite").read_bytes()
    first, *others = json.loads(pdgrade("similar", graded.out, "--json").stdout)
    assert (first["a"], first["b"], first["files"][0]["a"]) == ("b1", "b2", "src/fm.cpp")
    assert first["similarity"] > 0.73 and all(pair["similarity"] < 0.2 for pair in others)
    assert 'href="pair-1.html"' in (graded.out / "similarity/index.html").read_text()
    page = (graded.out / "similarity/pair-1.html").read_text()
    assert (
        "&lt;script&gt;alert" in page and "<script" not in page and re.search(r"src/fm.cpp, lines \d+", page)
    )
    assert (graded.out / "results.sqlite").read_bytes() == store


OLD = submission(disguised(program(3)))


@pytest.mark.parametrize(
    ("files", "name"),
    [
        (OLD, "old"),
        (under("ann", OLD) | under("bo", submission(program(8))), "old/ann"),
        (under("2023/ann", OLD) | under("2023/bo", submission(program(8))), "old/2023/ann"),
        ({"r09_pa1.tgz": tarred(OLD), "r10_pa1.zip": b"damaged"}, "old/r09"),
        ({"ann.cpp": OLD["src/fm.cpp"], "bo.cpp": program(8)}, "old/ann"),
    ],
)
def test_earlier_work_is_found_however_it_is_filed(graded, tmp_path, capsys, files, name):
    similar.run(graded.out, archive=[write_files(tmp_path / "old", files)], as_json=True)
    pairs = json.loads(capsys.readouterr().out)
    assert [(p["a"], p["b"]) for p in pairs if p["archived"] and p["similarity"] > 0.2] == [("b3", name)]


def test_starter_code_may_be_an_archive_and_a_wrong_folder_is_refused(graded, tmp_path, capsys):
    write_files(tmp_path, {"given.zip": zipped(submission(program(1))), "empty/": ""})
    similar.run(graded.out, starter=[tmp_path / "given.zip"], as_json=True)
    assert all(pair["similarity"] < 0.2 for pair in json.loads(capsys.readouterr().out))
    with pytest.raises(InputError, match="holds no source files"):
        similar.run(graded.out, archive=[tmp_path / "empty"])
