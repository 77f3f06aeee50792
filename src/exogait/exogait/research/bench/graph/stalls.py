"""A witness of the times when a core runs nothing of ours, as under a hypervisor or firmware.

It outranks the whole graph, so the graph's own load cannot delay it.
"""

import os
import sys
import time
from collections.abc import Iterable
from typing import NamedTuple

from exogait_common.realtime import Priority, go_realtime

_PERIOD_S = 0.005
SHORTEST_NS = 20_000_000
# A release is recorded a moment after the stall that caused it.
_AFTERMATH_NS = 100_000_000


class Stall(NamedTuple):
    start_ns: int
    end_ns: int

    @property
    def duration_ms(self) -> float:
        return (self.end_ns - self.start_ns) / 1e6


def parse(printed: str) -> list[Stall]:
    return [Stall(*map(int, line.split())) for line in printed.splitlines()]


def stalled_ms(stalls: Iterable[Stall], at_ns: int) -> float:
    """Return the length of the longest stall at or just before a moment, or 0."""
    near = (each for each in stalls if each.start_ns <= at_ns <= each.end_ns + _AFTERMATH_NS)
    return max((each.duration_ms for each in near), default=0.0)


def watch(core: int) -> None:
    """Print each stall. Without real-time priority, end at once: any load would look like one."""
    os.sched_setaffinity(0, {core})
    parent = os.getppid()
    if not go_realtime(Priority.WITNESS, every_thread=False)['realtime']:
        return
    woke_ns = time.monotonic_ns()
    while os.getppid() == parent:
        time.sleep(_PERIOD_S)
        slept_ns, woke_ns = woke_ns, time.monotonic_ns()
        if woke_ns - slept_ns >= SHORTEST_NS:
            now_ns = time.time_ns()  # The bag's clock.
            # One write, as the cores' witnesses share a file and often wake together.
            os.write(sys.stdout.fileno(), b'%d %d\n' % (now_ns - (woke_ns - slept_ns), now_ns))


if __name__ == '__main__':
    watch(int(sys.argv[1]))
