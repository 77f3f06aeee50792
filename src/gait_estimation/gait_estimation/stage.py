"""The estimation stage: hosts estimators behind the gate, and swaps them in mid-walk."""

from collections import Counter
from collections.abc import Iterable
from math import nan

from exogait_common import withheld
from exogait_common.errors import InputError
from exogait_common.parameters import Parameters
from exogait_common.samples import MAX_GAP_NS, NS_PER_S, Activity, GaitState, LegKinematics
from exogait_common.wearer_limits import within_limits
from gait_estimation.estimator import Estimator
from gait_estimation.gate.motion import MotionGate, Verdict
from gait_estimation.gate.phase import PhaseTest
from gait_estimation.locomotion.model import load_classifiers
from gait_estimation.locomotion.parameters import LocomotionParameters

_VALID, _ACTIVITY, _ESTIMATOR, _LOCOMOTION, _WITHHELD = map(
    GaitState._fields.index, ('valid', 'activity', 'estimator', 'locomotion', 'withheld')
)


class MissingSensorError(InputError):
    """An estimator cannot work from the sensors that there are."""

    def __init__(self, estimator: str, lacking: str) -> None:
        super().__init__(estimator, lacking)
        self.lacking = lacking

    def __str__(self) -> str:
        text = 'a sensor is missing: the estimator {} needs {}'.format(*self.args)
        if 'heel_load' in self.lacking:
            text += '; beside other sensors, foot contacts count with --set attitude.contacts=true'
        return text


def require_signals(kind: type[Estimator], parameters: Parameters, signals: Iterable[str]) -> None:
    """Refuse an estimator whose sensors are absent, naming them."""
    if lacking := kind.lacks(signals, parameters):
        raise MissingSensorError(kind.name, lacking)


class _Hosted:
    """An estimator behind the gate, which has the last word on `valid`."""

    def __init__(self, estimator: Estimator) -> None:
        self.estimator = estimator
        self._wearer_fault = '' if within_limits(estimator.wearer) else withheld.NO_WEARER
        self._phase = PhaseTest()

    def reset(self) -> None:
        self.estimator.reset()
        self._phase.reset()

    def step(self, kinematics: LegKinematics, verdict: Verdict, dt_s: float) -> GaitState:
        state = self.estimator.step(kinematics)
        phase_fault = self._phase.step(state, kinematics, dt_s)
        refusal = (
            self._wearer_fault
            or verdict.refusal
            or (phase_fault if state.valid else state.withheld or withheld.UNSURE)
        )
        # A swing that starts slowly also ends the shank's roll, but bears no load.
        lifting = verdict.caution == withheld.HALTED and state.stance == 0.0
        caution = ('' if lifting else verdict.caution) or state.withheld or self._phase.caution
        if verdict.in_stance and state.stance != 0.0:
            caution = caution or verdict.in_stance
        if not verdict.measures_hold:
            state = state._replace(stride_length_m=nan, speed_m_s=nan, incline_rad=nan)
        fields: list[object] = list(state)  # `_replace` would take three times as long.
        fields[_VALID], fields[_WITHHELD] = not refusal, refusal or caution
        fields[_ESTIMATOR], fields[_LOCOMOTION] = self.estimator.name, verdict.locomotion
        if not refusal and caution in (withheld.HALTED, withheld.FOOT_STILL):
            fields[_ACTIVITY] = Activity.STOPPING
        return tuple.__new__(GaitState, fields)


class EstimationStage:
    """One estimator drives torque; its successor and any shadows run beside it.

    `swap` and `set_shadows` take estimators that are already loaded, so a host can build them on
    another thread and hand them over between steps. `worn` says that a motor may be following.
    """

    def __init__(
        self,
        estimator: Estimator,
        shadows: Iterable[Estimator] = (),
        locomotion: LocomotionParameters | None = None,
        worn: bool = False,
    ) -> None:
        self._gate = MotionGate(load_classifiers(locomotion.model if locomotion else ''), worn)
        self._last_ns: int | None = None
        self._active = _Hosted(estimator)
        self._successor: _Hosted | None = None
        self._shadows = [_Hosted(shadow) for shadow in shadows]
        self._surveyed_ns = 0
        self._unused: tuple[str, ...] = ()
        self.sensor_faults: Counter[str] = Counter()
        """For how many samples so far each was found."""
        self.signals: frozenset[str] = frozenset()
        """Every signal seen so far."""
        self.shadow_states: list[GaitState] = []
        """What the shadows made of the last sample."""
        self.failures: dict[str, str] = {}
        """Why a shadow or a successor was dropped, by name."""

    @property
    def estimator(self) -> Estimator:
        return self._active.estimator

    @property
    def successor(self) -> Estimator | None:
        return self._successor.estimator if self._successor else None

    @property
    def present_sensor_faults(self) -> tuple[str, ...]:
        return self._gate.sensors.phrases

    def check(self, kind: type[Estimator], parameters: Parameters) -> None:
        """Refuse an estimator that the samples seen so far could not feed."""
        if self.signals:
            require_signals(kind, parameters, self.signals)

    def swap(self, estimator: Estimator) -> None:
        """Run `estimator` beside the present one, and let it take over once it is `valid`."""
        self.check(type(estimator), estimator.parameters)
        self._successor = _Hosted(estimator)

    def set_shadows(self, shadows: Iterable[Estimator]) -> None:
        self._shadows = [_Hosted(shadow) for shadow in shadows]
        self.shadow_states = []

    def reset(self) -> None:
        self._gate.reset()
        self._last_ns, self._unused = None, ()
        self._reset_estimators()

    def _reset_estimators(self) -> None:
        for hosted in (self._active, self._successor, *self._shadows):
            if hosted:
                hosted.reset()

    def step(self, kinematics: LegKinematics) -> GaitState:
        if abs(kinematics.stamp_ns - self._surveyed_ns) > MAX_GAP_NS or not self.signals:
            self._surveyed_ns = kinematics.stamp_ns
            self.signals |= kinematics.signals()
        elapsed_ns = 0 if self._last_ns is None else kinematics.stamp_ns - self._last_ns
        if abs(elapsed_ns) > MAX_GAP_NS:
            # Time that runs back is another pass over a recording, which must equal the first.
            (self._gate.restart if elapsed_ns > 0 else self._gate.reset)()
            self._reset_estimators()
            elapsed_ns = 0
        elif elapsed_ns <= 0 and self._last_ns is not None:
            return self._late(kinematics.stamp_ns)
        self._last_ns, dt_s = kinematics.stamp_ns, elapsed_ns / NS_PER_S
        verdict, sensors = self._gate.step(kinematics, dt_s), self._gate.sensors
        if sensors.unused != self._unused:
            self._unused = sensors.unused
            self._reset_estimators()
        if sensors.phrases:
            self.sensor_faults.update(sensors.phrases)
        if sensors.unused:
            kinematics = sensors.believed(kinematics)
        if not sensors.measures_hold:
            verdict = verdict._replace(measures_hold=False)
        state = self._active.step(kinematics, verdict, dt_s)
        if self._shadows:
            self._step_shadows(kinematics, verdict, dt_s)
        if successor := self._successor:
            offered = self._try(successor, kinematics, verdict, dt_s)
            if offered and offered.valid:
                self._active, self._successor = successor, None
                # Torque ramps in again on a new name; a retuned estimator must say so.
                if offered.estimator == state.estimator:
                    return offered._replace(valid=False, withheld=withheld.ESTIMATOR_CHANGED)
                return offered
        return state

    def _step_shadows(self, kinematics: LegKinematics, verdict: Verdict, dt_s: float) -> None:
        states = [self._try(each, kinematics, verdict, dt_s) for each in tuple(self._shadows)]
        self.shadow_states = [each for each in states if each]

    def _late(self, stamp_ns: int) -> GaitState:
        """Estimators see only rising stamps."""
        blank = GaitState(stamp_ns, withheld=withheld.TIME_JUMPED)
        self.shadow_states = [blank._replace(estimator=s.estimator.name) for s in self._shadows]
        return blank._replace(estimator=self.estimator.name)

    def _try(
        self, passive: _Hosted, kinematics: LegKinematics, verdict: Verdict, dt_s: float
    ) -> GaitState | None:
        """Step an estimator that drives nothing, and so must not stop the one that does."""
        try:
            return passive.step(kinematics, verdict, dt_s)
        except Exception as error:
            self.failures[passive.estimator.name] = repr(error)
            self._shadows = [shadow for shadow in self._shadows if shadow is not passive]
            if passive is self._successor:
                self._successor = None
            return None
