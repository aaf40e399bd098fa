"""What the parser finds in source without marks."""

import pytest

from pdgrade._tuning.constants.candidates import Survey
from pdgrade._tuning.constants.suggestions import suggested_marks
from pdgrade._tuning.marks.parsing import find_marks

ANNEALER = """\
#include "annealer.h"
#define STAGE_WIRES 3
#define NO_COST 99999
#define ROUNDS (12 * 5)
#define MAX_BLOCKS 500
const double MIN_ASPECT = 0.5, MAX_ASPECT = 2.0;
int order[MAX_BLOCKS];
double Annealer::cost(double share = 0.13) {
    double centre = x + width / 2.0;
    if (height / width < MIN_ASPECT || height / width > MAX_ASPECT) return 1e18;
    return share * area + (1 - share) * wires + overflow_ * excess;
}
void Annealer::run(int stage, double hot, double cold, double r, int k) {
    double best = NO_COST, t = hot;
    clock_t begun = clock();
    for (int round = 0; round < ROUNDS && t > cold; round++) {
        for (int move = 0; move < k * blocks; move++) {
            double pick = (double)rand() / RAND_MAX;
            if (pick < 0.35) rotate(); else swap(rand() % 3);
            for (int corner = 0; corner < 4; corner++) touch(corners[corner]);
            if (stage == STAGE_WIRES && (double)rand() / RAND_MAX < exp(-(cost() - best) / t)) best = cost();
            if ((clock() - begun) / CLOCKS_PER_SEC > 580) return;
        }
        t *= r;
    }
}
int main() {
    Annealer annealer(250);
    if (blocks == 100) annealer.run(STAGE_WIRES, 4000, 0.01, 0.85, 7);
#if 0
    annealer.run(STAGE_WIRES, 1, 1, 0.1, 1);
#endif
}
"""
HEADER = """\
struct Annealer {
    Annealer(int overflow) : overflow_(overflow), engine(42) {}
    double overflow_;
    std::mt19937 engine;
};
"""


def roles(source, **more):
    return {mark.literal.token.text: mark.role for mark in Survey({"a.cpp": source, **more}).constants()}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_constants_are_found_by_their_use_and_nothing_else_is(line_end):
    source = ("\xef\xbb\xbf// \xb3\\ \xa5\n" + ANNEALER).replace("\n", line_end)
    assert roles(source, **{"annealer.h": HEADER}) == {
        "0.85": "cooling",
        "4000": "start temperature",
        "0.01": "end temperature",
        **dict.fromkeys(["7", "12", "5"], "number of moves or rounds"),
        **dict.fromkeys(["0.13", "250"], "a cost's weight"),
        "0.35": "a move's probability",
    }


def test_the_programs_own_time_limit_is_named():
    assert Survey({"a.cpp": ANNEALER}).time_limits() == ["a.cpp:22"]


@pytest.mark.parametrize(
    "code",
    [
        "enum Move { SWAP = 7 }; int f(int m) { return m == SWAP; }",
        "const int SWAP = 7; int f(int m) { switch (m) { case SWAP: return 0; } }",
        "const int DEPTH = 70; std::array<int, DEPTH> stack;",
        "void f() { double bestCost = 123456.0; if (cost() < bestCost) bestCost = cost(); }",
        "void f() { int least = 54321; for (int x : xs) least = min(least, x); }",
        "void f() { double allowedSeconds = 280.0; while (allowedSeconds > 0) g(); }",
        "void f() { double limit = 280.0; while (time(0) - begun < limit) g(); }",
        "void f() { double limit = 280, used = 0; while (used < limit) used += (clock() - a) / 1e6; }",
        "void f() { int limit = 280; time_t a, b; time(&b); if (b - a > limit) g(); }",
        "const int A = 5000, B = 700; void f() { p = new int[A]; vector<int> v(B); }",
        "void f() { int low = 88888; for (int x : xs) low = std::min(low, x * 2); }",
        "void f() { double lo = n * (1 - r) * 0.5; int s = side[rand() % n]; if (sz[s] - 1 < lo) g(); }",
        "const double MARGIN = 0.3; bool f(int a) { return a >= MARGIN * n; } int x = f(sz[rand() % 2]);",
        "const int MOST = 1100; bool is_balanced() { return left < MOST; }",
        "double cooling = 0.9;  // tune: off",
        "const int MIN_PCT = 45; bool ok(int a) { return a * 100 >= MIN_PCT * total; }",
        "const double LOW = 0.225; bool ok() { double s = (double)a / total; return s >= LOW; }",
        "void f() { double side = sqrt(area * 1.15); cost = side * x; }",
        "void f() { double r = 0.5 + 1.5 * rand() / RAND_MAX; if (r < 0.5) return; }",
        "const double BUDGET = 280; void f() { end = now() + chrono::duration<double>(BUDGET); }",
        "void f() { Timer timer(20 * 60 - 5); }",
        "void f() { int iter = 1; while (g()) iter++; }",
        "void f() { for (int i = 0; i < n; i++) if (i == 7) g(); }",
        "bool f() { const double low = 0.45; return left > low * total; }",
        "bool f() { double balance = 0.3; return left > balance * total; }",
        "void f() { int seed = 7122; srand(seed); mt19937 g(99); }",
        "const double PI = 3.14159, EPS = 1e-9; bool f(double x) { return x * PI < EPS; }",
    ],
)
def test_tags_sentinels_guards_and_rules_are_no_candidates(code):
    assert roles(code) == {}


def test_macros_with_arguments_and_the_fields_of_a_struct_are_followed():
    source = """#define COOL(t) ((t) * 0.9)
    struct Schedule { double a, b; int c; };
    Schedule one = {0.002, 0.3, 20}, other = {.c = 30};
    void f() { for (int i = 0; i < one.c; i++) {
    temp = COOL(temp); cost = one.a * x; if (drand48() < one.b) g(); } }"""
    moves = dict.fromkeys(["20", "30"], "number of moves or rounds")
    assert roles(source) == {
        "0.9": "cooling",
        "0.002": "a cost's weight",
        "0.3": "a move's probability",
        **moves,
    }


def test_a_seed_among_other_numbers_is_suggested_by_its_text():
    (line,) = suggested_marks(
        {"a.h": "struct A { mt19937 g; int moves; A(C c) : g(c.seed), moves(200) {} };"}
    )
    marks = find_marks({"a.h": line.partition(": ")[2]})
    assert [mark.literal.token.text for mark in marks] == ["c.seed", "200"]


@pytest.mark.parametrize(
    "code",
    [
        "const int MAX_ITER = 30; void legalize() { for (int i = 0; i < MAX_ITER; i++) g(); }",
        "const double SHARE = 0.30; void f() { for (int i = 0; i < SHARE * n; i++) g(); }",
        "const int MAX_NET_DEGREE = 30; void f() { if (degree > MAX_NET_DEGREE) g(); }",
        "void f() { double r = rand(); r /= RAND_MAX; if (r < 0.3) g(); }",
    ],
)
def test_settings_that_resemble_rules_are_candidates(code):
    assert len(roles(code)) == 1


def test_overloads_and_scopes_are_told_apart():
    source = """
    void cool(double r, int k) { for (int i = 0; i < k; i++) { temp *= r; } }
    void cool(int k) { for (int i = 0; i < k; i++) step(); }
    void draw() { double r = 17; circle(r); }
    int main() { cool(0.9, 30); cool(40); }"""
    moves = "number of moves or rounds"
    assert roles(source) == {"0.9": "cooling", "30": moves, "40": moves, "17": "other setting"}


@pytest.mark.parametrize(
    ("code", "seed", "changes"),
    [
        ("void f() { srand((unsigned)time(NULL)); }", "(unsigned)time(NULL)", True),
        ("void f() { int s = n == 100 ? 5 : 9; std::srand(s); }", "s", False),
        ("void f() { unsigned s = time(0); mt19937 g(s); }", "s", True),
        ("void f() { random_device device; std::mt19937_64 g{device()}; }", "device()", True),
        ("void f() { auto g = std::default_random_engine(7); }", "7", False),
        ("void f() { random_device rd; std::mt19937 g(rd()); }", "rd()", True),
        ("random_device rd; std::mt19937 g(rd());", "rd()", True),
        ("mt19937 g(time(NULL));", "time(NULL)", True),
        ("void f() { mt19937 g(time(nullptr)); }", "time(nullptr)", True),
        ("unsigned seed = time(0); mt19937 g(seed);", "seed", True),
        ("#define SEED time(NULL)\nvoid f() { srand(SEED); }", "SEED", True),
        ("void f() { unsigned seed = time(0); rand_r(&seed); }", "time(0)", True),
        ("void f() { static mt19937 g(std::random_device{}()); }", "std::random_device{}()", True),
        ("using Rng = std::mt19937; Rng g(time(0));", "time(0)", True),
        ("void f() { g = make_unique<mt19937>(7); }", "7", False),
        ("void f() { g.seed(2790); }", "2790", False),
        ("struct A { A() : g(12345) {} mt19937 g; };", "12345", False),
        ("struct A { mt19937 g{3}; };", "3", False),
    ],
)
def test_the_seed_is_found(code, seed, changes):
    survey = Survey({"a.cpp": code})
    assert [mark.literal.token.text for mark in survey.seeds()] == [seed]
    assert bool(survey.seeds(only_changing=True)) == changes


@pytest.mark.parametrize(
    "code",
    [
        "struct S { std::mt19937 &g; S(std::mt19937 &r) : g(r) {} };",
        "struct S { vector<mt19937> g; S(int n) : g(n) {} };",
        "void f() { seed_seq both{1, 2}; mt19937 g(both); }",
        "mt19937 engine_for(int thread);",
    ],
)
def test_what_is_no_seed_is_left_alone(code):
    assert Survey({"a.cpp": code}).seeds() == []


def test_a_marked_seed_is_not_found_again():
    sources = {"a.cpp": "void f() {\nint s = time(0);  // tune: seed\nsrand(s);\n}"}
    assert Survey(sources).seeds(find_marks(sources)) == []


def test_suggested_lines_are_valid_marks_for_the_same_numbers():
    sources = {"a.cpp": ANNEALER, "annealer.h": HEADER}
    lines = {path: source.splitlines() for path, source in sources.items()}
    for suggestion in suggested_marks(sources):
        path, number, line = suggestion.split(":", 2)
        lines[path][int(number) - 1] = line
    marks = find_marks({path: "\n".join(own) for path, own in lines.items()})
    assert {mark.literal.token.text for mark in marks} == {*roles(ANNEALER, **{"b.h": HEADER}), "42"}


def test_broken_and_deeply_nested_source_is_survived():
    assert roles("int f( { } ) ; #define\n double x = ; template <") == {}
    assert roles("int x = " + "(" * 3000 + "0" + ")" * 3000 + ";") == {}
