"""How many threads this process should use."""

import math
import os
from pathlib import Path

from sonorant.errors import InputError

_CGROUP = Path("/sys/fs/cgroup")

_restriction: int | None = None


def restrict_threads(count: int | None) -> None:
    """For a program's `--threads`: models that start threads of their own then use so many."""
    global _restriction
    _restriction = count


def thread_count(requested: int | None = None) -> int:
    """`requested`, or else the cores that affinity and a container's CPU quota allow."""
    if requested is not None:
        if requested < 1:
            raise InputError(f"threads must be at least 1, not {requested}")
        return requested
    return min(_cores(), _quota(_CGROUP) or _cores())


def model_thread_count(requested: int | None = None) -> int:
    return thread_count(_restriction if requested is None else requested)


def background_thread_count() -> int:
    """For work of low priority. A CPU quota ignores priority, so under one a core is spared."""
    allowed = thread_count()
    return allowed if allowed == _cores() else max(1, allowed - 1)


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _quota(cgroup: Path) -> int | None:
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
        except (OSError, ValueError):  # Another cgroup version, or the quota is "max".
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return None
