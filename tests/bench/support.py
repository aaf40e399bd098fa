"""A project whose cut is set by a constant, and `pdgrade bench` on it."""

import json
from contextlib import chdir

from tests.support.course import invoke, write_files
from tests.tuning.support import marked_program


def edit(course, mistakes="MISTAKES", constants="#define MISTAKES 8  // tune: 0..40", name="my"):
    """Each mistake adds 4 to the cut, and the seed adds up to two mistakes."""
    return write_files(course.folder / name, marked_program(constants, mistakes, "gcc") | {"bin/": ""})


def bench(course, *words, code=0):
    with chdir(course.folder / "my"):
        done = invoke("bench", course.file, *words)
    assert done.exit_code == code, done.output
    return done


def runs(course, *words, code=0):
    return json.loads(bench(course, *words, "--json", code=code).stdout)


def row(done, start):
    (line,) = (each for each in done.stdout.splitlines() if " ".join(each.split()).startswith(f"{start} "))
    return " ".join(line.split())
