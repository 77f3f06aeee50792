"""The transmission, from a slow sweep of the ankle against a taut belt."""

from math import ceil, floor

import numpy as np
from numpy.polynomial import Polynomial

from exoboot_driver.profile_files import UPRIGHT_RATIO_RANGE
from exoboot_driver.transmission import Transmission
from exogait_common.arrays import Array
from exogait_common.errors import InputError

_DEGREE = 5
_KNOT_SPACING_DEG = 2.5
_LEAST_RANGE_DEG = (-10.0, 25.0)  # What walking uses.
_MAX_RESIDUAL_RAD = 0.4


def fit_transmission(ankle_rad: Array, motor_rad: Array) -> Transmission:
    """Fit the motor's angle against the ankle's, and tabulate the slope over the swept range."""
    ankle_deg = np.degrees(ankle_rad)
    low_deg, high_deg = ankle_deg.min(), ankle_deg.max()
    if high_deg - low_deg < _LEAST_RANGE_DEG[1] - _LEAST_RANGE_DEG[0]:
        raise InputError(
            f'the ankle moved through only {high_deg - low_deg:.0f}°; move it through its whole '
            'range'
        )
    curve = Polynomial.fit(ankle_rad, motor_rad, _DEGREE)
    residual_rad = np.sqrt(np.mean((curve(ankle_rad) - motor_rad) ** 2))
    if residual_rad > _MAX_RESIDUAL_RAD:
        raise InputError('the belt did not stay taut; move the ankle more slowly')
    upright_ratio = curve.deriv()(0.0)
    if upright_ratio < 0.0:
        raise InputError('the belt wound in as the ankle dorsiflexed: one of the signs is wrong')
    if low_deg > _LEAST_RANGE_DEG[0] or high_deg < _LEAST_RANGE_DEG[1]:
        raise InputError(
            f'the ankle went from {low_deg:.0f}° to {high_deg:.0f}°; start upright, and cover '
            f'{_LEAST_RANGE_DEG[0]:.0f}° to {_LEAST_RANGE_DEG[1]:.0f}° at least'
        )
    if not UPRIGHT_RATIO_RANGE[0] <= upright_ratio <= UPRIGHT_RATIO_RANGE[1]:
        raise InputError(f'a ratio of {upright_ratio:.1f} at 0° is not that of an ExoBoot')
    first, last = ceil(low_deg / _KNOT_SPACING_DEG), floor(high_deg / _KNOT_SPACING_DEG)
    knots_deg = np.arange(first, last + 1) * _KNOT_SPACING_DEG
    ratios = curve.deriv()(np.radians(knots_deg))
    return Transmission(knots_deg.tolist(), ratios.round(3).tolist())
