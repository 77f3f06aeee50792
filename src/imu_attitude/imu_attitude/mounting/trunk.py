"""Which way an IMU on the trunk faces."""

import numpy as np

from exogait_common.arrays import Array
from imu_attitude.mounting.motion import PERIOD_S, ImuMotion, smooth, spread, unit

_WALKING_M_S2 = 0.15
_MIN_WALKING_S = 3.0


def trunk_forward(motion: ImuMotion, up: Array) -> Array | None:
    """The body vaults over each leg, so it is fastest just when it is pushed up hardest.

    Sideways sway repeats once a stride, not once a step, so it drops out. None means no walking.
    """
    acc = _step_band(motion.acc)
    lift = acc @ up
    walking = (spread(lift[:, None], 1.5) > _WALKING_M_S2) & motion.good
    if walking.sum() * PERIOD_S < _MIN_WALKING_S:
        return None
    velocity = _step_band(np.cumsum(acc - np.outer(lift, up), axis=0) * PERIOD_S)[walking]
    return unit(lift[walking] @ velocity)


def _step_band(values: Array) -> Array:
    return smooth(values, 0.12) - smooth(values, 0.8)
