"""From a network's outputs to a gait state whose parts agree with one another."""

from collections.abc import Sequence
from math import atan2, exp, inf, pi, sqrt, tau

from exogait_common.phase import TOE_OFF_PHASE, difference, stance_from_phase, wrap
from exogait_common.samples import Activity, GaitState
from exogait_common.strides import wrapped
from gait_estimation.estimators.cnn.tolerance import Tolerance

ALMOST_ONE = 1.0 - 1e-9


class StrideDecoder:
    """For a network that also gives stride phase, its rate and error, and whether one walks."""

    # Stance begins as the phase wraps; only between these phases does the classifier decide.
    _EITHER_PHASES = (0.3, 0.9)
    _RESTANCE_LOGIT = 2.0
    _SMOOTHING_S = 0.015

    def __init__(self, period_s: float, max_phase_sd: float) -> None:
        self._period_s = period_s
        self._tolerance = Tolerance(period_s, max_phase_sd)
        self._gain = 1.0 - exp(-period_s / self._SMOOTHING_S)
        self.reset()

    def reset(self) -> None:
        self._phase = self._stance_lead = self._rate_hz = self._phase_sd = 0.0
        self._tolerance.reset()
        self._reported_phase = 0.5
        self._stance = self._walking = self._valid = False

    def tick(self, outputs: Sequence[float]) -> None:
        stance_phase, stance_logit, cos, sin, log_rate, log_error, walking_logit = outputs
        self._rate_hz = exp(_clipped(log_rate, -2.0, 2.0))
        # The network states its mean absolute error; this is the SD of a normal error that size.
        self._phase_sd = sqrt(pi / 2) * exp(_clipped(log_error, -7.0, 0.0))
        before = self._phase
        expected = before + self._rate_hz * self._period_s
        innovation = difference(atan2(sin, cos) / tau, expected)
        self._phase = wrap(expected + innovation * (self._gain if abs(innovation) < 0.1 else 1.0))
        self._stance = stance_logit > (0.0 if self._stance else self._RESTANCE_LOGIT)
        # Stance phase is smoothed as its lead over stride phase, so smoothing adds no lag.
        lead = stance_phase - self._phase / TOE_OFF_PHASE if self._in_stance(self._phase) else 0.0
        self._stance_lead += self._gain * (lead - self._stance_lead)
        self._walking = walking_logit > (0.0 if self._walking else 1.0)
        if self._walking:
            self._tolerance.tick(wrapped(before, self._phase), self._phase_sd)
        else:
            self._tolerance.reset()
        limit = self._tolerance.phase_sd * (1.0 if self._valid else 0.8)
        self._valid = self._walking and self._phase_sd < limit

    def state(self, stamp_ns: int, since_tick_s: float) -> GaitState:
        phase = wrap(self._phase + self._rate_hz * since_tick_s)
        # A heel strike, once reported, is not taken back and made again.
        if phase - self._reported_phase > 0.95:
            phase = self._reported_phase
        self._reported_phase = phase
        stance = self._in_stance(phase)
        if stance:
            stance_phase = _clipped(phase / TOE_OFF_PHASE + self._stance_lead, 0.0, ALMOST_ONE)
        else:
            stance_phase = stance_from_phase(max(phase, TOE_OFF_PHASE))[1]
        return GaitState(
            stamp_ns,
            phase,
            self._rate_hz,
            float(stance),
            stance_phase,
            self._valid,
            phase_sd=self._phase_sd,
            activity=Activity.WALKING if self._walking else Activity.STANDING,
            estimator='cnn',
        )

    def _in_stance(self, phase: float) -> bool:
        low, high = self._EITHER_PHASES
        return self._stance if low < phase < high or not self._walking else phase <= low


class StanceDecoder:
    """For the paper's two heads: swing is timed from toe-off, and walking is swings in time."""

    _DWELL_S = 0.1
    _SWING_BOUNDS_S = (0.15, 1.0)
    _STRIDE_BOUNDS_S = (0.6, 2.5)
    _FIRST_STRIDE_S = 1.2
    # A short view is noisy in mid-stance, so stance phase follows it smoothly and only forwards.
    _SMOOTHING_S = 0.12
    _PACE_BOUNDS = (0.65, 1.8)

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self.reset()

    def reset(self) -> None:
        self._stance, self._walking = True, False
        self._stance_phase = 0.0
        self._stride_s = self._FIRST_STRIDE_S
        self._in_mode_s = self._since_strike_s = inf

    def tick(self, outputs: Sequence[float]) -> None:
        stance_phase, stance_logit = outputs
        pace_hz = 1.0 / (TOE_OFF_PHASE * self._stride_s)
        catch_up_hz = (stance_phase - self._stance_phase) / self._SMOOTHING_S
        pace_hz *= _clipped(1.0 + catch_up_hz / pace_hz, *self._PACE_BOUNDS)
        self._stance_phase += pace_hz * self._period_s
        self._in_mode_s += self._period_s
        self._since_strike_s += self._period_s
        if (stance_logit > 0.0) != self._stance and self._in_mode_s > self._DWELL_S:
            self._stance, self._in_mode_s = not self._stance, 0.0
            if self._stance:
                low, high = self._STRIDE_BOUNDS_S
                timed = low < self._since_strike_s < high
                self._stride_s = self._since_strike_s if timed else self._FIRST_STRIDE_S
                self._since_strike_s = self._stance_phase = 0.0
        shortest_s, longest_s = self._SWING_BOUNDS_S
        if self._stance:
            self._walking &= self._in_mode_s < self._stride_s
        elif self._in_mode_s > shortest_s:
            self._walking = self._in_mode_s < longest_s

    def state(self, stamp_ns: int, since_tick_s: float) -> GaitState:
        if self._stance:
            phase = min(self._stance_phase, ALMOST_ONE) * TOE_OFF_PHASE
        else:
            elapsed_s = self._in_mode_s + since_tick_s
            phase = min(TOE_OFF_PHASE + elapsed_s / self._stride_s, ALMOST_ONE)
        return GaitState(
            stamp_ns,
            phase,
            1.0 / self._stride_s,
            *stance_from_phase(phase),
            self._walking,
            estimator='cnn',
        )


def _clipped(value: float, low: float, high: float) -> float:
    return high if value > high else value if value > low else low
