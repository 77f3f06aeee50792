"""A gyro's signs and bias, from how well it keeps gravity upright through a walk."""

from functools import partial

import numpy as np

from exogait_common.arrays import Array
from imu_attitude.filters.ekf import AttitudeEkf
from imu_attitude.mounting.limb import Walk
from imu_attitude.mounting.motion import PERIOD_S, ImuMotion, runs

_MIN_WALKING_FOR_BIAS_S = 8.0
_BIAS_SD_RAD_S = 0.05
_MAX_STEPS = 6000


def walking_gyro(
    motion: ImuMotion, walk: Walk, axis: Array, mirrored: bool
) -> tuple[Array, Array]:
    """Return the signs that make the gyro agree with the accelerometers, and its sagittal bias.

    A mirrored sensor has left-handed axes, or just its sagittal gyro reversed.
    """
    choices = [np.ones(3)]
    if mirrored:
        choices = [-np.ones(3)]
        if np.abs(axis).max() > 0.9:
            choices.append(np.where(np.abs(axis) > 0.9, -1.0, 1.0))
    if walk.walking.sum() * PERIOD_S < _MIN_WALKING_FOR_BIAS_S:
        return choices[0], np.zeros(3)
    fits = [_fit(motion, walk, signs) for signs in choices]
    best = int(np.argmin([misfit for misfit, _ in fits]))
    signs, left = choices[best], choices[best] * axis
    # Walking shows the sagittal bias twice, as drift and as mean rate. Believe what both show.
    mean_rate = motion.gyr[walk.walking].mean(axis=0) @ axis
    return signs, np.median([0.0, fits[best][1] @ left, mean_rate]) * left


def _fit(motion: ImuMotion, walk: Walk, signs: Array) -> tuple[float, Array]:
    """Run the EKF over the longest walk; return how far gravity strays in stance, and the bias."""
    longest = max(runs(walk.walking), key=lambda run: run.stop - run.start)
    rows = slice(longest.start, min(longest.stop, longest.start + _MAX_STEPS))
    acc, gyr, calm = motion.acc[rows], signs * motion.gyr[rows], walk.calm[rows]
    # The filter takes the rate over the interval before each sample.
    rates = 0.5 * (gyr[1:] + gyr[:-1])
    ekf = AttitudeEkf(tuple(acc.mean(axis=0)), _BIAS_SD_RAD_S)
    orientations = [ekf.step(0.0, None, (0.0, 0.0, 0.0))]
    orientations += map(partial(ekf.step, PERIOD_S), acc[1:].tolist(), rates.tolist())
    x, y, z, w = np.array(orientations)[calm].T
    vertical = np.column_stack([x * z - w * y, y * z + w * x, 0.5 - x * x - y * y])
    return float(np.abs(np.cross(vertical, acc[calm])).sum()), ekf.gyro_bias_rad_s
