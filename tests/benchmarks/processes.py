"""Measuring whole processes."""

import compileall
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

# A child's peak memory starts at its parent's size, so it is started from a small Python.
_LAUNCHER = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
seconds = time.perf_counter() - started
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024]))
"""
_RIVAL = """
import sys, time
print(flush=True)
time.sleep(float(sys.argv[1]))
end = time.monotonic() + float(sys.argv[2])
while time.monotonic() < end:
    pass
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


@contextmanager
def on_one_core():
    """Keep this thread, and the threads and processes that it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def rival(after, seconds):
    """Run a process that sleeps for a while from now, and then takes all the CPU it can for some seconds."""
    command = [sys.executable, "-S", "-c", _RIVAL, str(after), str(seconds)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        try:
            yield
        finally:
            process.kill()
