"""The student's loop: edit, run, compare, and have the best version back."""

import subprocess

import pytest
from distributed import LocalCluster

import pdgrade
from pdgrade._grader.common.errors import InputError
from tests.bench.support import bench, edit, row, runs
from tests.support.course import SOLUTIONS, answering, write_files
from tests.tuning.support import CHAIN, chain_course, external_course


def test_a_version_is_set_against_the_previous_and_the_best(course):
    edit(chain_course(course), "8")
    assert "5 new runs" in bench(course, "--note", "first").stderr
    edit(course, "12")
    assert "worse (+" in row(bench(course), "my v2 one")
    edit(course, "10")
    done = bench(course)
    assert "against v2 (previous)" in done.stdout and "against v1 (best)" in done.stdout
    assert row(done, "my v3 one").index("better (-") < row(done, "my v3 one").index("worse (+")

    bench(course, "--restore", course.folder / "back")
    assert "(int)(8)" in (course.folder / "back/src/main.c").read_text()
    with pytest.raises(InputError, match="not empty"):
        bench(course, "--restore", course.folder / "back")
    table = pdgrade.results(course.folder / "bench-out")
    assert table.groupby("version").objective.mean().diff().tolist()[1:] == pytest.approx([16, -8])
    assert set(table[table.version == 1].note) == {"first"}


def test_other_random_numbers_are_too_close_to_tell(course):
    edit(chain_course(course), "rand() % 20")
    bench(course)
    edit(course, "rand() / 7 % 20")
    assert "too close to tell" in row(bench(course), "my v2 one")


def test_a_stored_run_is_not_repeated_and_a_note_file_makes_no_version(course):
    project = edit(chain_course(course))
    bench(course, "--seeds", "2")
    write_files(project, {"notes.md": "ideas", "output.txt": "1"})
    done = bench(course, "--seeds", "3")
    assert "1 new run." in done.stderr and row(done, "my v1 one").startswith("my v1 one 3/3")


def test_an_edited_case_is_not_compared_with_its_old_self(course):
    edit(chain_course(course), "8")
    bench(course)
    (course.folder / "cases/chain.dat").write_text(CHAIN + "NET more c1 c3 ;\n")
    edit(course, "9")
    done = bench(course)
    assert "not compared" in row(done, "my v2 one") and "name it too: v1" in done.stdout
    assert "better (-" in row(bench(course, ".", "v1"), "my v1 one")


def test_programs_that_are_named_together_take_turns_on_the_same_seeds(course):
    project = edit(chain_course(course), "8")
    for words in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@t", "commit", "-m", "t"]):
        subprocess.run(["git", *words], cwd=project, check=True, capture_output=True)
    edit(course, "9")
    found = runs(course, ".", "git:HEAD", "reference:fm", "--seeds", "2", "--effort", "1", "--jobs", "1")
    now, then, reference = (found[at : at + 2] for at in (0, 2, 4))
    assert [a["objective"] - b["objective"] for a, b in zip(now, then, strict=True)] == [4, 4]
    assert now[0]["commit"] == then[0]["commit"] + "+"
    assert [run["verdict"] for run in reference] == ["ok", "ok"]
    assert pdgrade.results(course.folder / "bench-out").seed.tolist() == [1, 1, 1, 2, 2, 2]


def test_dask_gives_the_same_results(course):
    edit(chain_course(course))
    here = runs(course, "--out", course.folder / "here")
    places = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **places) as cluster:
        there = runs(course, "--scheduler", cluster.scheduler_address)
    assert [run["objective"] for run in there] == [run["objective"] for run in here]


@pytest.mark.parametrize(
    ("line", "changes"),
    [
        ("srand(rd());", True),
        ("srand(rd());  // tune: seed", True),
        ("srand(start);  // tune: seed", True),
        ("srand(FIXED);  // tune: seed", False),
        ("srand(time(NULL));", False),
    ],
)
def test_a_restart_gets_a_new_seed_if_the_programs_own_is_new(course, line, changes):
    restarts = f"""#include <time.h>
#define FIXED 42
#define rd() 5
static int best(void) {{
    int least = 40;
    for (int start = 0; start < 400; start++) {{
        {line}
        int own = rand() % 40;
        if (own < least) least = own;
    }}
    return least;
}}"""
    edit(chain_course(course), "best()", restarts)
    assert (max(run["objective"] for run in runs(course)) <= 9) == changes


@pytest.mark.parametrize("seeding", ["srand(time(NULL));", "srand(start);", "srand(42);  // tune: seed"])
def test_a_timer_is_not_taken_for_the_seed(course, seeding):
    late = (
        f"static int late(void) {{\ntime_t start = time(NULL); {seeding}\nreturn time(NULL) - start > 9; }}"
    )
    edit(chain_course(course), "30 * late()", f"#include <time.h>\n{late}")
    assert runs(course, "--seeds", "1")[0]["objective"] <= 9


def test_two_marked_variables_get_seeds_of_their_own(course):
    lines = [f"srand({name});  // tune: seed\n{name} = rand();" for name in "ab"]
    edit(
        chain_course(course),
        "30 * same(11, 22)",
        "static int same(int a, int b) {{\n{}\n{}\nreturn a == b; }}".format(*lines),
    )
    assert runs(course, "--seeds", "1")[0]["objective"] <= 9


def test_the_best_is_chosen_on_the_seeds_that_both_have_run(course):
    for mistakes, seeds in (("rand() % 30 + 1", 1), ("rand() % 30", 8), ("0 * rand() + 12", 1)):
        edit(chain_course(course), mistakes)
        done = bench(course, "--seeds", seeds)
        assert ("has run fewer seeds" in done.stdout) == (seeds == 8)
    assert "Wrote v2" in bench(course, "--restore", course.folder / "back").output


@pytest.mark.parametrize(
    ("source", "edited"),
    [('const char *pattern = "params/%s";', "params/chain.dat"), ('#include "a.ipp"', "src/b.ipp")],
)
def test_an_edit_of_any_file_that_the_code_uses_makes_a_version(course, source, edited):
    project = write_files(edit(chain_course(course), "8", source), {"src/a.ipp": '#include "b.ipp"\n'})
    for version in (1, 2):
        write_files(project, {edited: f"// {version}\n"})
        assert runs(course, "--seeds", "1")[0]["version"] == version


def test_the_wrong_folder_is_refused(course):
    edit(chain_course(course))
    edit(course, name="two/a")
    edit(course, "9", name="two/b")
    for folder, said in (("../two", "several projects"), ("src", "the folder above")):
        with pytest.raises(InputError, match=said):
            bench(course, folder)


def test_a_seed_that_is_written_in_brings_its_result_back(course):
    source = edit(chain_course(course), "rand() % 40", "#include <time.h>") / "src/main.c"
    text = source.read_text()
    source.write_text(text.replace("srand(7);", "int seed = time(NULL);\n(void)seed;\nsrand(seed);"))
    found = runs(course)
    assert len({run["objective"] for run in found}) > 1
    source.write_text(text.replace("srand(7);  // tune: seed", "srand(3);"))
    assert runs(course, "--seeds", "1")[0]["objective"] == found[2]["objective"]


def test_a_program_that_repeats_itself_runs_on_shuffled_copies(course):
    program = """import sys
words = open(sys.argv[1]).read().split(";")
nets = [net.split()[-2:] for net in words[:-1]]
left = {f"c{cell}" for cell in range(1, 101)}
right = {cell for net in nets for cell in net} - left
cut = sum((a in left) != (b in left) for a, b in nets)
text = f"Cutsize = {cut}\\nG1 100\\n{' '.join(sorted(left))} ;\\nG2 100\\n{' '.join(sorted(right))} ;\\n"
open(sys.argv[2], "w").write(text)
"""
    write_files(chain_course(course).folder / "my", {"main.py": program})
    found = runs(course)
    assert [run["shuffled"] for run in found] == [False, True, True, True, True]
    assert found[0]["objective"] == 1 and all(run["objective"] > 50 for run in found[1:])
    assert "shuffled copies" in bench(course).stdout


def test_a_higher_figure_is_better_if_the_checker_says_so(course):
    edit(external_course(course), "8")
    bench(course)
    edit(course, "12")
    assert "better (+" in row(bench(course), "my v2 one")


def test_failures_are_explained_and_a_broken_build_is_no_version(course):
    write_files(course.folder / "my", answering(SOLUTIONS[3].replace("= 3", "= 1")))
    assert "the true cut is 3" in bench(course, code=1).stdout
    write_files(course.folder / "my", {"Makefile": "all:\n\techo no luck; false\n"})
    assert "no luck" in bench(course, code=1).output
    with pytest.raises(InputError, match="there is no version v2"):
        bench(course, "v2")


@pytest.mark.parametrize("content", [b"", b"not a database" * 100])
def test_a_damaged_store_is_refused(course, content):
    edit(chain_course(course))
    bench(course, "--seeds", "1")
    (course.folder / "bench-out/bench.sqlite").write_bytes(content)
    with pytest.raises(InputError, match="To start afresh"):
        bench(course)
