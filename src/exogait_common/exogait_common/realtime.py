"""Real-time priority and locked memory for the control path, where the system allows them."""

import ctypes
import os
import resource
from contextlib import suppress
from enum import IntEnum

# MCL_CURRENT, MCL_FUTURE and MCL_ONFAULT: pages are locked as they are used, not all at once.
_LOCK_AS_USED = 1 | 2 | 4
_NICENESS = -10


class Priority(IntEnum):
    """Whatever stops a motor outranks what feeds it, and the kernel's USB threads outrank all."""

    WITNESS = 49  # Only in a benchmark.
    PORT = 45
    DRIVER = 40
    STAGE = 35


def raise_priority(priority: Priority, thread_id: int = 0) -> bool:
    """Schedule a thread first in, first out. What it starts later is scheduled as usual."""
    try:
        policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
        os.sched_setscheduler(thread_id, policy, os.sched_param(priority))
    except OSError:
        return False
    return True


def outrank_other_programs() -> None:
    """For a recorder or a console, which must get what the control path leaves of the computer."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)


def lock_memory() -> bool:
    """Under a limit nothing is locked, since an allocation beyond it would fail in mid-stride."""
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    return (unlimited or os.geteuid() == 0) and ctypes.CDLL(None).mlockall(_LOCK_AS_USED) == 0


def go_realtime(priority: Priority, *, every_thread: bool) -> dict[str, bool]:
    """Ask for both, and return what was granted, by its key on `/diagnostics`."""
    for thread_id in os.listdir('/proc/self/task') if every_thread else ():
        raise_priority(priority, int(thread_id))
    return {'realtime': raise_priority(priority), 'memory_locked': lock_memory()}
