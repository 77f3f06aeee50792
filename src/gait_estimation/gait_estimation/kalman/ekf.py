"""The extended Kalman filter: it linearises the gait model at the predicted state."""

from numba import njit

from exogait_common.arrays import Array
from gait_estimation.kalman.algebra import extended_step
from gait_estimation.kalman.estimator import Advance, KalmanEstimator, compiled
from gait_estimation.kalman.upkeep import Outcome, conclude, take_sample


class Ekf(KalmanEstimator):
    name = 'ekf'

    def _prepare(self) -> Advance:
        return compiled(_advance)


@njit(cache=True)
def _advance(holder: Array, measured: tuple[float, ...], dt_s: float) -> Outcome:
    memory = holder[0]
    take_sample(memory, measured, dt_s)
    extended_step(memory, memory.main, dt_s)
    return conclude(memory, dt_s)
