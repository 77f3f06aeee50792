"""Phase and stance from foot contacts alone."""

from math import isnan, nan
from statistics import fmean, median

from exogait_common.samples import GaitState, LegKinematics
from gait_estimation.footfalls import BOUNCE_S, LATE, Footfalls
from gait_estimation.stride_timer import LAST_PHASE, timed_phase_sd

CONTACT_NEEDS = (['heel_load'], ['foot_load'])
# Past this share of the usual stance, a foot that unloads has left the ground, and is no bounce.
LIFTS_FROM = 0.88


class ContactPhase:
    """Time since the strike, over the mean of the last `strides`.

    `toe_off_phase` stands in where no toe-off is felt. `swing_gain` is how much of a stance's
    departure from the usual is expected to carry over to its stride.
    """

    def __init__(self, strides: int, toe_off_phase: float, swing_gain: float = 0.0) -> None:
        self._strides, self._toe_off_phase, self._swing_gain = strides, toe_off_phase, swing_gain
        self.footfalls = Footfalls()
        self.reset()

    def reset(self) -> None:
        self.footfalls.reset()
        self._stride_s = self._stance_s = self._lifted_s = nan

    def step(self, kinematics: LegKinematics, estimator: str) -> GaitState:
        feet = self.footfalls
        if feet.step(kinematics):
            self._begin_stride()
        if not (feet.stride and feet.present):
            return GaitState(kinematics.stamp_ns, estimator=estimator)
        age_s, stride_s, stance_s = feet.landing_s, self._stride_s, self._stance_s
        landing = not isnan(age_s)
        if landing:
            phase, stance = age_s / stride_s, True
        elif (age_s := feet.age_s) > LATE * feet.stride_s:  # Go on as if the strike was missed.
            age_s = min(max(age_s - stride_s, 0.0), LAST_PHASE * stride_s)
            phase, stance = age_s / stride_s, age_s < stance_s
        else:
            stance = self._stands(age_s)
            phase = self._phase(age_s)
        swing_end = 1.0 if 2.0 * phase < 1.0 + stance_s / stride_s else 0.0
        return GaitState(
            kinematics.stamp_ns,
            min(phase, LAST_PHASE),
            1.0 / stride_s,
            float(stance),
            min(age_s / stance_s, 1.0) if stance else swing_end,
            feet.in_step or (landing and feet.steady),
            phase_sd=timed_phase_sd(0.0 if landing else feet.age_s / stride_s),
            estimator=estimator,
        )

    def _begin_stride(self) -> None:
        feet, usual = self.footfalls, list(self.footfalls.usual)
        self._stride_s = fmean([s.duration_s for s in usual[-self._strides :]] or [feet.stride_s])
        felt = [s.loaded_s / s.duration_s for s in usual if not isnan(s.toe_off_s)]
        self._stance_s = self._stride_s * median(felt or [self._toe_off_phase])
        self._lifted_s = nan

    def _stands(self, age_s: float) -> bool:
        feet = self.footfalls
        if not isnan(self._lifted_s):
            return False
        if feet.loaded:
            return True
        if feet.stride is None or isnan(feet.stride.toe_off_s):
            return age_s < self._stance_s
        stays_off = feet.unloaded_s > BOUNCE_S and age_s > 0.5 * self._stride_s
        if stays_off or age_s > LIFTS_FROM * self._stance_s:
            self._lifted_s = age_s
        return isnan(self._lifted_s)

    def _phase(self, age_s: float) -> float:
        """From toe-off, run on evenly to the strike that is now expected."""
        phase, stride = age_s / self._stride_s, self.footfalls.stride
        if not (self._swing_gain and stride and self._lifted_s < 0.85 * self._stride_s):
            return phase
        late_s = min(max(stride.loaded_s - self._stance_s, -0.1), 0.1)
        swing_s = self._stride_s + self._swing_gain * late_s - self._lifted_s
        start = self._lifted_s / self._stride_s
        return start + (1.0 - start) * (age_s - self._lifted_s) / max(swing_s, 0.05)
