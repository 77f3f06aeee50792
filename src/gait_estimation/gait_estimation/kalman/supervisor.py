"""The work of each heel strike: check the filter, reset it if it is lost, and learn from it."""

from math import inf

import numpy as np

from exogait_common.phase import TOE_OFF_PHASE, difference, wrap
from exogait_common.samples import NS_PER_S
from gait_estimation.kalman.forms import FOOT, SIGNAL_ROWS
from gait_estimation.kalman.memory import INCLINE, PHASE, PSEUDO_LENGTH, RATE, Record
from gait_estimation.kalman.model import LEVEL_RAD, GaitModel
from gait_estimation.kalman.pacing import Pacer
from gait_estimation.kalman.parameters import KalmanParameters
from gait_estimation.kalman.timing import TimingLearner
from gait_estimation.time_based import Stopwatch
from gait_estimation.walking import LONGEST_STRIDE_S

# The filter is lost if it misses the strike by this much, or fits this much worse than its backup.
LARGEST_MISS = 0.12
BACKUP_ADVANTAGE = 2.0

OVERDUE_STRIDES = 1.6
STRIKE_SD = 0.008
TOE_OFF_RANGE = (0.58, 0.72)


class Supervisor:
    """`locked` holds from a strike that the filter met, or the first of a walk, to any mishap."""

    def __init__(self, memory: Record, model: GaitModel, parameters: KalmanParameters) -> None:
        self._memory, self._model, self._parameters = memory, model, parameters
        self._main, self._backup = memory['main'], memory['backup']
        self._watch = Stopwatch()
        self._timing = TimingLearner(memory['timing'])

    def reset(self) -> None:
        self._watch.reset()
        self._timing.reset()
        self._process_noise = self._main['process_noise'].copy()
        self._event_ns = -inf
        self.overdue_ns = -inf
        self.locked = False
        self.toe_off_phase = TOE_OFF_PHASE
        self.phase_variance = self._timing.sd**2

    def unlock(self) -> None:
        self.locked = self._memory['learns'] = False

    def on_event(self, pacer: Pacer, event_ns: int, now_ns: int, phase: float) -> float:
        """Take the stride's event, and return the phase, which changes only if it was reset."""
        state = self._main['state']
        stride_s = (event_ns - self._event_ns) / NS_PER_S
        starting = now_ns > self.overdue_ns
        self._event_ns = event_ns
        self._watch.strike(event_ns)
        rate_hz = 1.0 / self._watch.stride_s if self._watch.steady else self._rate_at_start()
        event_in_s = (event_ns - now_ns) / NS_PER_S
        true_phase = wrap(pacer.event_phase - event_in_s * rate_hz)

        met = abs(difference(phase, true_phase)) < LARGEST_MISS
        met &= abs(state[RATE] / rate_hz - 1.0) < 0.4 or not self._watch.steady
        if self._parameters.backup and (starting or not met or self._backup_fits_better()):
            self._restart(true_phase, rate_hz, afresh=starting or not met)
            phase = true_phase
        elif self._parameters.adapt and pacer.dates_strike and self.locked and self._watch.steady:
            if abs(state[INCLINE]) < LEVEL_RAD:
                self._timing.learn(event_in_s - pacer.event_phase * stride_s, stride_s)
        self.locked = met or (self._parameters.backup and (starting or self._watch.steady))
        self._begin_stride(true_phase, rate_hz, now_ns)
        return float(phase)

    def _rate_at_start(self) -> float:
        return float(self._memory['start_state'][RATE])

    def _backup_fits_better(self) -> bool:
        return bool(
            self._memory['backup_runs']
            and self._main['stride_misfit'] > BACKUP_ADVANTAGE * self._backup['stride_misfit']
        )

    def _restart(self, phase: float, rate_hz: float, afresh: bool) -> None:
        memory, main = self._memory, self._main
        usable = memory['backup_runs'] and self._watch.steady
        main['state'] = self._backup['state'] if usable else memory['start_state']
        main['state'][[PHASE, RATE]] = phase + memory['timing']['lead'][0], rate_hz
        main['covariance'] = np.diag(memory['start_variance'])
        main['reshaped'] = True
        memory['model']['cadence_hz'] = np.clip(rate_hz, *memory['model']['cadence_range_hz'])
        memory['recent_misfit'] = 0.0

    def _begin_stride(self, phase: float, rate_hz: float, now_ns: int) -> None:
        memory, main = self._memory, self._main
        if self._parameters.adapt:
            self._hold_level_without_a_foot()
            memory['learns'] = self.locked
        main['stride_misfit'] = 0.0
        if self._parameters.backup:
            self._start_backup(phase, rate_hz)
        self._timing.begin_stride()
        stride_s = 1.0 / rate_hz
        allowed_s = OVERDUE_STRIDES * stride_s if self._watch.steady else LONGEST_STRIDE_S
        self.overdue_ns = now_ns + allowed_s * NS_PER_S
        toe_off = self._model.toe_off @ (1.0, main['state'][INCLINE], stride_s)
        self.toe_off_phase = min(max(float(toe_off), TOE_OFF_RANGE[0]), TOE_OFF_RANGE[1])
        self.phase_variance = self._timing.sd**2 + STRIKE_SD**2

    def _hold_level_without_a_foot(self) -> None:
        """Other segments confound slope with a wearer's posture."""
        sensors, main = self._memory['sensors'], self._main
        main['process_noise'] = self._process_noise
        if SIGNAL_ROWS[FOOT] not in sensors['rows'][: sensors['count']]:
            main['state'][INCLINE] = main['process_noise'][INCLINE] = 0.0
            main['covariance'][INCLINE] = main['covariance'][:, INCLINE] = 0.0
            main['reshaped'] = True

    def _start_backup(self, phase: float, rate_hz: float) -> None:
        """The backup keeps time by the strikes, and filters only stride length and incline."""
        memory, backup = self._memory, self._backup
        if not memory['backup_runs'] or not self._watch.steady:
            memory['backup'] = self._main
        backup['state'][[PHASE, RATE]] = phase, rate_hz
        backup['covariance'][:PSEUDO_LENGTH] = backup['covariance'][:, :PSEUDO_LENGTH] = 0.0
        backup['process_noise'] = self._main['process_noise'] * (0.0, 0.0, 1.0, 1.0)
        backup['stride_misfit'] = 0.0
        memory['backup_runs'] = self._watch.steady
