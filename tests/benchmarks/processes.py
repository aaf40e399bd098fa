"""Measuring whole processes."""

import compileall
import json
import subprocess
import sys
from pathlib import Path

# A child's peak memory starts at its parent's size, so it is started from a small Python.
_LAUNCHER = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
seconds = time.perf_counter() - started
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024]))
"""


def seconds_and_megabytes(command):
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def compile_bytecode():
    """As pip does when it installs. A checkout may have none."""
    for package in ("", "_reports", "_grader", "_solver"):
        compileall.compile_dir(Path(__file__).parents[2] / "pdgrade" / package, quiet=1)
