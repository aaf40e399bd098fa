"""A course whose solutions are a few numbers, which its checker repeats."""

from tests.support.course import answering, write_files

CHECKER = """#!/bin/sh
read total over < "$2"
[ "$total" = junk ] || echo "Total: $total Overflow: ${over:-0} Legal"
"""
HEADER = r"""format = "external"
build.program = "bin/fm"
run.command = "{program} {input} {output}"
checker.program = "verify"
checker.success = "Legal"
checker.trusted = true
checker.objective = 'Total: (-?[\d.]+)'
checker.figures = { overflow = 'Overflow: (\d+)' }
"""
ONE_CASE = '[[cases]]\nname = "one"\ninputs = ["cases/path.dat"]\n'


def number_course(course, settings="", cases=ONE_CASE, **answers):
    """Each answer is a number, a text, or a submission's files."""
    write_files(course.folder, {"verify": CHECKER})
    (course.folder / "verify").chmod(0o755)
    course.file.write_text(f"{HEADER}{settings}\n{cases}")
    return course.add(
        **{name: each if isinstance(each, dict) else answering(f"{each}\n") for name, each in answers.items()}
    )
