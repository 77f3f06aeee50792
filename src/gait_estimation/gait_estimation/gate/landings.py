"""Whether a swing ended as the wearer's swings do: at their pace, and on the ground."""

from collections import deque
from math import hypot, inf, isnan
from statistics import median

from exogait_common import withheld
from exogait_common.filters import LowPass
from exogait_common.samples import GRAVITY_M_S2, LegKinematics
from gait_estimation.stride_timer import USUAL_STRIDE_S

REMEMBERED_SWINGS, FEWEST_SWINGS = 5, 3
# Shares of the usual swing's peak rate, of the softest recent landing's jolt, and of the fastest
# recent roll onto the foot.
SWING_SHARES, FAINT_JOLT_SHARE, HARD_ROLL_SHARE, HARD_ROLL_RAD_S = (0.62, 1.4), 0.3, 1.35, 0.5
FIRST_JOLT_M_S2 = 1.0  # Until the wearer's own is known.
# The jolt comes between the swing's last moments and this long after its end.
CONTACT_S = 0.13
# A vigorous motion in the air has jolts too, but none this many times its swing's mean. A landing
# need not be so sharp after a recent stance that was, or whose axial force kept to this range.
SHARP_JOLT_SHARE, STEADY_RANGE_M_S2, MID_STANCE_PHASE = 3.75, 0.3 * GRAVITY_M_S2, 0.4
RECENT_STANCES = 2
_SLOWING_RAD_S = 1.0


class LandingTest:
    def __init__(self) -> None:
        self._forward, self._axial = LowPass(15.0), LowPass(15.0)
        self._rate, self._support = LowPass(5.0), LowPass(5.0)
        self.reset()

    def reset(self) -> None:
        for each in (self._forward, self._axial, self._rate, self._support):
            each.reset()
        self._peaks_rad_s: deque[float] = deque(maxlen=REMEMBERED_SWINGS)
        self._jolts_m_s2: deque[float] = deque(maxlen=REMEMBERED_SWINGS)
        self._rolls_rad_s: deque[float] = deque(maxlen=REMEMBERED_SWINGS)
        self._stood: deque[bool] = deque(maxlen=RECENT_STANCES)
        self._jolt_m_s2 = self._roll_rad_s = self._least_jolt_m_s2 = self._mid_stance_s = 0.0
        self._begin_stride()
        self._judged, self._felt, self._fault = True, False, ''

    def end_swing(self, stride_s: float) -> None:
        """`stride_s` is NaN unless this swing follows another of the same walk."""
        peaks = self._peaks_rad_s
        if isnan(stride_s):
            self._felt = False
            for history in (peaks, self._jolts_m_s2, self._rolls_rad_s, self._stood):
                history.clear()
        # A second swing like it is a change of pace, and one like those before it ends a blip.
        usual = len(peaks) < FEWEST_SWINGS or any(
            SWING_SHARES[0] < self._peak_rad_s / each < SWING_SHARES[1]
            for each in (median(peaks), peaks[-1])
        )
        self._fault = '' if usual else withheld.UNUSUAL_STEP
        peaks.append(max(self._peak_rad_s, 0.1))

        self._least_jolt_m_s2 = self._review_stride(first=isnan(stride_s))
        self._mid_stance_s = MID_STANCE_PHASE * (USUAL_STRIDE_S if isnan(stride_s) else stride_s)
        self._begin_stride()
        self._judged = False

    def _begin_stride(self) -> None:
        self._peak_rad_s = self._swing_jolts_m_s = self._swing_s = self._stance_jolt_m_s2 = 0.0
        self._supports_m_s2 = inf, -inf

    def _review_stride(self, first: bool) -> float:
        """Return the least jolt that shows the coming landing."""
        jolts, (lowest, highest) = self._jolts_m_s2, self._supports_m_s2
        least = FAINT_JOLT_SHARE * min(jolts) if len(jolts) >= FEWEST_SWINGS else FIRST_JOLT_M_S2
        sharp = SHARP_JOLT_SHARE * self._swing_jolts_m_s / max(self._swing_s, 1e-3)
        stood = highest - lowest < STEADY_RANGE_M_S2 or self._stance_jolt_m_s2 > sharp
        self._stood.append(stood and not first)
        return least if any(self._stood) else max(least, sharp)

    def step(self, leg: LegKinematics, swinging: bool, in_stance_s: float, dt_s: float) -> str:
        """Say why this stance may not be loaded, or nothing."""
        forward, axial = leg.shank_acc_x_m_s2, leg.shank_acc_z_m_s2
        jolt_m_s2 = hypot(
            forward - self._forward.step(forward, dt_s), axial - self._axial.step(axial, dt_s)
        )
        has_imu, support_m_s2 = not isnan(jolt_m_s2), self._support.step(axial, dt_s)
        if swinging:
            self._fault = ''
            if leg.shank_rate_rad_s > self._peak_rad_s:
                self._peak_rad_s = leg.shank_rate_rad_s
            if leg.shank_rate_rad_s > _SLOWING_RAD_S:
                self._jolt_m_s2 = self._roll_rad_s = 0.0
                if has_imu:
                    self._swing_jolts_m_s += jolt_m_s2 * dt_s
                    self._swing_s += dt_s
        elif CONTACT_S < in_stance_s < self._mid_stance_s:
            self._stance_jolt_m_s2 = self._jolt_m_s2
            lowest, highest = self._supports_m_s2
            self._supports_m_s2 = min(lowest, support_m_s2), max(highest, support_m_s2)
        roll_rad_s = -self._rate.step(leg.shank_rate_rad_s, dt_s)
        if roll_rad_s > self._roll_rad_s:
            self._roll_rad_s = roll_rad_s
        if jolt_m_s2 > self._jolt_m_s2:
            self._jolt_m_s2 = jolt_m_s2
        if not self._judged:
            self._felt |= self._jolt_m_s2 >= self._least_jolt_m_s2
            if in_stance_s > CONTACT_S:
                self._judge_landing()
        # Only after a landing that was felt is the next one taken on trust until it is due.
        return self._fault if self._felt or not has_imu else withheld.NO_CONTACT

    def _judge_landing(self) -> None:
        rolls, self._judged = self._rolls_rad_s, True
        self._felt = self._jolt_m_s2 >= self._least_jolt_m_s2
        if (
            len(rolls) >= FEWEST_SWINGS
            and self._roll_rad_s > HARD_ROLL_SHARE * max(rolls) + HARD_ROLL_RAD_S
        ):
            self._fault = withheld.UNUSUAL_STEP
        self._jolts_m_s2.append(self._jolt_m_s2)
        rolls.append(self._roll_rad_s)
