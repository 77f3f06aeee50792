"""Heat, I²t, battery and overcurrent: easing off before the boot's own cut-offs act."""

from collections import deque
from math import nan, sqrt

from exoboot_driver.boot.units import BootSample
from exoboot_driver.parameters import DriverParameters
from exoboot_driver.profile import BootProfile
from exoboot_driver.thermal import warm_winding
from exogait_common.filters import LowPass
from exogait_common.samples import MAX_GAP_NS, NS_PER_S

# Assistance fades from the first to the second, which is a fault. The boot shuts down at 70 °C.
CASE_LIMITS_C = (55.0, 65.0)
WINDING_LIMITS_C = (80.0, 110.0)
BATTERY_MARGIN_V = 2.0

_OVERCURRENT_MARGIN_A = 3.0
_RMS_FADE_SHARE = 0.85
_BATTERY_CUTOFF_HZ = 0.3


def fade(value: float, full: float, none: float) -> float:
    """Return 1 at `full` and before it, 0 at `none` and past it, and a straight line between."""
    return max(0.0, min(1.0, (value - none) / (full - none)))


class Protection:
    """Judges the median of three samples, so that no single reading trips or derates anything."""

    def __init__(self, parameters: DriverParameters, profile: BootProfile) -> None:
        self._parameters = parameters
        self._resistance_ohm = profile.winding_resistance_ohm
        self._recent: deque[tuple[float, float, float, bool]] = deque(maxlen=3)
        self._squares_a2 = deque([0.0] * parameters.rate_hz)
        self._sum_of_squares_a2 = 0.0
        self._smooth_battery_v = LowPass(_BATTERY_CUTOFF_HZ)
        self._stamp_ns = 0
        self.case_c = self.winding_c = self.battery_v = nan
        self.hazard = ''
        self.derating = 0.0
        self.current_limit_a = 0.0

    def step(self, sample: BootSample) -> None:
        dt_s = min(sample.stamp_ns - self._stamp_ns, MAX_GAP_NS) / NS_PER_S
        self._stamp_ns = sample.stamp_ns
        self._recent.append(
            (abs(sample.current_a), sample.temperature_c, sample.battery_v, sample.fuse_tripped)
        )
        if len(self._recent) < 3:
            return
        current_a, self.case_c, self.battery_v, fuse_tripped = (
            sorted(values)[1] for values in zip(*self._recent, strict=True)
        )
        winding_c = self.winding_c if self.winding_c > self.case_c else self.case_c
        self.winding_c = warm_winding(
            winding_c, self.case_c, current_a, self._resistance_ohm, dt_s
        )
        self.hazard = self._find_hazard(current_a, bool(fuse_tripped))
        self.derating = self._derate(dt_s)
        self.current_limit_a = self._limit_current(current_a)

    def _find_hazard(self, current_a: float, fuse_tripped: bool) -> str:
        if fuse_tripped:
            return "the boot's I²t fuse has tripped"
        if current_a > self._parameters.max_current_a + _OVERCURRENT_MARGIN_A:
            return f'overcurrent: the motor drew {current_a:.0f} A'
        if self.case_c >= CASE_LIMITS_C[1]:
            return f'overheated: the case is at {self.case_c:.0f} °C'
        if self.winding_c >= WINDING_LIMITS_C[1]:
            return f'overheated: the winding is at about {self.winding_c:.0f} °C'
        if self.battery_v < self._parameters.min_battery_v:
            return f'low battery: {self.battery_v:.0f} V'
        return ''

    def _derate(self, dt_s: float) -> float:
        empty_v = self._parameters.min_battery_v
        battery_v = self._smooth_battery_v.step(self.battery_v, dt_s)
        # Heat goes with the square of current.
        heat = sqrt(fade(self.case_c, *CASE_LIMITS_C) * fade(self.winding_c, *WINDING_LIMITS_C))
        return heat * fade(battery_v, empty_v + BATTERY_MARGIN_V, empty_v)

    def _limit_current(self, current_a: float) -> float:
        self._squares_a2.append(current_a**2)
        self._sum_of_squares_a2 += current_a**2 - self._squares_a2.popleft()
        rms_a = sqrt(max(self._sum_of_squares_a2, 0.0) / len(self._squares_a2))
        most_a = self._parameters.max_rms_current_a
        return self._parameters.max_current_a * fade(rms_a, _RMS_FADE_SHARE * most_a, most_a)
