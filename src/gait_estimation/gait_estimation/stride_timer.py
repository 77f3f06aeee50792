"""How long a stride takes."""

from collections import deque
from math import hypot, nan
from statistics import median

from exogait_common.samples import NS_PER_S

SHORTEST_STRIDE_S, USUAL_STRIDE_S, LONGEST_STRIDE_S = 0.45, 1.2, 3.0
LAST_PHASE = 0.9999
# How much a stride may differ from the last ones, as a share of them.
LARGEST_CHANGE = 0.3
# Shares of a stride.
_STRIKE_SD, _STRIDE_TIME_SD = 0.012, 0.03


def is_stride(duration_s: float) -> bool:
    """Tell whether a walker's stride can take this long."""
    return SHORTEST_STRIDE_S <= duration_s <= LONGEST_STRIDE_S


def timed_phase_sd(strides_since_strike: float) -> float:
    """How sure a phase is that only counts time from a strike."""
    return hypot(_STRIKE_SD, _STRIDE_TIME_SD * strides_since_strike)


class StrideTimer:
    """Phase from heel strikes alone, which may be announced shortly before they happen."""

    def __init__(self, strides: int = 2) -> None:
        self._durations_s: deque[float] = deque(maxlen=strides)
        self.reset()

    def reset(self) -> None:
        self._durations_s.clear()
        self._strike_ns: int | None = None
        self.last_stride_s = nan
        self.stride_s = USUAL_STRIDE_S
        """The mean of the last strides."""
        self.steady = False
        """Whether a stride has been timed, and the last was like those before it."""

    def strike(self, stamp_ns: int) -> None:
        duration_s = nan if self._strike_ns is None else (stamp_ns - self._strike_ns) / NS_PER_S
        self._strike_ns, self.last_stride_s = stamp_ns, duration_s
        self.steady = is_stride(duration_s)
        if not self.steady:
            self._durations_s.clear()
            return
        if self._durations_s and abs(duration_s / self.stride_s - 1.0) > LARGEST_CHANGE:
            self._durations_s.clear()
            self.steady = False
        self._count(duration_s)

    def _count(self, duration_s: float) -> None:
        self._durations_s.append(duration_s)
        self.stride_s = sum(self._durations_s) / len(self._durations_s)

    def strides_since_strike(self, stamp_ns: int) -> float:
        """Negative before an announced strike, past 1 when one is late, NaN before the first."""
        if self._strike_ns is None:
            return nan
        return (stamp_ns - self._strike_ns) / NS_PER_S / self.stride_s

    def phase(self, stamp_ns: int) -> float:
        """Return the phase, which waits just short of 1 for a late strike."""
        elapsed = self.strides_since_strike(stamp_ns)
        return min(elapsed + 1.0 if elapsed < 0.0 else elapsed, LAST_PHASE)


class RecallingTimer(StrideTimer):
    """Also trusts a return to the wearer's usual stride, as after stairs or a missed strike."""

    _FEWEST_STRIDES, _MOST_STRIDES, _LARGEST_DEPARTURE = 4, 50, 0.15

    def reset(self) -> None:
        super().reset()
        self._steady_s: deque[float] = deque(maxlen=self._MOST_STRIDES)

    def strike(self, stamp_ns: int) -> None:
        super().strike(stamp_ns)
        if self.steady:
            self._steady_s.append(self.last_stride_s)
        elif len(self._steady_s) >= self._FEWEST_STRIDES:
            usual_s = median(self._steady_s)
            if abs(self.last_stride_s / usual_s - 1.0) < self._LARGEST_DEPARTURE:
                self.steady = True
                self._count(usual_s)
