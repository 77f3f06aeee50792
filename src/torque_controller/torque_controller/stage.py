"""The torque stage: a gait state in, a torque command out, and no torque when in doubt."""

from math import inf, isnan, nan

from exogait_common import withheld
from exogait_common.errors import InputError
from exogait_common.joints import ANKLE
from exogait_common.phase import TOE_OFF_PHASE
from exogait_common.samples import (
    NS_PER_S,
    TIME_JUMP_S,
    Activity,
    GaitState,
    LegKinematics,
    Locomotion,
    TorqueCommand,
    TorqueMode,
    Wearer,
)
from exogait_common.wearer_limits import within_limits
from torque_controller.host import HostedProfile
from torque_controller.limits import Limiter
from torque_controller.parameters import MAX_DELAY_S, TorqueParameters
from torque_controller.registry import Tuning, tuning_of
from torque_controller.schedule import Schedule, TorqueStride

MAX_GAP_S = 0.1
MAX_PHASE_RATE_HZ = 3.0
# In strides. Swing has more room, since a heel strike that comes early resets many estimators.
MAX_JUMP_IN_STANCE = 0.1
MAX_JUMP_IN_SWING = 0.25
# An estimate may flicker between swing and stance at heel strike; later on, swing is final.
# Until then the load is slight, so a stride may still be taken up, and the phase may hesitate.
SETTLED_PHASE = 0.2
# A hip or knee may bear its load early, so its phase may hesitate only until here.
LANDED_PHASE = 0.05
# No torque at the ankle after this, whatever the estimator says of stance.
LAST_LOADED_PHASE = 0.7
# From here on, a swing that the estimate still calls stance is only an early toe-off.
EARLIEST_TOE_OFF_PHASE = 0.45
# A wearer who stops leaves the phase creeping near the peak of the pulse. So the load ends once
# the phase has fallen this far behind a clock that runs at a share of the stride's starting rate.
MAX_LAG = 0.03
SLOWEST_SHARE = 0.6
# Assistance ramps in anew after this many strides without it. A shorter lapse costs only itself.
LONGEST_LAPSE_STRIDES = 2.6
# After this long on stairs or in a run, the first stride of walking may be a landing, or an error.
OTHER_MOTION_STRIDES, CONFIRMING_STRIDES = 1.4, 0.5

_SWING, _STANCE = int(TorqueMode.SWING), int(TorqueMode.STANCE)
_PHASE, _STANCE_PHASE = map(GaitState._fields.index, ('phase', 'stance_phase'))
_STOPPING = int(Activity.STOPPING)
_WALKING_OR_AT_REST = (Locomotion.WALK, Locomotion.UNKNOWN, Locomotion.STILL)
_RESTARTS = (withheld.ESTIMATOR_CHANGED, withheld.NO_STATE)


class TorqueStage:
    """Assists from a heel strike on, for as long as the estimate is valid and continuous.

    Where a motor may follow, `allowance_s` is how far a user's profile may fall behind.
    """

    def __init__(
        self,
        wearer: Wearer,
        tuning: Tuning | None = None,
        side: str = 'right',
        allowance_s: float | None = None,
    ) -> None:
        tuning = tuning or tuning_of(TorqueParameters())
        self.joint = tuning.kind.joint
        self._side, self._allowance_s = side, allowance_s
        self._profile = HostedProfile(tuning, side, wearer, allowance_s)
        self.request(tuning, self._profile)
        self._schedule = Schedule(tuning)
        self._limiter = Limiter(tuning.torque, self.joint)
        # A belt bears load in stance alone. A hip or knee may be loaded all through the stride.
        self._stance_only = self.joint == ANKLE
        self.reset()

    def reset(self) -> None:
        """Start afresh, with the parameters last requested."""
        self._last_ns: int | None = None
        self._estimator = ''
        self.measure_delay(0.0)
        self._time_s = self._other_motion_s = self._slowest_hz = 0.0
        self._unloaded: TorqueStride | None = None
        self.completed: TorqueStride | None = None
        """The last stride whose load ran to its end."""
        self._started_s = self._other_ended_s = -inf
        self._limiter.reset()
        self._release(withheld.NO_STATE)

    @property
    def tuning(self) -> Tuning:
        """The set last requested."""
        return self._requested[0]

    @property
    def reads_kinematics(self) -> bool:
        return self._profile.kind.reads_kinematics

    @property
    def failure(self) -> str:
        """What the profile last did wrong."""
        return self._profile.failure

    def load(self, tuning: Tuning, wearer: Wearer | None = None) -> HostedProfile:
        """Refuse a set, or return its profile. Loading can be slow, so any thread may do it."""
        kind, profile = tuning.kind, self._requested[1]
        if kind.joint != self.joint:
            raise InputError(
                f'{kind.name} is for the {kind.joint}, and the joint cannot change from the '
                f'{self.joint} while running; start again with torque.profile set'
            )
        wearer = wearer or profile.wearer
        if (profile.kind, profile.wearer) == (kind, wearer):
            return profile
        return HostedProfile(tuning, self._side, wearer, self._allowance_s)

    def request(self, tuning: Tuning, loaded: HostedProfile | None = None) -> None:
        """From any thread, fade to a set from the next heel strike. The limits stay as built."""
        profile = loaded or self.load(tuning)
        self._requested: tuple[Tuning, HostedProfile] = tuning, profile
        self.wearer_known = within_limits(profile.wearer)

    def measure_delay(self, delay_s: float) -> None:
        """Take the driver's own measure of the time from a sample to the motor."""
        if delay_s >= 0.0:
            self._measured_delay_s = delay_s
            self.delay_s = min(self._schedule.active.torque.delay_s + delay_s, MAX_DELAY_S)
            """How far ahead of the estimate the profile is read."""

    def step(self, state: GaitState, kinematics: LegKinematics | None = None) -> TorqueCommand:
        stamp_ns = state.stamp_ns
        dt_s = nan if self._last_ns is None else (stamp_ns - self._last_ns) / NS_PER_S
        self._last_ns = stamp_ns
        self._keep_time(state, dt_s)
        fault = self._input_fault(state, dt_s)
        lead = state.phase_rate_hz * self.delay_s
        if fault := fault or self._follow(state, (state.phase + lead) % 1.0, dt_s):
            self._release(fault)
        if (stride := self.stride) is None:
            self._heed_the_switch()
            return TorqueCommand(stamp_ns, withheld=self.withheld)
        stance, stance_phase = state.stance > 0.5, state.stance_phase
        if stance:
            stance_phase = min(stance_phase + lead / TOE_OFF_PHASE, 1.0)
        fields = list(state)  # `_replace` would take three times as long.
        fields[_PHASE], fields[_STANCE_PHASE] = self._phase, stance_phase
        seen = tuple.__new__(GaitState, fields)
        wanted_nm = self._profile.step(seen, kinematics, dt_s)
        if isinstance(wanted_nm, str):
            self._unloaded = None
            self._drop_stride(wanted_nm)
            return TorqueCommand(stamp_ns, withheld=wanted_nm)
        if self._bears_load(seen):
            torque_nm = self._limiter.step(wanted_nm, stride.ramp, self._time_s, dt_s)
            mode = _STANCE if stance else _SWING
            return TorqueCommand(stamp_ns, torque_nm, mode, stride.profile_id)
        self._limiter.release()
        return TorqueCommand(stamp_ns, 0.0, _SWING, stride.profile_id, self.withheld)

    def _heed_the_switch(self) -> None:
        if not self.tuning.torque.enabled:
            self.withheld, self._started_s = withheld.SWITCHED_OFF, -inf
        elif self.withheld == withheld.SWITCHED_OFF:
            self.withheld = withheld.NO_STRIKE

    def _release(self, reason: str) -> None:
        self._drop_stride(reason)
        self._phase, self._lag = nan, 0.0
        if reason in _RESTARTS:
            self._started_s = -inf

    def _drop_stride(self, reason: str) -> None:
        self.stride: TorqueStride | None = None
        """The stride being assisted."""
        self.withheld = reason
        """Why there is no assistance now."""
        self._pulse_over = True  # No more load until the next heel strike.
        self._limiter.release()
        self._profile.interrupt()

    def _keep_time(self, state: GaitState, dt_s: float) -> None:
        # Nothing is known of what happened in a jump, so it counts as a long lapse.
        if not abs(dt_s) <= TIME_JUMP_S:
            self._time_s += 60.0
        elif dt_s > 0.0:
            self._time_s += dt_s
        if state.locomotion not in _WALKING_OR_AT_REST and dt_s > 0.0:
            self._other_motion_s += dt_s
            self._other_ended_s = self._time_s

    def _input_fault(self, state: GaitState, dt_s: float) -> str:
        swapped = state.estimator != self._estimator
        self._estimator = state.estimator
        if swapped:
            self._started_s = -inf
        if not self.wearer_known:
            return withheld.NO_WEARER
        if not state.valid:
            return state.withheld or withheld.UNSURE
        if state.withheld and state.withheld not in withheld.PAUSES:
            return state.withheld
        if not (
            0.0 <= state.phase < 1.0
            and 0.0 < state.phase_rate_hz <= MAX_PHASE_RATE_HZ
            and 0.0 <= state.stance <= 1.0
            and 0.0 <= state.stance_phase <= 1.0
        ):
            return withheld.INCOMPLETE
        if not 0.0 < dt_s <= MAX_GAP_S:
            return withheld.NO_STRIKE if isnan(dt_s) else withheld.TIME_JUMPED
        return withheld.ESTIMATOR_CHANGED if swapped else ''

    def _follow(self, state: GaitState, phase: float, dt_s: float) -> str:
        """Move with the estimate, but only ever forward: jitter must not start a second pulse."""
        if isnan(self._phase):
            self._phase, self.withheld = phase, withheld.NO_STRIKE
            if phase < SETTLED_PHASE:
                self._take_up(state)
            return ''
        moved = (phase - self._phase + 0.5) % 1.0 - 0.5
        room = MAX_JUMP_IN_SWING if self._pulse_over else MAX_JUMP_IN_STANCE
        if abs(moved - state.phase_rate_hz * dt_s) > room:
            return withheld.PHASE_JUMPED
        if self._phase > (SETTLED_PHASE if self._stance_only else LANDED_PHASE):
            self._lag += self._slowest_hz * dt_s
        if moved > 0.0:
            self._lag = self._lag - moved if self._lag > moved else 0.0
            if phase < self._phase:
                self._start_stride(state)
            self._phase = phase
            if phase > SETTLED_PHASE:
                self._unloaded = None
        return ''

    def _take_up(self, state: GaitState) -> None:
        """Assist a stride that has just begun, but never load one stance twice."""
        if self._strides_since(self._started_s, state) > 0.6:
            self._start_stride(state)
        elif self._unloaded:
            self.stride, self.withheld, self._pulse_over = self._unloaded, '', False

    def _strides_since(self, time_s: float, state: GaitState) -> float:
        return (self._time_s - time_s) * state.phase_rate_hz

    def _start_stride(self, state: GaitState) -> None:
        if not (self._stance_only or self.withheld):
            self.completed = self.stride
        tuning, profile = self._requested
        if not tuning.torque.enabled:
            self._drop_stride(withheld.SWITCHED_OFF)
            return
        resumes = self._strides_since(self._started_s, state) < LONGEST_LAPSE_STRIDES
        brief = resumes and self._other_motion_s * state.phase_rate_hz < OTHER_MOTION_STRIDES
        if not brief and self._strides_since(self._other_ended_s, state) < CONFIRMING_STRIDES:
            self._drop_stride(withheld.CONFIRMING)
            return
        if not resumes or profile is not self._profile:
            self._schedule.restart()
        self._profile = profile
        self.stride = self._unloaded = self._schedule.next_stride(state.stamp_ns, tuning)
        self.withheld = ''
        self.measure_delay(self._measured_delay_s)  # The new set may have another `delay_s`.
        self._pulse_over = False
        self._started_s = self._time_s
        self._lag = self._other_motion_s = 0.0
        self._slowest_hz = SLOWEST_SHARE * state.phase_rate_hz
        self._limiter.start_stride()
        self._profile.start_stride(state, self._schedule.given.own)

    def _bears_load(self, state: GaitState) -> bool:
        if self._pulse_over:
            return False
        pause = state.withheld or (withheld.HALTED if state.activity == _STOPPING else '')
        in_place = True
        if self._stance_only:
            in_place = state.stance > 0.5 and state.stance_phase < 1.0
            if state.phase > (LAST_LOADED_PHASE if in_place else SETTLED_PHASE):
                self._end_pulse()
                return False
        elif pause == withheld.STANCE_IN_SWING and state.phase > EARLIEST_TOE_OFF_PHASE:
            pause = ''
        if self._limiter.is_spent(self._time_s):
            self._pulse_over, self.withheld = True, withheld.LOADED_TOO_LONG
        elif self._lag > MAX_LAG:
            self._pulse_over, self.withheld = True, withheld.PHASE_STALLED
        else:
            self.withheld = pause
        return in_place and not self.withheld

    def _end_pulse(self) -> None:
        self._pulse_over = True
        if self.withheld == withheld.STANCE_IN_SWING:  # Toe-off only came a little early.
            self.withheld = ''
        if not self.withheld:
            self.completed = self.stride
