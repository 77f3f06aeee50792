"""The stopwatch: time since heel strike, over the mean of the last strides."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, nan

from exogait_common.parameters import Parameters, parameter
from exogait_common.phase import TOE_OFF_PHASE, stance_from_phase
from exogait_common.samples import NS_PER_S, GaitState, LegKinematics, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.heel_strike import (
    STRIKE_DELAY_S,
    GyroPeakDetector,
    HeelStrikeDetector,
    swing_rate,
)
from gait_estimation.walking import LONGEST_STRIDE_S, SHORTEST_STRIDE_S

USUAL_STRIDE_S = 1.2
LAST_PHASE = 0.9999
OVERDUE_PHASE = 1.25

# No walker swings this early in a stride.
EARLIEST_SWING_PHASE = 0.55

# Shares of a stride: how much it may differ from the last ones, and how much strides do differ.
LARGEST_CHANGE = 0.3
STRIDE_TIME_SD = 0.03
STRIKE_SD = 0.012


@dataclass(frozen=True)
class TimeBasedParameters(Parameters):
    trigger: str = parameter(
        'zero_crossing',
        "What marks heel strike: the end of the forward swing, or Shepherd et al.'s filtered "
        'peak rate plus 50 ms',
        choices=('zero_crossing', 'gyro_peak'),
    )
    strike_delay_s: float = parameter(
        STRIKE_DELAY_S, 'Time from the zero crossing to heel strike, s', bounds=(0.0, 0.15)
    )
    strides: int = parameter(2, 'How many past strides are averaged', bounds=(1, 10))
    toe_off_phase: float = parameter(TOE_OFF_PHASE, 'Phase of toe-off', bounds=(0.5, 0.8))


class Stopwatch:
    """Phase from heel strikes alone, which may be announced shortly before they happen."""

    def __init__(self, strides: int = 2) -> None:
        self._durations_s: deque[float] = deque(maxlen=strides)
        self.reset()

    def reset(self) -> None:
        self._durations_s.clear()
        self._strike_ns: int | None = None
        self.stride_s = USUAL_STRIDE_S
        self.steady = False
        """Whether a stride has been timed, and the last was like those before it."""

    def strike(self, stamp_ns: int) -> None:
        duration_s = nan if self._strike_ns is None else (stamp_ns - self._strike_ns) / NS_PER_S
        self._strike_ns = stamp_ns
        self.steady = SHORTEST_STRIDE_S <= duration_s <= LONGEST_STRIDE_S
        if not self.steady:
            self._durations_s.clear()
            return
        if self._durations_s and abs(duration_s / self.stride_s - 1.0) > LARGEST_CHANGE:
            self._durations_s.clear()
            self.steady = False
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


class TimeBased(Estimator):
    """The baseline that most exoskeletons use. It is `valid` from the second heel strike."""

    name = 'time_based'
    parameters_type = TimeBasedParameters

    def __init__(self, side: str, wearer: Wearer, parameters: Parameters | None = None) -> None:
        super().__init__(side, wearer, parameters)
        self._detector: HeelStrikeDetector | GyroPeakDetector = (
            HeelStrikeDetector(self.parameters.strike_delay_s)
            if self.parameters.trigger == 'zero_crossing'
            else GyroPeakDetector()
        )
        self._watch = Stopwatch(self.parameters.strides)
        self._trusted = False

    @classmethod
    def needs(cls, parameters: TimeBasedParameters) -> Sequence[Sequence[str]]:
        return [['shank_rate_rad_s'], ['foot_rate_rad_s']]

    def reset(self) -> None:
        self._detector.reset()
        self._watch.reset()
        self._trusted = False

    def step(self, kinematics: LegKinematics) -> GaitState:
        stamp_ns, watch = kinematics.stamp_ns, self._watch
        rate_rad_s = swing_rate(kinematics)
        strike_ns = self._detector.step(stamp_ns, rate_rad_s)
        if strike_ns is not None:
            watch.strike(strike_ns)
            self._trusted = watch.steady
        elapsed = watch.strides_since_strike(stamp_ns)
        if elapsed != elapsed:
            return GaitState(stamp_ns, estimator=self.name)
        early_swing = self._detector.swinging and 0.0 < elapsed < EARLIEST_SWING_PHASE
        if early_swing or elapsed > OVERDUE_PHASE:
            self._trusted = False
        phase = watch.phase(stamp_ns)
        stance, stance_phase = stance_from_phase(phase, self.parameters.toe_off_phase)
        return GaitState(
            stamp_ns,
            phase,
            1.0 / watch.stride_s,
            stance,
            stance_phase,
            self._trusted and rate_rad_s == rate_rad_s,
            phase_sd=hypot(STRIKE_SD, STRIDE_TIME_SD * max(elapsed, 0.0)),
            estimator=self.name,
        )
