"""A time that only runs forward, for stamps that stray, come late or loop."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exogait_common.arrays import Array
from exogait_common.samples import MAX_GAP_NS, NS_PER_S

_NEIGHBOURS = 4


def _passes(stamp_ns: Array) -> tuple[Array, Array]:
    """Return each sample's pass, and a time that never falls within a pass.

    A pass ends where time really jumps back, as in a looped recording. A stray or late stamp gets
    the time of the sample before it.
    """
    if (np.diff(stamp_ns) >= 0).all():
        return np.zeros(len(stamp_ns), np.int32), stamp_ns
    trusted = np.flatnonzero(~_strays(stamp_ns))
    if not len(trusted):
        trusted = np.zeros(1, int)
    newest = np.searchsorted(trusted, np.arange(len(stamp_ns)), 'right') - 1
    time_ns = stamp_ns[trusted[newest.clip(0)]]
    jumps = np.diff(time_ns, prepend=time_ns[0]) < -MAX_GAP_NS
    for one_pass in np.split(time_ns, np.flatnonzero(jumps)):
        np.maximum.accumulate(one_pass, out=one_pass)
    return np.cumsum(jumps, dtype=np.int32), time_ns


def common_times(stamps: list[Array]) -> list[Array]:
    """Return a time for each sample of each series that never falls, with passes end to end."""
    series = [_passes(stamp_ns) for stamp_ns in stamps]
    passes = max(int(numbers[-1]) for numbers, _ in series) + 1
    if passes == 1:
        return [time_ns for _, time_ns in series]
    start_ns, end_ns = np.full(passes, 2**62), np.full(passes, -(2**62))
    for numbers, time_ns in series:
        np.minimum.at(start_ns, numbers, time_ns)
        np.maximum.at(end_ns, numbers, time_ns)
    shift_ns = np.cumsum(np.append(0, end_ns[:-1] + NS_PER_S - start_ns[1:]))
    return [time_ns + shift_ns[numbers] for numbers, time_ns in series]


def _strays(stamp_ns: Array) -> Array:
    windows = sliding_window_view(np.pad(stamp_ns, _NEIGHBOURS, 'reflect'), 2 * _NEIGHBOURS + 1)
    parts = np.array_split(windows, len(windows) // 100_000 + 1)
    median_ns = np.concatenate([np.sort(part)[:, _NEIGHBOURS].copy() for part in parts])
    return np.abs(stamp_ns - median_ns) > MAX_GAP_NS
