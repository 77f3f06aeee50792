"""What happens before and after a filter's own step, whichever filter it is."""

from math import floor, inf, isfinite, sqrt

from numba import njit

from gait_estimation.estimators.kalman.algebra import WORST_MISFIT, extended_step, factor
from gait_estimation.estimators.kalman.forms import FOOT, SIGNAL_ROWS
from gait_estimation.estimators.kalman.measurement import stride_length
from gait_estimation.estimators.kalman.memory import (
    INCLINE,
    PHASE,
    PSEUDO_LENGTH,
    RATE,
    ROWS,
    STATES,
    Record,
)
from gait_estimation.estimators.kalman.timing import note_phase

# Phase, rate, stride length in the model's units, incline, the phase's variance, recent misfit.
Outcome = tuple[float, float, float, float, float, float]

# Beyond this a Gaussian on a circle means little, and sigma points would meet round the back.
LARGEST_PHASE_SD = 0.1

MISFIT_MEMORY_S = 0.4
CADENCE_MEMORY_S = 1.0
OFFSET_MEMORY_S = 10.0
OFFSET_PRIOR_S = 1.0
LARGEST_OFFSET_STEP_RAD = 0.3

# Far beyond any leg's angle, rate or heel travel.
LARGEST_MEASUREMENT = 100.0

_FOOT_ANGLE = SIGNAL_ROWS[FOOT]


@njit(cache=True)
def take_sample(memory: Record, measured: tuple[float, ...], dt_s: float) -> None:
    """Keep the measurements that are present and wanted, and give them to the backup filter."""
    sensors = memory.sensors
    count = 0
    for name in range(ROWS):
        value = measured[name] * sensors.scale[name]
        if name == _FOOT_ANGLE:
            # Enlarging the foot's motion must not enlarge the slope that it rests on.
            value -= (sensors.scale[name] - 1.0) * memory.main.state[INCLINE]
        if abs(value) < LARGEST_MEASUREMENT:
            sensors.rows[count] = name
            sensors.measured[count] = value - sensors.offset[name]
            count += 1
    sensors.count = count if dt_s > 0.0 else 0
    if memory.backup_runs:
        extended_step(memory, memory.backup, dt_s)
        _keep_sound(memory, memory.backup)


@njit(cache=True)
def conclude(memory: Record, dt_s: float) -> Outcome:
    """Repair the main belief if need be, learn from its residuals, and report it."""
    main, model = memory.main, memory.model
    misfit = min(main.misfit, WORST_MISFIT) if memory.sensors.count else WORST_MISFIT
    memory.recent_misfit += dt_s / (dt_s + MISFIT_MEMORY_S) * (misfit - memory.recent_misfit)
    if not _keep_sound(memory, main):
        memory.recent_misfit = WORST_MISFIT
    elif memory.learns:
        _learn_offsets(memory.sensors, memory.update, dt_s)
    rate = main.state[RATE]
    cadence = min(max(rate, model.cadence_range_hz[0]), model.cadence_range_hz[1])
    model.cadence_hz += dt_s / (dt_s + CADENCE_MEMORY_S) * (cadence - model.cadence_hz)
    return (
        note_phase(memory.timing, main.state[PHASE], dt_s),
        rate,
        stride_length(main.state[PSEUDO_LENGTH], model.longest_stride),
        main.state[INCLINE],
        main.covariance[PHASE, PHASE],
        memory.recent_misfit if memory.sensors.count else WORST_MISFIT,
    )


@njit(cache=True)
def _keep_sound(memory: Record, belief: Record) -> bool:
    """Wrap and bound a belief. If it was broken, start its covariance afresh and return false."""
    state, covariance = belief.state, belief.covariance
    sound = belief.misfit < inf
    for i in range(STATES):
        if not isfinite(state[i]):
            state[i], sound = memory.start_state[i], False
        state[i] = min(max(state[i], memory.lowest[i]), memory.highest[i])
        sound &= covariance[i, i] < inf
        for j in range(i):
            covariance[i, j] = covariance[j, i] = 0.5 * (covariance[i, j] + covariance[j, i])
    state[PHASE] -= floor(state[PHASE])
    if covariance[PHASE, PHASE] > LARGEST_PHASE_SD**2:
        shrink = LARGEST_PHASE_SD / sqrt(covariance[PHASE, PHASE])
        for i in range(STATES):
            covariance[PHASE, i] *= shrink
            covariance[i, PHASE] *= shrink
        belief.reshaped = True
    if factor(covariance, STATES, belief.root) and sound:
        return True
    for i in range(STATES):
        for j in range(STATES):
            covariance[i, j] = memory.start_variance[i] if i == j else 0.0
    belief.misfit, belief.reshaped = 0.0, True
    return False


@njit(cache=True)
def _learn_offsets(sensors: Record, update: Record, dt_s: float) -> None:
    """Average the residual of each angle that can have an offset, ever more slowly."""
    sensors.offset_time_s = min(sensors.offset_time_s + dt_s, OFFSET_MEMORY_S)
    gain = dt_s / (OFFSET_PRIOR_S + sensors.offset_time_s)
    for row in range(sensors.count):
        name = sensors.rows[row]
        if sensors.offset_variance[name] > 0.0:
            residual = update.innovation[row]
            sensors.offset[name] += gain * min(
                max(residual, -LARGEST_OFFSET_STEP_RAD), LARGEST_OFFSET_STEP_RAD
            )
