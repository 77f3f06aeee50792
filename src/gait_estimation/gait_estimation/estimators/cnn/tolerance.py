"""How much of the network's doubt is let pass. It is unsure of a slow stance that it follows."""

from exogait_common.samples import NS_PER_S
from gait_estimation.stride_timer import LONGEST_STRIDE_S, SHORTEST_STRIDE_S, StrideTimer

STRICT_SD, LARGEST_SD = 0.06, 0.15


class Tolerance:
    """A fixed limit, or with 0 one that regular strides raise towards twice their own peak SD."""

    _PEAK_FACTOR, _GAIN, _DECAY = 2.0, 0.5, 0.8

    def __init__(self, period_s: float, fixed_sd: float) -> None:
        self._period_ns, self._fixed_sd = round(period_s * NS_PER_S), fixed_sd
        self._timer = StrideTimer(1)
        self.reset()

    def reset(self) -> None:
        self._timer.reset()
        self._now_ns = self._strike_ns = 0
        self._usual_sd = self._peak_sd = 0.0
        self.phase_sd = self._fixed_sd or STRICT_SD

    def tick(self, struck: bool, phase_sd: float) -> None:
        if self._fixed_sd:
            return
        self._now_ns += self._period_ns
        self._peak_sd = max(self._peak_sd, phase_sd)
        elapsed_s = (self._now_ns - self._strike_ns) / NS_PER_S
        if elapsed_s > LONGEST_STRIDE_S:
            self.reset()
        elif struck and elapsed_s > SHORTEST_STRIDE_S:
            self._end_stride()

    def _end_stride(self) -> None:
        self._timer.strike(self._now_ns)
        if self._timer.steady:
            self._usual_sd += self._GAIN * (self._peak_sd - self._usual_sd)
        else:
            self._usual_sd *= self._DECAY
        self._strike_ns, self._peak_sd = self._now_ns, 0.0
        self.phase_sd = min(max(self._PEAK_FACTOR * self._usual_sd, STRICT_SD), LARGEST_SD)
