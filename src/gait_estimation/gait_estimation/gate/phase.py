"""Whether an estimate moves as a walker's phase does."""

from math import hypot, inf, isnan, sin

from exogait_common import withheld
from exogait_common.filters import LowPass
from exogait_common.samples import GRAVITY_M_S2, GaitState, LegKinematics
from gait_estimation.heel_strike import swing_rate
from gait_estimation.stride_timer import LONGEST_STRIDE_S, SHORTEST_STRIDE_S

# Neither shank nor foot turns forward this fast while it bears weight.
SWING_ONLY_RATE_RAD_S = 1.2
CONTACT_SETTLED_PHASE = 0.12
# A slower turn may be a frail swing or a knee that straightens, so it only pauses the load.
SLOW_SWING_RAD_S, SLOW_SWING_RAD = 0.45, 0.03
# A frail foot may lift well before its shank swings. So the load ends for good once the shank has
# stopped rolling on after the usual push-off, or has turned forward around it: phase, and rad/s.
LIFTED, LIFTED_EARLY = (0.55, -0.15), (0.45, 0.1)
# A thigh turns forward from just before toe-off. So in mid-stance it never does, and once it has
# come this far the foot is in the air.
MID_STANCE_PHASES, THIGH_SWING_RAD_S, THIGH_AIRBORNE_RAD = (0.2, 0.42), 0.6, 0.4

# From this phase until it rolls off, a planted foot neither turns nor slides.
FOOT_FLAT_PHASE, ROLLING_OFF_RAD_S = 0.25, -1.5
SHUFFLE_RAD_S, SHUFFLE_M_S2 = 1.2, 4.0
PHASE_STEP = 0.02
PHASE_STALL_S, PHASE_STALL = 0.25, 0.2  # The longer of so many seconds and strides.


class PhaseTest:
    """Passes while an estimate advances at a walker's pace and does not call a swing stance."""

    def __init__(self) -> None:
        # Against a loose sensor's ringing.
        self._rate, self._thigh_rate = LowPass(6.0), LowPass(6.0)
        self.reset()

    def reset(self) -> None:
        self._rate.reset()
        self._thigh_rate.reset()
        self._last_phase = 0.0
        self._stalled_s = inf
        self._forward_rad = self._thigh_forward_rad = 0.0
        self._lifted = False
        self.caution = ''
        """Why a stance that passes may still not be loaded."""

    def step(self, state: GaitState, kinematics: LegKinematics, dt_s: float) -> str:
        """Return why it fails, or nothing."""
        phase, raw_rad_s = state.phase, swing_rate(kinematics)
        rate_rad_s = self._rate.step(raw_rad_s, dt_s)
        swinging = rate_rad_s > SLOW_SWING_RAD_S
        self._forward_rad = self._forward_rad + rate_rad_s * dt_s if rate_rad_s > 0.0 else 0.0
        loaded = bool(state.stance) and phase > CONTACT_SETTLED_PHASE
        self.caution = ''
        self._lifted = phase > LIFTED_EARLY[0] and (
            self._lifted
            or kinematics.shank_rate_rad_s > (LIFTED if phase > LIFTED[0] else LIFTED_EARLY)[1]
        )
        if loaded and (self._lifted or (swinging and self._forward_rad > SLOW_SWING_RAD)):
            self.caution = withheld.STANCE_IN_SWING
        elif loaded and phase > FOOT_FLAT_PHASE and _foot_shuffles(kinematics):
            self.caution = withheld.FOOT_MOVING
        swings = rate_rad_s > SWING_ONLY_RATE_RAD_S
        if isnan(raw_rad_s):
            swings = self._thigh_swings(kinematics, phase, loaded, dt_s)
        if not 0.0 <= phase < 1.0:
            return withheld.INCOMPLETE
        self._stalled_s += dt_s
        moved = (phase - self._last_phase) % 1.0
        if PHASE_STEP < moved < 1.0 - PHASE_STEP:
            self._last_phase = phase
            if moved < 0.5:
                self._stalled_s = 0.0

        if swings and loaded:
            return withheld.STANCE_IN_SWING
        rate_hz, stalled_s = state.phase_rate_hz, self._stalled_s
        paced = 1.0 / LONGEST_STRIDE_S <= rate_hz <= 1.0 / SHORTEST_STRIDE_S
        if paced and (stalled_s < PHASE_STALL_S or stalled_s < PHASE_STALL / rate_hz):
            return ''
        return withheld.PHASE_STALLED

    def _thigh_swings(self, leg: LegKinematics, phase: float, loaded: bool, dt_s: float) -> bool:
        rate_rad_s = leg.hip_rate_rad_s if isnan(leg.thigh_rate_rad_s) else leg.thigh_rate_rad_s
        rate_rad_s = self._thigh_rate.step(rate_rad_s, dt_s)
        turned_rad = self._thigh_forward_rad + rate_rad_s * dt_s if rate_rad_s > 0.0 else 0.0
        self._thigh_forward_rad = turned_rad
        if loaded and turned_rad > THIGH_AIRBORNE_RAD:
            self.caution = withheld.STANCE_IN_SWING
        return (
            rate_rad_s > THIGH_SWING_RAD_S and MID_STANCE_PHASES[0] < phase < MID_STANCE_PHASES[1]
        )


def _foot_shuffles(leg: LegKinematics) -> bool:
    """Where only the foot is seen, a pivot or a shuffle has no swing to show it."""
    if not isnan(leg.shank_rate_rad_s) or not leg.foot_rate_rad_s > ROLLING_OFF_RAD_S:
        return False
    sliding_m_s2 = hypot(
        leg.foot_acc_x_m_s2 - GRAVITY_M_S2 * sin(leg.foot_angle_rad), leg.foot_acc_y_m_s2
    )
    return abs(leg.foot_gyr_z_rad_s) > SHUFFLE_RAD_S or sliding_m_s2 > SHUFFLE_M_S2
