"""This machine's cores, handed out so that concurrent runs get idle ones and never share one."""

import errno
import fcntl
import math
import os
import platform
import random
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from pdgrade._grader.running.sandbox.scratch import host_tag
from pdgrade._solver.cache import private_folder

_SAMPLE_SECONDS = 0.05
_SAMPLE_VALID_SECONDS = 3
_PATIENCE_SECONDS = 0.5
_CGROUP = Path("/sys/fs/cgroup")


@cache
def cpu_model() -> str:
    found = re.search(r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return found[1].strip() if found else platform.machine()


def physical_cores() -> list[list[int]]:
    """Return the logical CPUs that we may use, grouped by the core that they share."""
    groups: dict[str, list[int]] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = str(cpu)
        with suppress(OSError):
            siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list").read_text()
        groups.setdefault(siblings, []).append(cpu)
    return list(groups.values())


def default_jobs(cores_per_run: int) -> int:
    """Return how many runs fit on the physical cores. On a larger machine, one core is left for judging."""
    count = int(min(len(physical_cores()), _container_quota()))
    return max((count - (count > 4)) // cores_per_run, 1)


def _container_quota() -> float:
    """Return how many cores' worth of time this container may use, under either version of cgroups."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (_CGROUP / name).read_text().split())
            if quota > 0:
                return quota / period
    return math.inf


def busy_cpus() -> set[int]:
    """Watch the machine for a moment, and return the CPUs that were at work for most of it."""

    def ticks() -> dict[int, tuple[int, int]]:
        lines = re.findall(r"^cpu(\d+) (.*)", Path("/proc/stat").read_text(), re.MULTILINE)
        columns = {int(cpu): [int(word) for word in rest.split()[:8]] for cpu, rest in lines}
        return {cpu: (sum(counts[3:5]), sum(counts)) for cpu, counts in columns.items()}  # idle, and all

    before = ticks()
    time.sleep(_SAMPLE_SECONDS)
    return {
        cpu
        for cpu, (idle, total) in ticks().items()
        if cpu in before and 2 * (idle - before[cpu][0]) < total - before[cpu][1]
    }


class CorePool:
    """Hands out idle cores before busy ones, and whole physical cores before their second threads.

    One user's graders wait for each other's cores, through file locks. Every grader on the host also
    announces its cores by an abstract socket's name. Others avoid those but never wait for them, so that
    no user can hold up another.
    """

    def __init__(self) -> None:
        self.waits_for_idle = False  # whether a further run waits, rather than take a busy core
        self.on_wait: Callable[[], None] = lambda: None  # called once, if other commands hold every core
        self._has_waited = False
        self._siblings = {cpu: core for core in physical_cores() for cpu in core}
        self._folder = private_folder("cores")
        self._held: set[int] = set()
        self._busy: set[int] = set()
        self._sampled = -math.inf
        self._queue = threading.Lock()  # held by the one thread that is looking for cores

    def __len__(self) -> int:
        return len(self._siblings)

    @contextmanager
    def take(
        self, count: int, while_waiting: Callable[[], None], *, alone: bool = False
    ) -> Iterator[list[int]]:
        """Hold this many cores, or all if there are fewer, waiting until they are free.

        With `alone`, this pool hands out no others meanwhile.
        """
        with ExitStack() as queue, ExitStack() as holding:
            queue.enter_context(self._queue)
            started = time.monotonic()
            while (alone and self._held) or not (cores := self._try_to_take(min(count, len(self)), holding)):
                while_waiting()
                if self._held:
                    started = time.monotonic()
                elif not self._has_waited and time.monotonic() > started + _PATIENCE_SECONDS:
                    self._has_waited = True
                    self.on_wait()
                time.sleep(random.uniform(0.005, 0.02))
            self._held.update(cores)
            holding.callback(self._held.difference_update, cores)
            if not alone:
                queue.close()
            yield cores

    def _try_to_take(self, count: int, holding: ExitStack) -> list[int]:
        order = self._best_first()
        only_idle = self.waits_for_idle and bool(self._held)
        choices = [(cpu, True) for cpu in order if not (only_idle and cpu in self._busy)]
        choices += [] if only_idle else [(cpu, False) for cpu in order]
        cores: list[int] = []
        with ExitStack() as locks:
            for cpu, announce in choices:
                if cpu not in cores and self._lock(cpu, locks, announce):
                    cores.append(cpu)
                if len(cores) == count:
                    holding.push(locks.pop_all())
                    return cores
        return []

    def _best_first(self) -> list[int]:
        """Return the CPUs that this pool does not hold, the best for a new run first."""
        ours = self._held.copy()
        if len(ours) < len(self) > 1 and time.monotonic() > self._sampled + _SAMPLE_VALID_SECONDS:
            # Our own runs say nothing of whether others want their cores.
            self._busy = (busy_cpus() - ours) | (self._busy & ours)
            self._sampled = time.monotonic()

        def rank(cpu: int) -> tuple[bool, bool, int]:
            core = self._siblings[cpu]
            return cpu in self._busy, not (self._busy | ours).isdisjoint(core), core.index(cpu)

        return sorted((cpu for cpu in self._siblings if cpu not in self._held), key=rank)

    def _lock(self, cpu: int, locks: ExitStack, announce: bool) -> bool:
        """Lock a CPU, and return whether it was free. With `announce`, no other user may have it either."""
        with ExitStack() as stack:
            file = stack.enter_context((self._folder / f"{host_tag()}-{cpu}").open("a"))
            try:
                if announce:
                    stack.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0pdgrade-core-{cpu}")
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    return False
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Any other error means a file system without locks.
                if isinstance(error, BlockingIOError):
                    return False
            locks.push(stack.pop_all())
        return True
