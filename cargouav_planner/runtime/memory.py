"""Giving freed memory back to the system."""

import ctypes
import platform


def release_freed() -> None:
    """glibc keeps freed arrays of up to 32 MB for reuse, even while the process is idle."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
