"""What `ekf`, `ukf` and `enkf` have in common: everything but the filter's own step."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from math import nan, sqrt
from operator import itemgetter
from typing import Any

import numba
import numpy as np

from exogait_common.arrays import Array
from exogait_common.errors import InputError
from exogait_common.parameters import Parameters
from exogait_common.phase import stance_from_phase
from exogait_common.samples import NS_PER_S, GaitState, LegKinematics, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.estimators.kalman.configuration import starting_memory
from gait_estimation.estimators.kalman.flat_foot import FlatFoot
from gait_estimation.estimators.kalman.forms import FORMS, MEASUREMENTS
from gait_estimation.estimators.kalman.memory import MEMORY
from gait_estimation.estimators.kalman.model import GaitModel, load_gait_model
from gait_estimation.estimators.kalman.pacing import PACING_SEGMENTS, Pacing
from gait_estimation.estimators.kalman.parameters import STATE_SETS, KalmanParameters
from gait_estimation.estimators.kalman.sample_step import Outcome
from gait_estimation.estimators.kalman.supervisor import Supervisor

Advance = Callable[[Array, tuple[float, ...], float], Outcome]

# In variances for each measurement. Steady walkers stay below about half of this.
LARGEST_MISFIT = 8.0
# Where a shank gyro checks a filter that has proved to fit, there is room for turns and clipping.
LARGEST_PROVEN_MISFIT = 20.0

# A swing that begins between these phases shows that the filter is lost.
SETTLED_PHASE = 0.1
EARLIEST_TOE_OFF_PHASE = 0.5

_measurements_of = itemgetter(*map(LegKinematics._fields.index, MEASUREMENTS))


def compiled(kernel: Any, *more_arguments: object) -> Any:
    """Compile a filter's step, and return an entry that skips numba's per-call type lookup."""
    examples = (np.zeros(1, MEMORY), (0.0,) * len(MEASUREMENTS), 0.0, *more_arguments)
    return kernel.compile(tuple(map(numba.typeof, examples)))


class KalmanEstimator(Estimator):
    """Estimates phase, its rate, stride length and incline from whichever signals are present."""

    parameters_type = KalmanParameters

    def __init__(
        self,
        side: str,
        wearer: Wearer,
        parameters: Parameters | None = None,
        model: GaitModel | None = None,
    ) -> None:
        """`model` stands in for the file that the parameters name, as cross-validation needs."""
        super().__init__(side, wearer, parameters)
        chosen = self.parameters
        model = model or load_gait_model(chosen.model, chosen.gait_model)
        if not (model.fitted & chosen.uses()).any():
            raise InputError(f'the model {chosen.model} was fitted to none of {chosen.signals}')
        self._unit_m = wearer.leg_length_m if FORMS[chosen.gait_model].per_leg_length else 1.0
        self._start = starting_memory(model, chosen, self._unit_m)
        self._holder = self._start.copy()
        self.memory = self._holder[0]
        self._pacing = Pacing(chosen, model.swing_end_phase)
        self._supervisor = Supervisor(self.memory, model, chosen)
        self._flat_foot = FlatFoot()
        self._estimates_incline = STATE_SETS[chosen.states][-1] > 0.0
        self._advance = self._prepare()
        self.reset()

    @abstractmethod
    def _prepare(self) -> Advance:
        """Return the step: `take_sample`, the filter's own equations, then `conclude`."""

    @classmethod
    def needs(cls, parameters: KalmanParameters) -> Sequence[Sequence[str]]:
        # The pelvis and the heel alone are never valid, so they serve only if asked for alone.
        pacing = [each for each in PACING_SEGMENTS if each in parameters.sensors()]
        return [
            [name for name in MEASUREMENTS if name.startswith(sensor)]
            for sensor in pacing or parameters.sensors()
        ]

    def reset(self) -> None:
        self._holder[:] = self._start
        self._pacing.reset()
        self._supervisor.reset()
        self._flat_foot.reset()
        self._last_ns: int | None = None

    def step(self, kinematics: LegKinematics) -> GaitState:
        stamp_ns, pacing, supervisor = kinematics.stamp_ns, self._pacing, self._supervisor
        dt_s = 0.0 if self._last_ns is None else (stamp_ns - self._last_ns) / NS_PER_S
        self._last_ns = stamp_ns
        phase, rate_hz, length, incline_rad, variance, misfit = self._advance(
            self._holder, _measurements_of(kinematics), dt_s
        )
        event_ns = pacing.step(kinematics)
        if event_ns is not None and pacing.pacer:
            supervisor.on_event(pacing.pacer, event_ns, stamp_ns, pacing.by_gyro)
            phase = supervisor.phase
        elif pacing.airborne and EARLIEST_TOE_OFF_PHASE < phase < supervisor.toe_off_phase:
            supervisor.toe_off_phase = phase
        elif supervisor.locked and (
            stamp_ns > supervisor.overdue_ns
            or (pacing.swinging and SETTLED_PHASE < phase <= EARLIEST_TOE_OFF_PHASE)
        ):
            supervisor.unlock()
        stance, stance_phase = stance_from_phase(phase, supervisor.toe_off_phase)
        # Even a walk's first swing shows the phase.
        valid = supervisor.trusted and (
            supervisor.knows_stance or (not stance and (pacing.airborne or pacing.swinging))
        )
        length_m = length * self._unit_m
        # Without `adapt` it is the papers' filter, which reports its states whatever it measures.
        if self.parameters.adapt:
            length_m = length_m / supervisor.magnifier.factor if supervisor.sees_length else nan
            if supervisor.sees_incline and self._estimates_incline:
                incline_rad += self._flat_foot.step(kinematics, phase, incline_rad, valid)
            else:
                incline_rad = nan
        return GaitState(
            stamp_ns,
            phase,
            rate_hz,
            stance,
            stance_phase,
            valid and misfit < (LARGEST_PROVEN_MISFIT if supervisor.proven else LARGEST_MISFIT),
            length_m,
            length_m * rate_hz,
            incline_rad,
            sqrt(variance + supervisor.phase_variance),
            estimator=self.name,
        )
