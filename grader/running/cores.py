"""This machine's cores, dealt out so that concurrent runs never share one."""

import fcntl
import os
import platform
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import islice
from pathlib import Path

from pdgrade._solver.cache import private_folder


@cache
def cpu_model() -> str:
    found = re.search(r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return found[1].strip() if found else platform.machine()


def physical_cores() -> list[list[int]]:
    """The logical CPUs that we may use, grouped by the core that they share."""
    groups: dict[str, list[int]] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = str(cpu)
        with suppress(OSError):
            siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list").read_text()
        groups.setdefault(siblings, []).append(cpu)
    return list(groups.values())


def usual_jobs(cores_per_run: int) -> int:
    """One run for each physical core. On a larger machine, one core is left for judging."""
    count = len(physical_cores())
    return max((count - (count > 4)) // cores_per_run, 1)


class CorePool:
    """Hands out whole physical cores first, and their second threads only after those.

    A core is held by a file lock, so that several workers or graders of one user share them out too.
    """

    def __init__(self) -> None:
        ranked = [(rank, cpu) for core in physical_cores() for rank, cpu in enumerate(core)]
        self._order = [cpu for _, cpu in sorted(ranked)]
        self._folder = private_folder("cores")

    def __len__(self) -> int:
        return len(self._order)

    @contextmanager
    def take(self, count: int, while_waiting: Callable[[], None]) -> Iterator[list[int]]:
        """Waits until they are free. A run that asks for more than there are gets them all."""
        count = min(count, len(self))
        while True:
            with ExitStack() as locks:
                cores = list(islice((cpu for cpu in self._order if self._lock(cpu, locks)), count))
                if len(cores) == count:
                    yield cores
                    return
            while_waiting()
            time.sleep(random.uniform(0.005, 0.02))

    def _lock(self, cpu: int, locks: ExitStack) -> bool:
        file = locks.enter_context((self._folder / str(cpu)).open("a"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True
