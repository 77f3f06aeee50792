"""The time-based baseline: time since heel strike, over the mean of the last strides."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

from exogait_common.parameters import Parameters, parameter
from exogait_common.phase import TOE_OFF_PHASE, stance_from_phase
from exogait_common.samples import GaitState, LegKinematics, Wearer
from gait_estimation.contact_phase import CONTACT_NEEDS, ContactPhase
from gait_estimation.estimator import Estimator
from gait_estimation.footfalls import has_contacts
from gait_estimation.heel_strike import (
    STRIKE_DELAY_S,
    GyroPeakDetector,
    HeelStrikeDetector,
    swing_rate,
)
from gait_estimation.stride_timer import RecallingTimer, timed_phase_sd

OVERDUE_PHASE = 1.25

# No walker swings this early in a stride.
EARLIEST_SWING_PHASE = 0.55


@dataclass(frozen=True)
class TimeBasedParameters(Parameters):
    trigger: str = parameter(
        'zero_crossing',
        "What marks heel strike: the end of the forward swing, or Shepherd et al.'s filtered "
        'peak rate plus 50 ms. Contacts that are inputs go before either',
        choices=('zero_crossing', 'gyro_peak'),
    )
    strike_delay_s: float = parameter(
        STRIKE_DELAY_S, 'Time from the zero crossing to heel strike, s', bounds=(0.0, 0.15)
    )
    strides: int = parameter(2, 'How many past strides are averaged', bounds=(1, 10))
    toe_off_phase: float = parameter(
        TOE_OFF_PHASE, 'Phase of toe-off, where no contact feels it', bounds=(0.5, 0.8)
    )


class TimeBased(Estimator):
    """The baseline that most exoskeletons use. It is `valid` from the second heel strike."""

    name = 'time_based'
    parameters_type = TimeBasedParameters

    def __init__(self, side: str, wearer: Wearer, parameters: Parameters | None = None) -> None:
        super().__init__(side, wearer, parameters)
        self._detector: HeelStrikeDetector | GyroPeakDetector = (
            HeelStrikeDetector(self.parameters.strike_delay_s, adapts=True)
            if self.parameters.trigger == 'zero_crossing'
            else GyroPeakDetector()
        )
        self._timer = RecallingTimer(self.parameters.strides)
        self._contacts = ContactPhase(self.parameters.strides, self.parameters.toe_off_phase)
        self._trusted = self._has_contacts = False

    @classmethod
    def needs(cls, parameters: TimeBasedParameters) -> Sequence[Sequence[str]]:
        return [['shank_rate_rad_s'], ['foot_rate_rad_s'], *CONTACT_NEEDS]

    def reset(self) -> None:
        self._detector.reset()
        self._timer.reset()
        self._contacts.reset()
        self._trusted = self._has_contacts = False

    def step(self, kinematics: LegKinematics) -> GaitState:
        if self._has_contacts or has_contacts(kinematics):
            self._has_contacts = True
            return self._contacts.step(kinematics, self.name)
        stamp_ns, timer = kinematics.stamp_ns, self._timer
        rate_rad_s = swing_rate(kinematics)
        strike_ns = self._detector.step(stamp_ns, rate_rad_s)
        if strike_ns is not None:
            timer.strike(strike_ns)
            self._trusted = timer.steady
        elapsed = timer.strides_since_strike(stamp_ns)
        if isnan(elapsed):
            return GaitState(stamp_ns, estimator=self.name)
        early_swing = self._detector.swinging and 0.0 < elapsed < EARLIEST_SWING_PHASE
        if early_swing or elapsed > OVERDUE_PHASE:
            self._trusted = False
        phase = timer.phase(stamp_ns)
        stance, stance_phase = stance_from_phase(phase, self.parameters.toe_off_phase)
        return GaitState(
            stamp_ns,
            phase,
            1.0 / timer.stride_s,
            stance,
            stance_phase,
            self._trusted and not isnan(rate_rad_s),
            phase_sd=timed_phase_sd(max(elapsed, 0.0)),
            estimator=self.name,
        )
