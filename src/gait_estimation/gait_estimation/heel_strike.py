"""Causal heel-strike detectors. Each takes a segment's sagittal rate and fires once per stride."""

from math import inf, isfinite, isnan, radians

from exogait_common.filters import SecondOrderLowPass
from exogait_common.samples import NS_PER_S, LegKinematics
from gait_estimation.stride_timer import LONGEST_STRIDE_S

# A boot's heel switch closes this long after the shank stops swinging forward.
STRIKE_DELAY_S = 0.045

# Shorter than any stride, and longer than a loose sensor rings.
REFRACTORY_NS = 400_000_000

# The least rate and travel of a frail walker's swing. They count for a stride's time after a
# forward turn within these bounds, so that a single shift of weight is no step.
FRAIL_SWING = (0.5, 0.12)
_SMALL_TURN_RAD = (0.1, 0.4)


def swing_rate(kinematics: LegKinematics) -> float:
    """Return the rate that best shows a swing: the shank's, else the foot's."""
    rate_rad_s = kinematics.shank_rate_rad_s
    return rate_rad_s if not isnan(rate_rad_s) else kinematics.foot_rate_rad_s


class HeelStrikeDetector:
    """Dates heel strike from the moment that a forward swing ends, where the rate crosses zero.

    A smoothed rate decides whether the swing is over, so ringing neither ends nor repeats it. The
    raw rate then gives the time, so the smoothing adds no bias.
    """

    SMOOTHING_S = 0.012

    def __init__(
        self,
        delay_s: float = STRIKE_DELAY_S,
        least_rate_rad_s: float = 0.8,
        least_travel_rad: float = 0.2,
        *,
        adapts: bool = False,
    ) -> None:
        """With `adapts`, a frail walker's small swings count too."""
        self._delay_ns = round(delay_s * NS_PER_S)
        self._usual = least_rate_rad_s, least_travel_rad
        self._frail = FRAIL_SWING if adapts else self._usual
        self.reset()

    def reset(self) -> None:
        self.swinging = False
        """Whether the segment is now in a forward swing large enough to end in a strike."""
        self.swing_rad = 0.0
        """How far it turned in the swing before the last strike."""
        self._last_ns: int | None = None
        self._crossing_ns = 0
        self._rested_ns = self._frail_until_ns = -inf
        self._last_rate = self._half_smooth_rate = self._smooth_rate = 0.0
        self._travel_rad = self._furthest_rad = 0.0

    def step(self, stamp_ns: int, rate_rad_s: float) -> int | None:
        """Return the strike's stamp, once: some 25 ms after the crossing, so often ahead of it."""
        if not isfinite(rate_rad_s):
            return None
        elapsed_ns = 0 if self._last_ns is None else stamp_ns - self._last_ns
        dt_s = elapsed_ns / NS_PER_S
        last_rate, self._last_rate, self._last_ns = self._last_rate, rate_rad_s, stamp_ns
        gain = dt_s / (dt_s + self.SMOOTHING_S)
        self._half_smooth_rate += gain * (rate_rad_s - self._half_smooth_rate)
        self._smooth_rate = smooth = self._smooth_rate + gain * (
            self._half_smooth_rate - self._smooth_rate
        )

        self._travel_rad += rate_rad_s * dt_s
        if last_rate > 0.0 >= rate_rad_s and self._travel_rad > self._furthest_rad:
            self._furthest_rad = self._travel_rad
            self._crossing_ns = stamp_ns - round(
                elapsed_ns * rate_rad_s / (rate_rad_s - last_rate)
            )
        least_rad_s, least_rad = self._frail if stamp_ns < self._frail_until_ns else self._usual
        if smooth > least_rad_s and self._travel_rad > least_rad:
            self.swinging = True
        # A swing runs until it turns back, but a slow sway does not count towards one.
        if smooth > (0.0 if self.swinging else 0.5 * least_rad_s):
            return None

        if self._travel_rad > _SMALL_TURN_RAD[0]:
            small = self._travel_rad < _SMALL_TURN_RAD[1]
            self._frail_until_ns = stamp_ns + LONGEST_STRIDE_S * NS_PER_S if small else -inf
        struck = self.swinging and self._furthest_rad > 0.0 and stamp_ns >= self._rested_ns
        self.swinging = False
        furthest_rad, self._travel_rad, self._furthest_rad = self._furthest_rad, 0.0, 0.0
        if not struck:
            return None
        self.swing_rad = furthest_rad
        self._rested_ns = stamp_ns + REFRACTORY_NS
        return self._crossing_ns + self._delay_ns


class GyroPeakDetector:
    """Shepherd et al.'s trigger: 50 ms after the rate, low-passed at 3 Hz, peaks above 100°/s."""

    DELAY_NS = 50_000_000
    LEAST_PEAK_RAD_S = radians(100.0)

    def __init__(self) -> None:
        self._smooth = SecondOrderLowPass(3.0)
        self.reset()

    def reset(self) -> None:
        self.swinging = False
        self._smooth.reset()
        self._last_ns = 0
        self._rested_ns = -inf

    def step(self, stamp_ns: int, rate_rad_s: float) -> int | None:
        """Return the strike's stamp, once, at the peak."""
        if not isfinite(rate_rad_s):
            return None
        dt_s, self._last_ns = (stamp_ns - self._last_ns) / NS_PER_S, stamp_ns
        was_rising = self._smooth.rate > 0.0
        fast = self._smooth.step(rate_rad_s, dt_s) > self.LEAST_PEAK_RAD_S
        self.swinging = fast and stamp_ns >= self._rested_ns
        if not (self.swinging and was_rising and self._smooth.rate <= 0.0):
            return None
        self._rested_ns = stamp_ns + REFRACTORY_NS
        return stamp_ns + self.DELAY_NS
