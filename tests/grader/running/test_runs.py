import os

import pytest

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.running.sandbox import probe as isolation_module
from pdgrade._grader.running.sandbox.visibility import view_of
from pdgrade._grader.store.queries import open_store
from tests.support.course import MAKEFILE, PATH_CASE, Course, answering, by_id, outcomes, pdgrade, write_files

NCU_CASE = "NET n1 { c1 c2 }\nNET n2 { c2 c3 }\nNET n3 { c3 c4 }\n"
NCU_ANSWER = r"printf 'cut_size 1\nA\nc1\nc2\nB\nc3\nc4\n'"
BURNER = """
#include <cstdlib>
#include <ctime>
#include <unistd.h>
int main() {
    int done[2];
    if (pipe(done)) return 1;
    if (fork() == 0) {
        volatile char *memory = (char *)malloc(60 << 20);
        for (int at = 0; at < 60 << 20; at += 4096) memory[at] = 1;
        while (clock() < 0.3 * CLOCKS_PER_SEC) continue;
        return write(done[1], "", 1) + sleep(10);
    }
    char byte;
    return read(done[0], &byte, 1) < 0;
}
"""


def log_of(course, student, case="one"):
    with open_store(course.out) as store:
        return store.measurements.log(student.results[case].run)


def ncu(run):
    return {"main.cpp": "", "makefile": f"all:\n\ttouch exe\nrun:\n\t{run}\nclean:\n\trm exe\n"}


def test_ncu_programs_start_through_make(course, isolation):
    write_files(course.folder, {"cases/case 1": NCU_CASE})
    course.configure(preset="ncu-partition", inputs="cases/case 1").add(
        upper=ncu(f"cat $(INPUT) && {NCU_ANSWER} > $(OUTPUT)"),
        beside=ncu(f"{NCU_ANSWER} > $(input).out"),
        signalled=ncu(f"{NCU_ANSWER} > $(output); sh -c 'kill -SEGV $$$$'"),
        stale={**ncu("true"), "case_1.out": "cut_size 1\nA\nc1\nc2\nB\nc3\nc4\n"},
    )
    assert outcomes(course.grade(isolation=isolation)) == {
        "upper": [1],
        "beside": [1],
        "signalled": ["crash"],
        "stale": ["no_output"],
    }


def test_cleaning_may_miss_what_only_make_run_leaves(course):
    def cleaned_by(rule):
        return {"main.cpp": "", "makefile": f"all:\n\tinstall /bin/true exe\n{rule}\n"}

    write_files(course.folder, {"cases/case": NCU_CASE})
    course.configure(preset="ncu-partition", inputs="cases/case").add(
        tidy=cleaned_by("clean:\n\trm *.out\n\trm exe"),
        logged=cleaned_by("clean:\n\trm exe run.log"),
        broken=cleaned_by("clean:\n\trm exe\n\tdel *.o"),
        without=cleaned_by(""),
    )
    noted = {
        name for name, row in by_id(course.grade()).items() for each in row.notes if each.code == "clean"
    }
    assert noted == {"broken", "without"}


def test_a_child_that_nobody_waits_for_is_measured(course, isolation):
    course.add(burner={"Makefile": "bin/fm:\n\tg++ -o $@ src/main.cpp\n", "src/main.cpp": BURNER})
    result = by_id(course.grade(isolation=isolation))["burner"].results["one"]
    assert result.cpu_seconds >= 0.3
    assert 60 <= result.peak_mb < 70


def test_each_run_starts_from_the_built_tree(course, isolation):
    course.configure(cases=("one", "two")).add(
        a=answering(1, "test -e seen && exit 0; touch seen $TMPDIR/seen")
    )
    assert outcomes(course.grade(isolation=isolation, jobs=1)) == {"a": [1, 1]}


def test_extra_paths_are_readable_without_what_is_private(open_folder, isolation):
    course = Course(open_folder)
    write_files(open_folder, {"boost/version": "1.99"})
    course.configure(f'sandbox.read_only = ["."]\nsandbox.env.TOP = "{open_folder}"')
    course.add(
        a=answering(1, "cd $TOP; cat boost/version cases/path.dat submissions/a/readme.txt; ls results")
    )
    log = log_of(course, by_id(course.grade(isolation=isolation))["a"])
    assert "1.99" in log
    assert "NET" not in log and "read me" not in log and "results.sqlite" not in log


def test_a_private_folder_inside_a_visible_one_is_carved_out(tmp_path):
    write_files(tmp_path, {"a/secret/file": "", "a/open": "", "b": ""})
    (tmp_path / "alias").symlink_to("a/secret")
    view = view_of([tmp_path], [tmp_path / "a/secret"])
    visible = [path for path in view.allow_list if tmp_path in path.parents]
    assert visible == [tmp_path / "a/open", tmp_path / "b"]


def test_a_build_cannot_redirect_what_the_grader_writes(open_folder, isolation):
    (victim := open_folder / "victim").mkdir()
    course = Course(open_folder).configure('run.folder = "work"\nrun.inputs_in_folder = true')
    course.add(a=answering(1) | {"Makefile": MAKEFILE.replace("clean:", f"\tln -s {victim} work\nclean:")})
    assert outcomes(course.grade(isolation=isolation)) == {"a": [1]}
    assert not list(victim.iterdir())


def test_a_run_is_pinned_and_cannot_widen_that(course):
    course.add(a=answering(1, "taskset -p ffff $$ > /dev/null; nproc"))
    assert log_of(course, by_id(course.grade())["a"]) == "1\n"


def test_repeats_take_the_median_and_only_the_missing_ones_run(course):
    course.add(a=2).grade()
    result = by_id(course.configure("run.repeats = 3").grade())["a"].results["one"]
    times = sorted(seconds for (seconds,) in course.query("SELECT wall_seconds FROM runs"))
    assert len(times) == 3 and result.wall_seconds == times[1] and result.objective == 2


def test_a_run_just_over_the_limit_is_tried_again_alone(course):
    course.configure("limits.seconds = 1.5\nrun.retry_margin = 1")
    course.add(slow=answering(1, "sleep 1.6"), asleep=answering(1, "sleep 20"))
    assert outcomes(course.grade()) == {"slow": ["timeout"], "asleep": ["timeout"]}
    assert sorted(course.query("SELECT submission, alone FROM runs")) == [
        ("asleep", 0),
        ("slow", 0),
        ("slow", 1),
    ]


def test_without_isolation_grading_needs_the_flag(course, monkeypatch):
    monkeypatch.setattr(isolation_module, "obstacle", lambda kind: "not here")
    with pytest.raises(SetupError, match="--isolation none"):
        course.add(a=1).grade()
    assert by_id(course.grade(isolation="none"))["a"].results["one"].machine.isolation == "none"


def test_a_missing_build_tool_is_not_the_students_fault(course):
    course.configure('build.command = "no-such-tool"').add(a=1)
    assert "no-such-tool" in pdgrade(*course.command, code=3).stderr
    assert outcomes(course.leaderboard()) == {"a": ["grader_error"]}


def test_a_missing_compiler_is_named(course):
    done = pdgrade(*course.command, code=2, env=os.environ | {"PATH": str(course.folder)})
    assert "g++" in done.stderr and "make" in done.stderr


def test_the_reference_runs_in_the_sandbox_from_its_cache(course, isolation):
    course.configure('reference.enabled = true\nreference.effort = 1\nreference.algorithm = "fm"').add(a=3)
    leaderboard = course.grade(isolation=isolation)
    assert outcomes(leaderboard) == {"reference": [1], "a": [3]}
    assert log_of(course, by_id(leaderboard)["reference"]) == "cut 1\n"


def test_doctor_names_the_isolation_and_its_limits():
    report = pdgrade("doctor").stdout
    assert f"Isolation: {isolation_module.choose_isolation('auto')}" in report and "Not protected" in report


def test_each_run_has_a_copy_of_the_case_that_it_may_write(course, isolation):
    empties_it = answering(1, '[ -s "$1" ] && : > "$1" || exit 1')
    (student,) = course.configure("run.repeats = 2").add(a=empties_it).grade(isolation=isolation).rows
    assert [result.verdict for result in student.results["one"].repeats] == ["ok", "ok"]
    assert (course.folder / "cases/path.dat").read_text() == PATH_CASE
