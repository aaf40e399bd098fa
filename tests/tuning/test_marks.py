"""Reading marks and writing values back."""

import subprocess

import pytest

from pdgrade._grader.common.errors import FileError
from pdgrade._tuning.marks.parsing import find_marks
from pdgrade._tuning.marks.patching import patch_for
from pdgrade._tuning.marks.rewriting import rewritten
from tests.support.course import write_files


@pytest.mark.parametrize(
    ("line", "name", "default", "value", "code"),
    [
        ("double t0 = 500;  // tune: 1..1000 log", "t0", 500, 37, "double t0 = 37;"),
        ("double w = 1;  // tune: 0..2", "w", 1, 0.25, "double w = 0.25;"),
        ("#define MOVES 20  // tune: 5..200", "MOVES", 20, 7, "#define MOVES 7"),
        ("#define BIAS -0.5  /* tune: -1..1 */", "BIAS", -0.5, 0.25, "#define BIAS 0.25"),
        ("#define RATE (.5)  //TUNE : 0 .. 1", "RATE", 0.5, 1.0, "#define RATE (1.0)"),
        ("constexpr float r{0.9f};  // tune: 0.5f..1.0f", "r", 0.9, 1, "constexpr float r{1.0f};"),
        ("auto n = 1'000'000ULL;  // tune: 1e3..1e7, log", "n", 10**6, 2000, "auto n = 2000ULL;"),
        ("int lim = 1e3;  // tune: 10..2000", "lim", 1000, 880, "int lim = 880;"),
        ("size_t a = 1, n = (size_t)1e3;  // tune: 10..2000", "n", 1000, 88, "size_t a = 1, n = (size_t)88;"),
        ("long n; f(); n = 1e3;  // tune: 10..2000", "n", 1000, 88, "long n; f(); n = 88;"),
        ("int n = 2.0 * k;  // tune: 1..9", "n", 2, 2.5, "int n = 2.5 * k;"),
        ("long double x = 1e3;  // tune: 10..2000", "x", 1000, 88, "long double x = 88.0;"),
        ("#define MOVES 300  // tune 100..600", "MOVES", 300, 200, "#define MOVES 200"),
        ("int mask = 0x1F;  // tune: 1..255", "mask", 31, 8, "int mask = 8;"),
        ("int mode = 010;  // tune: 1..9", "mode", 8, 3, "int mode = 3;"),
        ("double eps = 1e-3;  // tune: 1e-6..1e-1 log", "eps", 0.001, 2e-5, "double eps = 2e-05;"),
        ("t *= 0.95;  // cooling, tune: 0.8..0.99 (per step)", "t", 0.95, 0.9, "t *= 0.9;"),
        ("y = x2-0.5;  // tune: -1..1", "y", 0.5, -0.25, "y = x2-(-0.25);"),
        ("int a = 1, b = 2;  // tune: 1..9", "b", 2, 5, "int a = 1, b = 5;"),
        (
            "int k = 3; puts(\"4 // 5\"); c = '6';  // tune: 1..9",
            "k",
            3,
            5,
            "int k = 5; puts(\"4 // 5\"); c = '6';",
        ),
        ("std::mt19937 rng(42);  // tune: seed", "seed", 42, 9, "std::mt19937 rng(9);"),
        ("srand(time(0));  // tune: seed", "seed", 0, 9, "srand(9u);"),
        ("srand((unsigned)std::time(nullptr));  // tune: seed", "seed", 0, 9, "srand((unsigned)9u);"),
        ("mt19937 g(std::random_device{}());  // tune: seed", "seed", 0, 9, "mt19937 g(9u);"),
    ],
)
def test_a_mark_applies_to_the_last_number_and_keeps_its_type(line, name, default, value, code):
    (mark,) = marks = find_marks(sources := {"a.cpp": line})
    assert (mark.name, mark.literal.value) == (name, default)
    assert rewritten(sources, marks, {name: value})["a.cpp"].partition("  /")[0] == code
    assert rewritten(sources, marks, {name: default}) == sources


def test_text_that_only_looks_like_a_mark_is_none():
    source = """// double old = 5;  // tune: 1..10
/* int a = 1;  // tune: 1..10
   int b = 2;  // tune: 1..10 */
const char *help = "x = 1 // tune: 1..10", *raw = R"(
y = 1 // tune: 1..10
)";
// tune: these later
int c = 3;  // fine-tune later
int d = 4;  // tune: 1..10
"""
    assert [mark.place for mark in find_marks({"a.cpp": source})] == ["a.cpp:9"]


def test_a_variable_that_a_header_declares_as_an_integer_gets_whole_numbers():
    source = "lim = 1e3;  // tune: 10..2000\nheat = 1e3;  // tune: 10..2000"
    marks = find_marks({"a.cpp": source, "a.h": "int64_t runs, lim;\ndouble heat;  // was int heat;"})
    assert [mark.range.whole for mark in marks] == [True, False]


def test_equal_names_are_told_apart():
    source = "t = 9;  // tune: 1..20\nt *= 0.9;  // tune: 0.5..1\nint seed = 3;  // tune: 1..5"
    assert [mark.name for mark in find_marks({"a.c": source})] == ["t", "t_2", "seed_2"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("int a = 5;  // tune: 1-10", "write a mark as"),
        ("int a = 5;  // tune: 1..10 lgo", "write a mark as"),
        ("int a = 5;  // tune 1-10", "write a mark as"),
        ("int a = 5;  // moves, tune=1..10", "write a mark as"),
        ("int a = 1e1;  // tune: 0.5..20", "a is an integer variable"),
        ("int a = 5;  // tune: 10..1", "must be the smaller"),
        ("int a = 5;  // tune: 1..1e999", "at most 9e15"),
        ("int a = 50;  // tune: 1..10", "is 50, which is not in 1..10"),
        ("double a = 0.5;  // tune: 0..1 log", "above 0"),
        ("#define A 1  // tune: 0.5..2", "write 1.0"),
        ("auto a = 5u;  // tune: -5..10", "unsigned"),
        ("int a = LIMIT;  // tune: 1..10", "no plain number"),
        ("// tune: 1..10", "at the end of the line"),
    ],
)
def test_a_bad_mark_is_named_with_its_line(line, cause):
    with pytest.raises(FileError, match=f"^src/a.h:3: .*{cause}"):
        find_marks({"src/a.h": f"\r\n\r\n{line}\r\n"})


@pytest.mark.parametrize(
    "original",
    [
        b"int a;\r\nint n = 5;  // tune: 1..9\r\nint b;\r\n",
        b"\xef\xbb\xbf#define n 5  // tune: 1..9",
        b"// \xb7\xc5\xab\xd7 \x85 \x0c\nint n = 5;\t// tune: 1..9\r\nint b;",
        b"int a;\rint n = 5;  // tune: 1..9\rint b;\r",
    ],
)
def test_the_patch_changes_only_the_number_wherever_the_project_lies(tmp_path, original):
    write_files(tmp_path, {"my hw/src/a b.cpp": original, "my hw/old/a b.cpp": original})
    sources = {"src/a b.cpp": original.decode("latin-1")}
    patch = patch_for(tmp_path, sources, find_marks(sources), {"n": 8})
    subprocess.run(["patch", "-p1"], input=patch, cwd=tmp_path, check=True)
    assert (tmp_path / "my hw/src/a b.cpp").read_bytes() == original.replace(b" 5", b" 8")
    assert (tmp_path / "my hw/old/a b.cpp").read_bytes() == original


@pytest.mark.parametrize(
    ("path", "line", "code"),
    [
        ("a.c", "double t = 5, r = 0.9;  // tune: t=1..9 log, r=0.5..9", "double t = 2, r = 3.0;"),
        ("a.c", "anneal(5, 0.9, 7);  // tune: 5=1..9, 0.9=0..9", "anneal(2, 3.0, 7);"),
        ("a.c", "anneal(7, 7, 7);  // tune: 1st=1..9, 3rd=1..9, per step", "anneal(2, 7, 3);"),
        ("a.c", "int n = 5;  // tune: 1..9, default=5, 2..8 before", "int n = 2;"),
        ("a.c", "f(7); g(8); n = 5;  // tune: seed=7, seed=8, n=1..9", "f(3u); g(3u); n = 4;"),
        ("a.c", "srand(7); n = 5;  // tune: seed, n=1..9", "srand(2); n = 3;"),
        ("a.py", "n = 1_000 // 7  # tune: 1_000=1..9999", "n = 2 // 7"),
        ("a.py", "run(t=5.0, greedy=False)  # tune: t=1..9, greedy=0..1", "run(t=2.0, greedy=True)"),
        ("a.py", "text = '''# 1'''; n = 5  # tune: 1..9", "text = '''# 1'''; n = 2"),
        ("a.py", "random.seed()  # tune: seed", "random.seed(2)"),
        ("a.py", "rng = default_rng(int(time.time()))  # tune: seed", "rng = default_rng(2)"),
    ],
)
def test_a_mark_can_name_any_number_on_its_line(path, line, code):
    marks = find_marks(sources := {path: line})
    values = {mark.name: value for value, mark in enumerate(marks, 2)}
    assert rewritten(sources, marks, values)[path].partition("  ")[0] == code


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("f(7, 7);  // tune: 7=1..9", "names 2 of this line's numbers"),
        ("int a = 7;  // tune: b=1..9", "names none"),
        ("int a = 7;  // tune: 2nd=1..9", "names none"),
        ("int a = 7, b = 7;  // tune: 1..9, b=1..8", "two marks apply to one number"),
        ("int a = 7, b = 7;  // tune: a=1..9, b=1..", "write a mark as"),
        ("int a = 7, b = 7;  // tune: a=1..9, b=1-9", "write a mark as"),
        ("int a = 7, b = 7;  // tune: a=1-9", "write a mark as"),
    ],
)
def test_a_mark_that_names_no_one_number_is_refused(line, cause):
    with pytest.raises(FileError, match=f"^a.c:1: .*{cause}"):
        find_marks({"a.c": line})
