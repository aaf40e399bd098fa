"""Whatever a program does to its own files or says, the verdict is its own and holds up nobody."""

from tests.grader.running.support import script
from tests.support.course import MAKEFILE, answering, outcomes, totals

DEEP = "n=$(printf %0200d 0); for i in $(seq 30); do mkdir $n && cd -P $n || break; done"
RUNS = {
    "ring": 'c=$(dirname "$2"); rm -r "$c"; ln -s "$c" "$c"',
    "long": 'c=$(dirname "$2"); rm -r "$c"; ln -s $(printf %0300d 0) "$c"',
    "file": 'c=$(dirname "$2"); rm -r "$c"; echo > "$c"',
    "shut": 'chmod 0 "$(dirname "$2")" .',
    "deep": DEEP,
    "quota": "echo Disk quota exceeded; echo No space left on device; exit 1",
    "killed": "echo Killed; kill -9 $$",
    "digits": 'printf "Cutsize = %05000d1\\nG1 9%05000d\\n" 1 1 > "$2"',
}
BUILDS = {
    "deepbuild": DEEP,
    "ringbuild": "rm -r bin; ln -s bin bin",
    "gone": "here=$PWD; cd ..; rm -r $here; ln -s $here $here",
    "shutbuild": "chmod 0 bin .",
    "quotabuild": "echo Disk quota exceeded; rm bin/fm; exit 1",
}


def test_none_becomes_a_grader_error(course, isolation):
    course.add(good=1, **{name: script(text) for name, text in RUNS.items()})
    for name, text in BUILDS.items():
        makefile = MAKEFILE.replace("clean:", "\tsh after.sh\nclean:")
        course.add(**{name: answering(1) | {"Makefile": makefile, "after.sh": text}})
    leaderboard = course.grade(isolation=isolation)
    found = outcomes(leaderboard)
    assert [name for name, results in found.items() if results == ["grader_error"]] == []
    assert found["ring"] == ["no_output"] and totals(leaderboard)["good"] == 100


def test_a_name_of_ours_that_is_too_long_is_nobodys_zero(course):
    (course.folder / "cases/path.dat").rename(course.folder / ("n" * 254))
    course.configure("run.inputs_in_folder = true", inputs="n" * 254).add(a=1)
    assert outcomes(course.grade()) == {"a": ["grader_error"]}
