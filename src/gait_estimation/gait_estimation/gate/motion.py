"""What the leg's own motion allows, whichever estimator is chosen."""

from collections.abc import Mapping
from functools import cache
from math import inf, isfinite, isnan, nan
from typing import NamedTuple

from exogait_common import withheld
from exogait_common.samples import NS_PER_S, SIGNALS, LegKinematics, Locomotion
from gait_estimation.footfalls import has_contacts
from gait_estimation.gate.contacts import ContactTest
from gait_estimation.gate.halts import HaltTest
from gait_estimation.gate.landings import LandingTest
from gait_estimation.gate.sensors.health import SensorHealth
from gait_estimation.gate.stumbles import StumbleTest
from gait_estimation.gate.walking import WalkingTest, shows_swings
from gait_estimation.heel_strike import FRAIL_SWING, HeelStrikeDetector
from gait_estimation.locomotion.model import Classifier
from gait_estimation.locomotion.recogniser import Recogniser
from gait_estimation.stride_timer import USUAL_STRIDE_S, is_stride
from gait_estimation.swings import Swings

# A walker's shank trails by 1.2 rad at most, downhill, and a runner's by 1.6.
FURTHEST_TRAIL_RAD = -1.4
# That is 146 steps a minute, which few reach in walking.
RUNNING_STRIDE_S = 0.82
LONGEST_ABSENCE_S = 0.06
_WALK, _ = _WALKING = (Locomotion.WALK, Locomotion.UNKNOWN)


class Verdict(NamedTuple):
    """`refusal` says why no estimate is valid. `caution` only withholds the torque for now."""

    locomotion: int
    refusal: str = ''
    caution: str = ''
    measures_hold: bool = True  # Whether stride length, speed and incline can be known.
    in_stance: str = ''  # A caution for any estimate that says stance.


_allowed = cache(Verdict)  # There are few, and making one for every sample is slow.


class MotionGate:
    """`worn` says that a motor may be following, as it is not when a recording is replayed."""

    def __init__(self, classifiers: Mapping[str, Classifier], worn: bool) -> None:
        self._worn = worn
        self._classifiers = classifiers
        self._recogniser = Recogniser(classifiers)
        self._walking, self._halts, self._stumbles = WalkingTest(), HaltTest(), StumbleTest()
        self._landings, self._contacts = LandingTest(), ContactTest()
        self._swings, self._thigh_swings = HeelStrikeDetector(0.0, *FRAIL_SWING), Swings()
        self.reset()

    def reset(self) -> None:
        self.sensors = SensorHealth(self._classifiers)
        self.restart()

    def restart(self) -> None:
        """Go on after a gap, which cures no sensor."""
        self.sensors.restart()
        tests = self._walking, self._halts, self._stumbles, self._landings, self._contacts
        for part in (self._recogniser, self._swings, self._thigh_swings, *tests):
            part.reset()
        self._time_s, self._kicked_s = 0.0, -inf
        self._landed_ns: float = -inf
        self._has_contacts = False

    def step(self, kinematics: LegKinematics, dt_s: float) -> Verdict:
        verdict = self._by_motion(kinematics, dt_s)
        if not (self._has_contacts or has_contacts(kinematics)):
            return verdict
        self._has_contacts = True
        airborne = withheld.STANCE_IN_SWING if self._contacts.step(kinematics) else ''
        if self.sensors.refusal or self._recogniser.leader or shows_swings(kinematics):
            return verdict._replace(in_stance=airborne)
        refusal, caution, in_stance = self._contacts.alone()
        if self._worn and self._recogniser.has_lost_imu(self._time_s - LONGEST_ABSENCE_S):
            caution = withheld.IMU_LOST
        locomotion = self._contacts.locomotion
        return Verdict(locomotion, refusal, caution, in_stance=airborne or in_stance)

    def _by_motion(self, kinematics: LegKinematics, dt_s: float) -> Verdict:
        self._time_s += dt_s
        locomotion = self._recogniser.step(kinematics, self._time_s, dt_s)
        leader = self._recogniser.leader
        self.sensors.step(kinematics, self._time_s, self._recogniser.swings)
        self._recogniser.unused = self.sensors.unused
        caution = self._watch_shank(kinematics, locomotion, dt_s)
        if self._recogniser.may_be_stairs:
            caution = withheld.MAY_BE_STAIRS
        # A shank IMU's own tests are quicker and surer than this one, and cost fewer strides.
        if leader == 'shank':
            walking = not isnan(kinematics.shank_rate_rad_s)
        else:
            walking = self._walking.step(kinematics, dt_s)
            if self._walking.may_be_stopping and isnan(kinematics.shank_rate_rad_s):
                # A foot that moves again after this may be shuffling, so its stride is lost.
                caution = withheld.FOOT_STILL if leader == 'foot' else withheld.HALTED
        if self.sensors.refusal:
            return Verdict(locomotion, self.sensors.refusal)
        if not leader and self._kicks_too_high(kinematics):
            return Verdict(Locomotion.OTHER, withheld.OF_LOCOMOTION[Locomotion.OTHER])
        if not leader and self._strides_too_fast(kinematics, dt_s):
            return Verdict(Locomotion.RUN, withheld.OF_LOCOMOTION[Locomotion.RUN])
        if leader and locomotion != _WALK:
            return Verdict(locomotion, withheld.OF_LOCOMOTION[locomotion])
        if not walking:
            blind = all(map(isnan, kinematics[1 : len(SIGNALS) + 1]))
            return Verdict(locomotion, withheld.NO_SIGNAL if blind else withheld.NOT_WALKING)
        if self._stumbles.strides_to_wait:
            return Verdict(locomotion, withheld.STUMBLED)
        if self._worn and _foot_alone(kinematics):
            return Verdict(locomotion, '', withheld.FOOT_ALONE)
        if self._worn and self._recogniser.has_lost_imu(self._time_s - LONGEST_ABSENCE_S):
            return Verdict(locomotion, '', withheld.IMU_LOST)
        return _allowed(locomotion, '', caution)

    def _kicks_too_high(self, kinematics: LegKinematics) -> bool:
        """Angles alone cannot name an activity, but they show a runner's heel."""
        if kinematics.shank_angle_rad < FURTHEST_TRAIL_RAD:
            self._kicked_s = self._time_s
        return self._time_s - self._kicked_s < USUAL_STRIDE_S

    def _strides_too_fast(self, leg: LegKinematics, dt_s: float) -> bool:
        """A hip or thigh alone does not show the heel, but it shows a runner's cadence."""
        angle_rad = leg.thigh_angle_rad if isnan(leg.hip_angle_rad) else leg.hip_angle_rad
        if not (isnan(leg.shank_angle_rad) and isfinite(angle_rad)):
            return False
        self._thigh_swings.step(angle_rad, dt_s)
        return self._thigh_swings.stride_s < RUNNING_STRIDE_S

    def _watch_shank(self, kinematics: LegKinematics, locomotion: int, dt_s: float) -> str:
        """Follow the shank's strides, and say why it may not be loaded now."""
        stamp_ns, rate_rad_s = kinematics.stamp_ns, kinematics.shank_rate_rad_s
        if not isfinite(rate_rad_s):
            return ''
        self._stumbles.step(rate_rad_s, kinematics.shank_acc_x_m_s2, dt_s)
        if (landed_ns := self._swings.step(stamp_ns, rate_rad_s)) is not None:
            stride_s, self._landed_ns = (landed_ns - self._landed_ns) / NS_PER_S, landed_ns
            stride_s = stride_s if is_stride(stride_s) else nan
            self._halts.end_stride(not isnan(stride_s))
            self._landings.end_swing(stride_s if locomotion in _WALKING else nan)
            self._stumbles.end_stride(stride_s, locomotion in _WALKING)
        in_stance_s = (stamp_ns - self._landed_ns) / NS_PER_S
        swinging = self._swings.swinging
        halted = self._halts.step(rate_rad_s, in_stance_s, dt_s) and not swinging
        fault = self._landings.step(kinematics, swinging, in_stance_s, dt_s)
        return fault or (withheld.HALTED if halted else '')


def _foot_alone(leg: LegKinematics) -> bool:
    """A planted foot is as still in a halt as in a stride, so it cannot tell when to let go."""
    return (
        isnan(leg.shank_gyr_y_rad_s)
        and isnan(leg.thigh_gyr_y_rad_s)
        and not isnan(leg.foot_gyr_y_rad_s)
    )
