"""Cuts one IMU's signals into forward swings, each with the stance before it."""

from math import inf, isfinite, isnan
from operator import itemgetter
from struct import Struct
from typing import NamedTuple

import numpy as np

from exogait_common.arrays import Array
from exogait_common.samples import TIME_JUMP_S, LegKinematics

# Best first. A swing is at least this fast, rad/s, and this large, rad.
SEGMENTS = {'shank': (0.5, 0.12), 'foot': (0.7, 0.15), 'thigh': (0.4, 0.15)}
LONGEST_STANCE_S, LONGEST_SWING_S = 1.2, 1.5
SMOOTHING_S = 0.012
# A leg also turns forward as it climbs, or as a hesitant swing goes on. That is no new swing.
_ECHO_S, _ECHO_STRIDES, _ECHO_SHARE = 0.35, 0.8, 0.45
_FASTEST_RAD_S, _HARDEST_M_S2 = 50.0, 300.0
# Rows are packed as they come, so that the sample that ends a swing has little to do.
_ROW = Struct('5d')


def imu_signals(segment: str) -> tuple[str, ...]:
    names = ('gyr_y_rad_s', 'acc_x_m_s2', 'acc_z_m_s2', 'gyr_z_rad_s')
    return tuple(f'{segment}_{name}' for name in names)


class Swing(NamedTuple):
    """`rows` are time, sagittal rate, forward and axial acceleration, and axial rate.

    They run from the end of the last swing, if that is recent, to the end of this one.
    """

    rows: Array
    start_s: float
    stride_s: float  # Since the last swing ended; infinite for a first.


class SwingCutter:
    """Follows one segment. `rate_rad_s` is its smoothed sagittal rate."""

    def __init__(self, segment: str) -> None:
        fields = [LegKinematics._fields.index(name) for name in imu_signals(segment)]
        self._gyro, self._read = fields[0], itemgetter(*fields)
        self._least_rate_rad_s, self._least_travel_rad = SEGMENTS[segment]
        self._rows = bytearray()
        self.reset()

    def reset(self) -> None:
        self._rows.clear()
        self.seen_s = self.ended_s = -inf
        """When there last was a reading, and when the last swing ended."""
        self.swinging = False
        self.rate_rad_s = self._travel_rad = self._last_travel_rad = 0.0
        self._start_s = self._stride_s = self._trim_due_s = 0.0

    def step(self, time_s: float, kinematics: LegKinematics) -> Swing | None:
        """Return a swing as it ends."""
        if isnan(kinematics[self._gyro]):  # Most legs lack most IMUs, so this is told first.
            return None
        gyr_y, forward, axial, twist = self._read(kinematics)
        if not (abs(gyr_y) < _FASTEST_RAD_S and abs(forward) + abs(axial) < _HARDEST_M_S2):
            return None
        dt_s = time_s - self.seen_s
        if dt_s > TIME_JUMP_S:
            self.reset()
            dt_s, self._start_s = 0.0, time_s
        self.seen_s = time_s
        self._rows += _ROW.pack(time_s, -gyr_y, forward, axial, twist if isfinite(twist) else 0.0)
        if time_s > self._trim_due_s:
            self._trim(time_s, time_s - LONGEST_SWING_S)
        rate = self.rate_rad_s = self.rate_rad_s - dt_s / (dt_s + SMOOTHING_S) * (
            gyr_y + self.rate_rad_s
        )
        if rate > (0.0 if self.swinging else 0.4 * self._least_rate_rad_s):
            self._travel_rad -= gyr_y * dt_s
            if rate > self._least_rate_rad_s and self._travel_rad > self._least_travel_rad:
                self.swinging = True
            return None
        swing = self._end_swing(time_s) if self.swinging else None
        self.swinging, self._travel_rad, self._start_s = False, 0.0, time_s
        return swing

    def _end_swing(self, time_s: float) -> Swing | None:
        stride_s = time_s - self.ended_s
        small = self._travel_rad < _ECHO_SHARE * self._last_travel_rad
        soon = stride_s < min(_ECHO_STRIDES * self._stride_s, LONGEST_STANCE_S)
        if stride_s < _ECHO_S or (small and soon):
            return None
        start_s = max(self._start_s, time_s - LONGEST_SWING_S)
        swing = Swing(self._trim(time_s, start_s), start_s, stride_s)
        del self._rows[: -_ROW.size]
        self.ended_s, self._stride_s, self._last_travel_rad = time_s, stride_s, self._travel_rad
        return swing

    def _trim(self, time_s: float, start_s: float) -> Array:
        """Keep, and return, the rows of a swing that starts then and of its stance."""
        rows = np.frombuffer(self._rows.copy()).reshape(-1, 5)
        first = rows[:, 0].searchsorted(start_s - LONGEST_STANCE_S)
        del self._rows[: first * _ROW.size]
        self._trim_due_s = time_s + LONGEST_STANCE_S + LONGEST_SWING_S
        return rows[first:]
