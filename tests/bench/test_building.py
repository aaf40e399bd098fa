"""Objects are kept between builds, but never one that is out of date."""

from tests.bench.support import edit, runs
from tests.support.course import write_files
from tests.tuning.support import chain_course

# It names no header, and each compile of part.c leaves a new number in the program.
MAKEFILE = """bin/fm: main.o part.o
\tgcc -o $@ $^
%.o: src/%.c
\tgcc -c -DSTAMP=$$(date +1%N) -o $@ $<
clean:
\trm -f *.o bin/fm
"""
PART = """#include <stdio.h>
#include "outer.h"
int swaps(void) { printf("pdgrade: stamp=%ld\\n", (long)STAMP); return MISTAKES; }
"""


def test_only_what_an_edit_touches_is_compiled_again(course):
    def result(more, header):
        files = {"Makefile": MAKEFILE, "src/part.c": PART, "src/outer.h": '#include "inner.h"\n'}
        project = edit(course, f"swaps() + {more}", "int swaps(void);")
        write_files(project, files | {"src/inner.h": f"#define MISTAKES {header}\n"})
        (run,) = runs(course, "--seeds", "1")
        return run["objective"], run["figures"]["stamp"]

    chain_course(course)
    cut, stamp = result(0, 1)
    assert result(1, 1) == (cut + 4, stamp)
    later_cut, later_stamp = result(1, 3)
    assert later_cut == cut + 12 and later_stamp != stamp


def test_an_object_is_not_kept_under_another_sources_name(course):
    makefile = MAKEFILE + "part.o: src/fast.c\n\tgcc -c -o $@ $<\n"
    project = edit(chain_course(course), "swaps()", "int swaps(void);")
    cuts = []
    for swaps in (1, 3):
        fast = f"int swaps(void) {{ return {swaps}; }}\n"
        write_files(project, {"Makefile": makefile, "src/part.c": "", "src/fast.c": fast})
        cuts.append(runs(course, "--seeds", "1")[0]["objective"])
    assert cuts[1] == cuts[0] + 8


def test_an_edit_of_the_assignments_library_is_noticed(course):
    chain_course(course, 'sandbox.read_only = ["lib"]')
    edit(course, "SWAPS", f'#include "{course.folder}/lib/swaps.h"')
    cuts = []
    for swaps in (1, 3):
        write_files(course.folder, {"lib/swaps.h": f"#define SWAPS {swaps}\n"})
        cuts.append(runs(course, "--seeds", "1")[0]["objective"])
    assert cuts[1] == cuts[0] + 8
