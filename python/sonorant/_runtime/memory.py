"""Gives freed memory back to the system."""

import ctypes
import platform

_trim = ctypes.CDLL(None).malloc_trim if platform.libc_ver()[0] == "glibc" else None


def release_freed_memory() -> None:
    """glibc keeps what each thread frees for that thread, so the peaks of threads would add up."""
    if _trim is not None:
        _trim(0)
