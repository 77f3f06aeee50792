"""The work of each heel strike: check the filter, reset it if it is lost, and learn from it."""

from math import inf

import numpy as np

from exogait_common.phase import TOE_OFF_PHASE, difference, wrap
from exogait_common.samples import NS_PER_S
from gait_estimation.estimators.kalman.forms import MEASUREMENTS
from gait_estimation.estimators.kalman.magnifier import Magnifier
from gait_estimation.estimators.kalman.memory import INCLINE, PHASE, PSEUDO_LENGTH, RATE, Record
from gait_estimation.estimators.kalman.model import GaitModel
from gait_estimation.estimators.kalman.pacing import Pacer
from gait_estimation.estimators.kalman.parameters import KalmanParameters
from gait_estimation.estimators.kalman.timing import TimingLearner
from gait_estimation.stride_timer import LONGEST_STRIDE_S, StrideTimer

# A filter is lost if it misses the strike or the stride rate by this much, or fits the stride
# this many times worse than its backup. The rough miss is for an event that is not exact.
LARGEST_MISS = 0.12
LARGEST_ROUGH_MISS = 0.18
LARGEST_RATE_ERROR = 0.4
BACKUP_ADVANTAGE = 2.0

# How well a strike gives the phase, and the last strides the next one's rate, as a share of it.
STRIKE_SD = 0.003
RATE_SD = 0.035

# Labs' references for heel strike differ by about this much.
REFERENCE_SD = 0.01

OVERDUE_STRIDES = 1.6
PROVING_STRIKES = 3
TOE_OFF_RANGE = (0.58, 0.72)


class Supervisor:
    """`locked` holds from a strike that the filter met, or one that starts a walk, to a miss."""

    def __init__(self, memory: Record, model: GaitModel, parameters: KalmanParameters) -> None:
        self._memory, self._model, self._parameters = memory, model, parameters
        self._main, self._backup = memory['main'], memory['backup']
        self._process_noise = self._main['process_noise'].copy()
        self._timer = StrideTimer()
        self._timing = TimingLearner(memory['timing'])
        self.magnifier = Magnifier(memory['sensors'])
        self.reset()

    def reset(self) -> None:
        self._timer.reset()
        self._timing.reset()
        self.magnifier.reset()
        self._strikes = self._strikes_met = 0
        self.knows_stance = False
        """A walk's first stance is a guess, unless a proven filter followed its first swing."""
        self.overdue_ns = -inf
        self.locked = self.proven = self.sees_incline = self.sees_length = False
        self.toe_off_phase = TOE_OFF_PHASE
        self.phase_variance = self._timing.sd**2

    @property
    def trusted(self) -> bool:
        """An enlarged gait may differ in shape too, and then a strike is met only by luck."""
        return self.locked and (self.proven or self.magnifier.factor == 1.0)

    def unlock(self) -> None:
        self.locked = self._memory['learns'] = False

    @property
    def phase(self) -> float:
        """The filter's phase, as it is reported."""
        return self._timing.even(self._main['state'][PHASE])

    def on_event(self, pacer: Pacer, event_ns: int, now_ns: int, by_gyro: bool) -> None:
        """Take the event that ends a swing."""
        parameters, timer, state = self._parameters, self._timer, self._main['state']
        if now_ns > self.overdue_ns:
            self._strikes = 0
            timer.reset()
        self._strikes += 1
        self._note_what_is_measured()
        timer.strike(event_ns)
        stride_s = timer.last_stride_s
        rate_hz = 1.0 / timer.stride_s
        event_in_s = (event_ns - now_ns) / NS_PER_S
        true_phase = wrap(pacer.event_phase - event_in_s * rate_hz)

        exact = abs(state[INCLINE]) < pacer.steepest_rad
        met = self._met(true_phase, rate_hz, LARGEST_MISS if exact else LARGEST_ROUGH_MISS)
        if parameters.backup and (self._strikes == 1 or not met or self._backup_fits_better()):
            self._restart(true_phase, rate_hz)
        elif parameters.adapt and met and exact:
            if self.locked and timer.steady and self._strikes > 2:
                self._timing.learn(event_in_s - pacer.event_phase * stride_s, stride_s)
            self._measure(PHASE, difference(true_phase, self.phase), STRIKE_SD)
        if parameters.adapt:
            self._adapt(rate_hz)
            if by_gyro and timer.steady:
                self.magnifier.take_swing(pacer.detector.swing_rad)
        # Until a stride has been timed, a miss says little about the next one.
        self._strikes_met = self._strikes_met + 1 if met else 0
        # Once the model has proved to fit this wearer, a shank gyro's strike mends any miss.
        self.proven |= parameters.adapt and by_gyro and self._strikes_met >= PROVING_STRIKES
        self.knows_stance = self._strikes > 1 or (self.proven and met)
        restarted = self._strikes <= 2 or self.proven
        self.locked = met or (parameters.backup and restarted)
        self._begin_stride(true_phase, rate_hz, now_ns)

    def _note_what_is_measured(self) -> None:
        sensors = self._memory['sensors']
        rows = sensors['rows'][: sensors['count']]
        measured = {MEASUREMENTS[row].partition('_')[0] for row in rows}
        # Segments other than the foot confound slope with the wearer's posture.
        self.sees_incline = 'foot' in measured
        self.sees_length = not measured.isdisjoint(('foot', 'shank', 'heel'))

    def _met(self, phase: float, rate_hz: float, largest_miss: float) -> bool:
        rate_error = self._main['state'][RATE] / rate_hz - 1.0 if self._timer.steady else 0.0
        miss = difference(phase, self.phase)
        return bool(abs(miss) < largest_miss and abs(rate_error) < LARGEST_RATE_ERROR)

    def _backup_fits_better(self) -> bool:
        limit = BACKUP_ADVANTAGE * self._backup['stride_misfit']
        return bool(self._memory['backup_runs'] and self._main['stride_misfit'] > limit)

    def _restart(self, phase: float, rate_hz: float) -> None:
        memory, main = self._memory, self._main
        if self._strikes == 1:
            main['state'] = memory['start_state']
        elif memory['backup_runs']:
            main['state'] = self._backup['state']
        main['state'][:PSEUDO_LENGTH] = wrap(phase + self._timing.lead_at(phase)), rate_hz
        main['covariance'] = np.diag(memory['start_variance'])
        main['reshaped'] = True
        memory['model']['cadence_hz'] = np.clip(rate_hz, *memory['model']['cadence_range_hz'])
        memory['recent_misfit'] = 0.0

    def _measure(self, index: int, innovation: float, sd: float) -> None:
        """Correct the main belief with a direct measurement of one state."""
        main = self._main
        row = main['covariance'][index].copy()
        gain = row / (row[index] + sd**2)
        main['state'] += gain * innovation
        main['covariance'] -= gain[:, None] * row
        main['reshaped'] = True

    def _adapt(self, rate_hz: float) -> None:
        main = self._main
        if self._timer.steady:
            self._measure(RATE, rate_hz - main['state'][RATE], RATE_SD * rate_hz)
        main['process_noise'] = self._process_noise
        if not self.sees_incline:
            main['state'][INCLINE] = main['process_noise'][INCLINE] = 0.0
            main['covariance'][INCLINE] = main['covariance'][:, INCLINE] = 0.0
            main['reshaped'] = True

    def _begin_stride(self, phase: float, rate_hz: float, now_ns: int) -> None:
        memory, main, steady = self._memory, self._main, self._timer.steady
        memory['learns'] = self.locked and self._parameters.adapt
        main['stride_misfit'] = 0.0
        if steady and self._parameters.backup:
            self._start_backup(phase, rate_hz)
        else:
            memory['backup_runs'] = False
        self._timing.begin_stride()
        allowed_s = OVERDUE_STRIDES / rate_hz if steady else LONGEST_STRIDE_S
        self.overdue_ns = now_ns + allowed_s * NS_PER_S
        toe_off = float(self._model.toe_off @ (1.0, main['state'][INCLINE], 1.0 / rate_hz))
        self.toe_off_phase = min(max(toe_off, TOE_OFF_RANGE[0]), TOE_OFF_RANGE[1])
        self.phase_variance = self._timing.sd**2 + REFERENCE_SD**2

    def _start_backup(self, phase: float, rate_hz: float) -> None:
        """The backup keeps time by the strikes, and filters only stride length and incline."""
        memory, backup = self._memory, self._backup
        if not memory['backup_runs']:
            memory['backup'], memory['backup_runs'] = self._main, True
        backup['state'][:PSEUDO_LENGTH] = phase, rate_hz
        backup['covariance'][:PSEUDO_LENGTH] = backup['covariance'][:, :PSEUDO_LENGTH] = 0.0
        backup['process_noise'][PSEUDO_LENGTH:] = self._main['process_noise'][PSEUDO_LENGTH:]
        backup['process_noise'][:PSEUDO_LENGTH] = backup['stride_misfit'] = 0.0
