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


class HeelFilter:
    """One axis, starting from rest. Feed it either accelerations or displacements."""

    __slots__ = ('_momentum', '_position')

    def __init__(self) -> None:
        self._position = self._momentum = 0.0

    def step(self, dt_s: float, acc_m_s2: float, moved_m: float = 0.0) -> float:
        """Advance by the trapezoidal rule, which is stable at any interval."""
        old = self._position
        push = dt_s * (acc_m_s2 - _STIFFNESS * old)
        change = (moved_m + dt_s * (self._momentum + 0.5 * push - _DAMPING * old)) / (
            1.0 + dt_s * (0.5 * _DAMPING + 0.25 * _STIFFNESS * dt_s)
        )
        self._momentum += push - 0.5 * dt_s * _STIFFNESS * change
        self._position = old + change
        return self._position


def filter_heel_position(time_s: ArrayLike, position_m: ArrayLike) -> Array:
    """Return what the stage makes of one axis of a heel's path over the ground."""
    times, positions = np.asarray(time_s, dtype=float), np.asarray(position_m, dtype=float)
    known = np.isfinite(positions)
    intervals, moves = (
        np.diff(x[known], prepend=x[known][:1]).tolist() for x in (times, positions)
    )
    step = HeelFilter().step
    filtered = np.full(len(times), np.nan)
    filtered[known] = [
        step(dt_s, 0.0, moved) for dt_s, moved in zip(intervals, moves, strict=True)
    ]
    return filtered
