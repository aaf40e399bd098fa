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
