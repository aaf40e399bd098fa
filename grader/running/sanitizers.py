"""Building any project with the compiler's sanitizers, and finding the student's line in their reports."""

import os
import posixpath
import re
import shlex
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from pdgrade._grader.config.schema import Assignment

SLOWDOWN = 5
_COMPILERS = ("g++", "gcc", "c++", "cc", "clang++", "clang")
# The last flags win. Sanitizers cannot be linked statically, and their reports need the symbols.
_WRAPPER = """\
#!/bin/sh
for word; do
    shift
    case $word in -static|-s|-flto*) ;; *) set -- "$@" "$word";; esac
done
exec {compiler} "$@" -g -O1 -fno-omit-frame-pointer -fsanitize=address,undefined -D_GLIBCXX_ASSERTIONS
"""
_UNDEFINED = re.compile(r"(\S+?):(\d+):\d+: runtime error: (.*)")
_ADDRESS = re.compile(r"ERROR: AddressSanitizer: (?:attempting )?([\w-]+)")
_FRAME = re.compile(r"^ +#\d+ .* (\S+?):(\d+)(?::\d+)?$", re.MULTILINE)
_ASSERTION = re.compile(r"Assertion .* failed")
_MOST_SHOWN = 5


@contextmanager
def with_sanitizers(assignment: Assignment) -> Iterator[Assignment]:
    """Yield the assignment with compilers that add the sanitizers, and with the limits that those need."""
    sandbox = assignment.sandbox
    path = sandbox.env.get("PATH", os.environ.get("PATH", ""))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        for compiler in _COMPILERS:
            real = shutil.which(compiler, path=path)
            if real:
                (folder / compiler).write_text(_WRAPPER.format(compiler=shlex.quote(real)))
                (folder / compiler).chmod(0o755)
        env = {
            "PATH": f"{folder}:{path}",
            "CC": "gcc",
            "CXX": "g++",
            "ASAN_OPTIONS": "handle_abort=1:handle_sigill=1:detect_leaks=0",
            "UBSAN_OPTIONS": "print_stacktrace=1",
        }
        limits = assignment.limits
        wider = {
            "seconds": SLOWDOWN * limits.seconds,
            "memory_mb": SLOWDOWN * limits.memory_mb + 512,
            "log_kb": 1024,
        }
        cases = [
            case.model_copy(update={"seconds": case.seconds and SLOWDOWN * case.seconds})
            for case in assignment.cases
        ]
        yield assignment.model_copy(
            update={
                "sandbox": sandbox.model_copy(
                    update={"env": sandbox.env | env, "read_only": [*sandbox.read_only, folder]}
                ),
                "limits": limits.model_copy(update=wider),
                "cases": cases,
            }
        )


def sanitizer_findings(log: str, paths: Collection[str]) -> list[str]:
    """Return each report's cause, led by the first line in it that is in one of these files."""
    reports = sorted([*_UNDEFINED.finditer(log), *_ADDRESS.finditer(log)], key=re.Match.start)
    findings: dict[str, str] = {}
    for report, following in zip(reports, [*reports[1:], None], strict=False):
        frames = _FRAME.findall(log, report.end(), following.start() if following else len(log))
        cause = report[1]
        if report.re is _UNDEFINED:
            frames.insert(0, (report[1], report[2]))
            cause = report[3]
        elif cause == "ABRT":
            assertions = _ASSERTION.findall(log, 0, report.start())
            cause = f"it aborted: {assertions[-1]}" if assertions else "it aborted"
        places = (f"{own}:{line}" for file, line in frames for own in _own_files(file, paths))
        findings.setdefault(next(places, "outside your files"), cause)
    return [f"{place}: {cause}" for place, cause in findings.items()][:_MOST_SHOWN]


def _own_files(file: str, paths: Collection[str]) -> list[str]:
    """Return the files that a report's path may mean, which starts at any folder."""
    if file.startswith("/usr/") or "libsanitizer" in file:
        return []
    named = [path for path in paths if posixpath.basename(path) == posixpath.basename(file)]
    return sorted(named, key=lambda path: not (file.endswith(path) or path.endswith(file)))
