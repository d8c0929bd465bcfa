# SPDX-License-Identifier: GPL-3.0-or-later

"""Runs a process out of memory. Linux alone tells how much it has."""

import resource
from pathlib import Path

MAPS, STATUS = Path("/proc/self/maps"), Path("/proc/self/status")

#: A sanitizer has an allocator of its own, which aborts where new would throw.
CAN_LIMIT_MEMORY = MAPS.exists() and "san.so" not in MAPS.read_text()


def limit_memory(spare):
    """Let this process's data grow by so many bytes."""
    used = int(STATUS.read_text().partition("VmData:")[2].split()[0]) << 10
    resource.setrlimit(resource.RLIMIT_DATA, (used + spare, resource.RLIM_INFINITY))
