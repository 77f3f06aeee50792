"""The heel-position filter of Medrano et al.: acceleration through 1 / (s² + 2ζωs + ω²).

That is position through a second-order high-pass, so an IMU and motion capture give one signal.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from exogait_common.arrays import Array

_OMEGA_RAD_S = 2 * math.pi * 0.5
_DAMPING = 2 * 0.9 * _OMEGA_RAD_S
_STIFFNESS = _OMEGA_RAD_S**2


def heel_step(
    position_m: float, momentum_m_s: float, dt_s: float, acc_m_s2: float, moved_m: float
) -> tuple[float, float]:
    """Advance one axis, given either its acceleration or its displacement; at rest all are zero.

    This is the trapezoidal rule, which is stable at any interval.
    """
    push = dt_s * (acc_m_s2 - _STIFFNESS * position_m)
    change = (moved_m + dt_s * (momentum_m_s + 0.5 * push - _DAMPING * position_m)) / (
        1.0 + dt_s * (0.5 * _DAMPING + 0.25 * _STIFFNESS * dt_s)
    )
    return position_m + change, momentum_m_s + push - 0.5 * dt_s * _STIFFNESS * change


def filter_heel_position(time_s: ArrayLike, position_m: ArrayLike) -> Array:
    """Return what the stage makes of one axis of a heel's path over the ground."""
    times, positions = np.asarray(time_s, dtype=float), np.asarray(position_m, dtype=float)
    rows = np.flatnonzero(np.isfinite(positions))
    intervals, moves = (np.diff(x[rows], prepend=x[rows][:1]).tolist() for x in (times, positions))
    filtered = np.full(len(times), np.nan)
    state = (0.0, 0.0)
    for row, dt_s, moved_m in zip(rows, intervals, moves, strict=True):
        state = heel_step(*state, dt_s, 0.0, moved_m)
        filtered[row] = state[0]
    return filtered
