"""Giving jobs straight to an executor, and standing in for the tools of other machines."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.cases import load_cases
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.running.executor import open_executor
from pdgrade._grader.running.jobs import Job, SubmissionProgram, Task
from tests.support.course import SOLUTIONS, answering, zipped

BEST = SOLUTIONS[1].encode()
WRITE_BEST = 'FILE *out = fopen(argv[2], "w"); fputs("' + SOLUTIONS[1].replace("\n", "\\n") + '", out);'


def script(text):
    """The files of a submission whose program is this shell script."""
    return answering(1) | {"src/main.c": f"#!/bin/sh\n{text}\n"}


def compiled(body=WRITE_BEST, compiler="g++", head=""):
    """The files of a submission whose main function has this body."""
    source = f"#include <stdio.h>\n{head}\nint main(int, char **argv) {{ {body} }}\n"
    return {
        "Makefile": f"bin/fm:\n\t{compiler} -o $@ main.cpp\nclean:\n\trm bin/fm\n",
        "main.cpp": source,
        "bin/": "",
    }


def job_for(course, files, student="", **task):
    assignment = load_assignment(course.file).for_student(StudentId(student) if student else None)
    case = load_cases(assignment, assignment.cases)[0]
    program = SubmissionProgram(
        BuildPlan.of(Prepared(digest(files)), assignment, course.folder), zipped(files)
    )
    return Job(assignment, program, Task(case.files, assignment.limits, **{"max_output_bytes": 1000} | task))


def executor_for(course, isolation="auto"):
    return open_executor(load_assignment(course.file), isolation)


def perform(course, files, isolation="auto", **task):
    with executor_for(course, isolation) as executor:
        return executor.perform(job_for(course, files, **task))


def write_tool(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def put_on_path(monkeypatch, folder):
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


def compile_c(source, target, *flags):
    subprocess.run(["gcc", "-xc", "-", "-o", target, *flags], input=source.encode(), check=True)
    return target


def in_new_python(code, *arguments, before=(), **options):
    """Run code in a Python of its own, behind the command `before`, and return what it printed."""
    command = [*before, sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3], **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def descendants(name, pid=None):
    """The ids of the processes of this name below a process, by default this one."""
    found = []
    for children in Path(f"/proc/{pid or os.getpid()}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, children.read_text().split()):
                found += [child] if Path(f"/proc/{child}/comm").read_text().strip() == name else []
                found += descendants(name, child)
    return found
