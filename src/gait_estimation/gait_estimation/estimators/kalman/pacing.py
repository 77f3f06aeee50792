"""Finds one event in each stride, from the best segment there is, to check a filter against."""

from math import inf, isnan
from typing import NamedTuple

from exogait_common.arrays import Array
from exogait_common.samples import MAX_GAP_NS, LegKinematics
from gait_estimation.estimators.kalman.forms import SEGMENTS
from gait_estimation.estimators.kalman.model import LEVEL_RAD
from gait_estimation.estimators.kalman.parameters import KalmanParameters
from gait_estimation.heel_strike import HeelStrikeDetector

PACING_SEGMENTS = ('shank', 'foot', 'thigh')

# A shank or a foot turns forward this fast only once it has left the ground.
AIRBORNE_RATE_RAD_S = 0.5

# A thigh swings more slowly, and starts to while the foot is still down.
THIGH_RATE_RAD_S = 0.5


class Pacer(NamedTuple):
    """A segment whose forward swing ends at a known phase.

    The event dates heel strike closely on slopes below `steepest_rad`, and otherwise roughly.
    """

    field: int
    detector: HeelStrikeDetector
    event_phase: float
    steepest_rad: float
    airborne_rate_rad_s: float = AIRBORNE_RATE_RAD_S


class Pacing:
    """Follows the best segment, and leaves it only when it has been silent for a while."""

    def __init__(self, parameters: KalmanParameters, swing_end_phase: Array) -> None:
        self._fields = {
            segment: LegKinematics._fields.index(f'{segment}_rate_rad_s')
            for segment in PACING_SEGMENTS
            if segment in parameters.sensors()
        }
        self._swing_end_phase = dict(zip(SEGMENTS, swing_end_phase.tolist(), strict=True))
        self._parameters = parameters
        self.reset()

    def reset(self) -> None:
        self.pacer: Pacer | None = None
        self.swinging = self.airborne = self.by_gyro = False
        """`by_gyro` says that the pacer is a shank's gyro."""
        self._heard_ns = self._reviewed_ns = 0

    def step(self, kinematics: LegKinematics) -> int | None:
        """Return the event's stamp, once a stride."""
        stamp_ns = kinematics.stamp_ns
        if self.pacer is None or stamp_ns - self._reviewed_ns > MAX_GAP_NS:
            self._review(kinematics)
        pacer = self.pacer
        if pacer is None:
            return None
        rate_rad_s = kinematics[pacer.field]
        if not isnan(rate_rad_s):
            self._heard_ns = stamp_ns
        event_ns = pacer.detector.step(stamp_ns, rate_rad_s)
        self.swinging = pacer.detector.swinging
        self.airborne = rate_rad_s > pacer.airborne_rate_rad_s
        return event_ns

    def _review(self, kinematics: LegKinematics) -> None:
        self._reviewed_ns = kinematics.stamp_ns
        for segment, field in self._fields.items():
            present = not isnan(kinematics[field])
            if self.pacer and self.pacer.field == field:
                if present or kinematics.stamp_ns - self._heard_ns <= MAX_GAP_NS:
                    return
            elif present:
                self.pacer = self._pacer_for(segment, kinematics)
                return

    def _pacer_for(self, segment: str, kinematics: LegKinematics) -> Pacer:
        field = self._fields[segment]
        self.by_gyro = segment == 'shank' and not isnan(kinematics.shank_gyr_y_rad_s)
        if f'{segment}_gyr_y_rad_s' in kinematics.signals():
            delay_s, adapts = self._parameters.strike_delay_s, self._parameters.adapt
            detector = HeelStrikeDetector(delay_s, adapts=adapts and self.by_gyro)
            return Pacer(field, detector, 0.0, inf)
        # A rate made from angles lags, as it did in the model's training data.
        end_phase = self._swing_end_phase[segment]
        if segment == 'thigh':
            return Pacer(field, HeelStrikeDetector(0.0, THIGH_RATE_RAD_S), end_phase, 0.0, inf)
        return Pacer(field, HeelStrikeDetector(0.0), end_phase, LEVEL_RAD)
