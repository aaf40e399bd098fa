"""The hard limits that pdgrade inherits from its shell, where they are below the assignment's.

The supervisor lifts soft limits by itself. A hard limit binds every program that we start.
"""

import re
import resource
import signal
from dataclasses import dataclass

from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.sandbox.launch import MEGABYTE, Measurement
from pdgrade._grader.running.termination import fatal_signal

# Each thread reserves address space for a whole stack.
_STACKS = 8
# The user's other processes count against `ulimit -u` too.
_OTHER_PROCESSES = 64
_COMPILER_OUT_OF_RESOURCES = re.compile(
    r"memory exhausted|out of memory|cannot allocate|failed to map|temporarily unavailable"
    r"|internal compiler error|signal terminated|terminated with signal|limit exceeded",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class LowLimit:
    flag: str  # of the shell's ulimit
    value: float
    unit: str
    setting: str  # what to lower if the limit cannot be raised

    def __str__(self) -> str:
        return (
            f"the shell's `ulimit -H{self.flag}` of {self.value:.0f} {self.unit} is too low for the "
            f"assignment's limits; grade from a shell without it, or lower {self.setting}"
        )


def low_limits(limits: Limits) -> list[LowLimit]:
    """Return the inherited limits that could stop a program which keeps within `limits`."""
    address_space = limits.memory_mb + _STACKS * limits.stack_mb
    table = [
        (resource.RLIMIT_AS, "v", "MB", address_space, "memory_mb and stack_mb"),
        (resource.RLIMIT_DATA, "d", "MB", address_space, "memory_mb and stack_mb"),
        (resource.RLIMIT_STACK, "s", "MB", limits.stack_mb, "stack_mb"),
        (resource.RLIMIT_FSIZE, "f", "MB", limits.output_mb, "output_mb"),
        (resource.RLIMIT_CPU, "t", "s", limits.seconds * limits.cores, "seconds"),
        (resource.RLIMIT_NPROC, "u", "processes", limits.processes + _OTHER_PROCESSES, "processes"),
    ]
    low = []
    for kind, flag, unit, needed, setting in table:
        hard = resource.getrlimit(kind)[1]
        value = hard / MEGABYTE if unit == "MB" else hard
        if hard != resource.RLIM_INFINITY and value < needed:
            low.append(LowLimit(flag, value, unit, setting))
    return low


def limit_behind_run(measured: Measurement, limits: Limits, through_make: bool) -> LowLimit | None:
    """Return an inherited limit that can explain why this run failed."""
    number = fatal_signal(measured, through_make) or measured.exit_code - 128
    low = {limit.flag: limit for limit in low_limits(limits)}
    if "t" in low and measured.cpu_seconds >= 0.9 * low["t"].value:
        return low["t"]
    by_signal: dict[int, str] = {signal.SIGSEGV: "s", signal.SIGXFSZ: "f"}
    # A failed allocation or fork can end a program in any way.
    return next((low[flag] for flag in (by_signal.get(number), "v", "d", "u") if flag in low), None)


def limit_behind_build(measured: Measurement, limits: Limits) -> LowLimit | None:
    """Return an inherited limit that can explain why this build failed. A compiler says when it runs out."""
    low = low_limits(limits)
    if not (low and _COMPILER_OUT_OF_RESOURCES.search(measured.log)):
        return None
    return limit_behind_run(measured, limits, through_make=True) or low[0]
