"""The extended Kalman filter: it linearises the gait model at the predicted state."""

from numba import njit

from gait_estimation.kalman.algebra import extended_step
from gait_estimation.kalman.estimator import Advance, KalmanEstimator, compiled
from gait_estimation.kalman.memory import Record
from gait_estimation.kalman.upkeep import Outcome, conclude, take_sample


class Ekf(KalmanEstimator):
    name = 'ekf'

    def _prepare(self) -> Advance:
        return compiled(_advance)


@njit(cache=True)
def _advance(memory: Record, measured: tuple[float, ...], dt_s: float) -> Outcome:
    take_sample(memory, measured, dt_s)
    extended_step(memory, memory.main, dt_s)
    return conclude(memory, dt_s)
