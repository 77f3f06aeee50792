"""One IMU's scales. Over a stride, the force that it feels must add up to gravity.

That sum needs the gyro to turn each reading upright. With rates that are too high it falls short
of the force in mid-stance, and with rates that are too low it exceeds it.
"""

from cmath import exp
from collections import deque
from math import inf
from statistics import median, median_high

import numpy as np
from numba import njit

from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2
from gait_estimation.gate.sensors.findings import Cost, Finding
from gait_estimation.locomotion.frames import RATE_HZ, frames
from gait_estimation.locomotion.swings import Swing

FEWEST_STRIDES, REMEMBERED_STRIDES = 3, 5
# Each pair of limits starts a finding, and keeps it. The healthy recordings stay above 0.91, and
# a thigh above 0.88.
SHORT_SUM = {'shank': (0.87, 0.91), 'foot': (0.87, 0.91), 'thigh': (0.83, 0.88)}
# No walker in them swings this far, so then a sum that is only a little short is enough.
HUGE_SWING_RAD, SHORT_SUM_IF_HUGE = {'shank': 1.85, 'foot': 2.2, 'thigh': inf}, (0.97, 0.99)
EXCESS_SUM = (1.045, 1.025)
# An accelerometer that is a little generous gives an excess too, but with a swing of full size.
SMALL_SWING_RAD = {'shank': 0.9, 'foot': 1.15, 'thigh': 0.0}
GRAVITY_OFF, GRAVITY_FAR_OFF = (0.15, 0.12), 0.3
# Any other motion is judged only if it is as regular and as slow as a walk.
STRIDE_BOUNDS_S, SLOW_STRIDE_S, REGULAR_SHARE = (0.45, 2.2), 0.9, 0.08

GYRO_HIGH = 'the gyro reads too high; check its range and unit, and the sample rate'
GYRO_LOW = 'the gyro reads too low; check its range and unit, and the sample rate'
WRONG_GRAVITY = "gravity does not read as 1 g; check the accelerometer's scale and offsets"


class ScaleTest:
    def __init__(self, segment: str) -> None:
        self._segment = segment
        self._strides: deque[tuple[float, float, float]] = deque(maxlen=REMEMBERED_STRIDES)
        self._last_stride_s = 0.0
        self.finding: Finding | None = None

    def judge(self, swing: Swing, walking: bool) -> None:
        stride_s, last_s = swing.stride_s, self._last_stride_s
        self._last_stride_s = stride_s
        regular = stride_s > SLOW_STRIDE_S and abs(stride_s - last_s) < REGULAR_SHARE * stride_s
        trusted = walking or regular
        if not STRIDE_BOUNDS_S[0] < stride_s < STRIDE_BOUNDS_S[1] or (
            self._strides and not trusted
        ):
            return
        sum_g, mid_stance_g, swing_rad = _measures(swing.rows, swing.start_s)
        measures = sum_g, median_high(mid_stance_g.tolist()), swing_rad
        if trusted:
            self._strides.append(measures)
        found = self._find(*map(median, zip(*self._strides or [measures], strict=True)))
        if found and len(self._strides) < FEWEST_STRIDES:
            found = found._replace(cost=Cost.DOUBT)
        self.finding = found

    def _find(self, sum_g: float, stance_g: float, swing_rad: float) -> Finding | None:
        segment, last = self._segment, self.finding
        cause = last.cause if last and last.cost != Cost.DOUBT else ''
        low_g, high_g = sorted((sum_g, stance_g))
        off = max(1.0 - high_g, 1.0 - 1.0 / max(low_g, 1e-3))
        if off > GRAVITY_OFF[cause == WRONG_GRAVITY]:
            cost = Cost.ASSISTANCE if off > GRAVITY_FAR_OFF else Cost.MEASURES
            return Finding(cost, segment, WRONG_GRAVITY)
        least, most = sorted((sum_g, sum_g / max(stance_g, 1e-3)))
        huge = swing_rad > HUGE_SWING_RAD[segment]
        if most < (SHORT_SUM_IF_HUGE if huge else SHORT_SUM[segment])[cause == GYRO_HIGH]:
            return Finding(Cost.ASSISTANCE, segment, GYRO_HIGH)
        if huge:
            return Finding(Cost.MEASURES, segment, GYRO_HIGH)
        if least > EXCESS_SUM[cause == GYRO_LOW] and swing_rad < SMALL_SWING_RAD[segment]:
            return Finding(Cost.MEASURES, segment, GYRO_LOW)
        return None


@njit('Tuple((f8, f8[::1], f8))(f8[:, :], f8)', cache=True)
def _measures(rows: Array, start_s: float) -> tuple[float, Array, float]:
    """Return the stride's mean force and those in mid-stance, in g, and the swing's angle."""
    means, start = frames(rows, start_s)
    count = means.shape[1]
    drift_rad_s, size = means[0].sum() / count, np.empty(count)
    upright, turn_rad, least_rad, most_rad = 0j, 0.0, inf, -inf
    for frame in range(count):
        force = complex(means[2, frame], means[1, frame]) / GRAVITY_M_S2
        turn_rad += (means[0, frame] - drift_rad_s) / RATE_HZ
        least_rad, most_rad = min(least_rad, turn_rad), max(most_rad, turn_rad)
        upright += force * exp(-1j * turn_rad) / count
        size[frame] = abs(force)
    return abs(upright), size[start // 5 : 2 * start // 3], most_rad - least_rad
