"""Whether a leg walks, from any one rate and with no model of gait."""

from math import hypot, inf, isfinite, isnan
from typing import NamedTuple

from exogait_common.filters import LowPass
from exogait_common.samples import LegKinematics
from gait_estimation.gate.halts import QUIET_RAD_S, QUIET_S
from gait_estimation.stride_timer import LONGEST_STRIDE_S, SHORTEST_STRIDE_S

# A pause this much longer than those of the last two strides is a stop.
PAUSE_MARGIN = 1.3
LONGEST_PAUSE_S = 1.3
# Beyond this a pause may be a slow walker's or a stop, and nothing yet tells which.
AMBIGUOUS_PAUSE_S = 0.42
# A seeming stop is unloaded at once, but ends `valid` only after this.
GRACE_S = 0.15
# A swing this much smaller than the one before brings the feet together.
CLOSING_STEP_SHARE, CLOSING_STEP_RAD = 0.7, 0.2
# A stride that takes this long has halted, and the stance after it is likelier standing.
HALTING_STRIDE_S = (2.3, 4.0)
SIGNAL_LOST_S = 0.3
STILL_BAND_RAD = 0.03
SLOWEST_WALK_M_S = 0.12


class _SwingSignal(NamedTuple):
    """A rate that shows swings: what counts as one, and how long it may always pause."""

    field: int
    swing_rate_rad_s: float
    swing_travel_rad: float
    usual_pause_s: float


# A shank can swing through as little as 0.15 rad after a stroke.
_SWING_SIGNALS = tuple(
    _SwingSignal(LegKinematics._fields.index(f'{name}_rate_rad_s'), *limits)
    for name, *limits in (
        ('shank', 0.5, 0.1, 0.3),
        ('foot', 0.7, 0.15, AMBIGUOUS_PAUSE_S),
        ('thigh', 0.5, 0.15, 0.6),
        ('hip', 0.5, 0.15, 0.6),
        ('knee', 1.0, 0.5, 1.0),
    )
)


_HIP = LegKinematics._fields.index('hip_rate_rad_s')


def shows_swings(leg: LegKinematics) -> bool:
    """Tell whether it has any of the rates in which a swing shows."""
    return not all(isnan(leg[signal.field]) for signal in _SWING_SIGNALS)


class WalkingTest:
    """Passes from a leg's first swing until the leg stands still or stops swinging.

    It watches the best rate present, else the travel of the centre of mass.
    """

    def __init__(self) -> None:
        self._com_x, self._com_y = LowPass(1.0), LowPass(1.0)
        self.reset()

    def reset(self) -> None:
        self._follow(None)
        self._com_x.reset()
        self._com_y.reset()

    def _follow(self, signal: _SwingSignal | None) -> None:
        self._signal = signal
        self._absent_s = self._forward_rad = self._drift_rad = self._still_s = 0.0
        self._quiet_s = 0.0
        self._since_swing_s, self._last_swing_rad = inf, 0.0
        self._pause_s = self._last_pause_s = self._allowed_pause_s = 0.0
        self._swinging = self._closing = self.may_be_stopping = False

    def step(self, kinematics: LegKinematics, dt_s: float) -> bool:
        signal = self._signal
        if signal is None:
            self._follow(next((w for w in _SWING_SIGNALS if not isnan(kinematics[w.field])), None))
            return self._body_travels(kinematics, dt_s)
        rate_rad_s = kinematics[signal.field]
        self._since_swing_s += dt_s
        if not isfinite(rate_rad_s):
            self._absent_s += dt_s
            if self._absent_s > SIGNAL_LOST_S:
                self._follow(None)
            return False
        self._absent_s = 0.0

        turn_rad = rate_rad_s * dt_s
        if turn_rad > 0.0:
            self._forward_rad += turn_rad
            if (
                rate_rad_s > signal.swing_rate_rad_s
                and self._forward_rad > signal.swing_travel_rad
            ):
                self._swinging = True
        elif self._forward_rad:
            if self._swinging:
                self._land(signal)
            self._forward_rad, self._swinging = 0.0, False

        # A walker rolls on over the foot or swings; swaying back to upright is neither.
        self._drift_rad = min(self._drift_rad + turn_rad, 0.0)
        self._still_s += dt_s
        if self._drift_rad < -STILL_BAND_RAD or self._forward_rad > signal.swing_travel_rad:
            self._drift_rad = self._still_s = 0.0
        elif self._still_s > self._pause_s:
            self._pause_s = self._still_s
        if self._still_s <= signal.usual_pause_s:
            self.may_be_stopping = False
        else:
            self.may_be_stopping = self._still_s > min(self._allowed_pause_s, AMBIGUOUS_PAUSE_S)
            if self._still_s > max(self._allowed_pause_s, signal.usual_pause_s) + GRACE_S:
                return False
        # A hip goes on swaying after a stop, and its knee does not.
        quiet = abs(rate_rad_s) <= QUIET_RAD_S or (
            signal.field == _HIP and abs(kinematics.knee_rate_rad_s) <= QUIET_RAD_S
        )
        self._quiet_s = self._quiet_s + dt_s if quiet else 0.0
        self.may_be_stopping |= self._quiet_s > QUIET_S
        return self._swinging or (self._since_swing_s < LONGEST_STRIDE_S and not self._closing)

    def _land(self, signal: _SwingSignal) -> None:
        """Take stock at the end of a swing. Ringing after it is no stride."""
        stride_s = self._since_swing_s
        if stride_s < SHORTEST_STRIDE_S:
            return
        known = stride_s < LONGEST_STRIDE_S
        if known and self._pause_s < LONGEST_PAUSE_S:
            self._allowed_pause_s = PAUSE_MARGIN * max(self._pause_s, self._last_pause_s)
            self._last_pause_s = self._pause_s
        else:  # The first stride of a walk is often slow.
            self._allowed_pause_s, self._last_pause_s = 1.5 * signal.usual_pause_s, 0.0
        self._pause_s = 0.0
        closing_rad = min(
            CLOSING_STEP_SHARE * self._last_swing_rad, self._last_swing_rad - CLOSING_STEP_RAD
        )
        self._closing = known and self._forward_rad < closing_rad
        self._closing |= HALTING_STRIDE_S[0] < stride_s < HALTING_STRIDE_S[1]
        self._last_swing_rad, self._since_swing_s = self._forward_rad, 0.0

    def _body_travels(self, kinematics: LegKinematics, dt_s: float) -> bool:
        x_m, y_m = self._com_x.value, self._com_y.value
        travel_m = hypot(
            self._com_x.step(kinematics.com_x_m, dt_s) - x_m,
            self._com_y.step(kinematics.com_y_m, dt_s) - y_m,
        )
        return travel_m > SLOWEST_WALK_M_S * dt_s
