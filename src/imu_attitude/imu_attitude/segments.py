"""From one IMU's orientation to its segment's signals."""

from collections import Counter
from math import atan2, hypot
from typing import Any

import numpy as np
from numba import float64, njit, typeof

from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2, ImuSample, LegKinematics
from imu_attitude.calibration import ImuCalibration
from imu_attitude.channel import Unchanged
from imu_attitude.heel import heel_step
from imu_attitude.layout import INDEX, span
from imu_attitude.orientation import OrientationTracker
from imu_attitude.parameters import AttitudeParameters

# More than the shank rolls over a foot that lies flat, and less than a swing.
_TURN_WHILE_AT_REST_RAD = 0.9
# Where each segment's angle and rate, acceleration and angular rate, heel and lift belong.
_PLACES = {
    'shank': (span('shank_angle_rad', 2), span('shank_acc_x_m_s2', 6), None, None),
    'foot': (
        span('foot_angle_rad', 2),
        span('foot_acc_x_m_s2', 6),
        span('heel_forward_m', 2),
        None,
    ),
    'thigh': (span('thigh_angle_rad', 2), span('thigh_acc_x_m_s2', 6), None, None),
    'trunk': (span('pelvis_angle_rad', 2), None, None, span('trunk_acc_up_m_s2', 1)),
}
_FAULT = INDEX['sensor_fault']
# The kernel's state: the three body axes, then the heel filter's two states on two axes.
_HEEL = 9

Signals = tuple[tuple[float, ...], ...]  # The values for each of `_PLACES`.
Parts = tuple[Signals, int] | tuple[()]  # Those, and any `sensor_fault`.


class SegmentChannel:
    """The stream of one IMU. Without a calibration it is oriented, but gives no signals."""

    def __init__(
        self,
        segment: str,
        parameters: AttitudeParameters,
        calibration: ImuCalibration | None,
        dropped: Counter[str],
    ) -> None:
        self.tracker = OrientationTracker(segment, parameters, calibration, dropped)
        self.calibrated = calibration is not None
        self._places = [(part, place) for part, place in enumerate(_PLACES[segment]) if place]
        self._state = np.append((calibration or ImuCalibration()).body_axes(), np.zeros(4))
        # Compiled now, not on the first sample, and called without numba's look-up of the types.
        self._kernel = _signals.compile((typeof(self._state), *[float64] * 12))

    @property
    def fault(self) -> str:
        return self.tracker.fault

    @property
    def signals(self) -> frozenset[str]:
        return frozenset(
            name for _, place in self._places for name in LegKinematics._fields[place]
        )

    def reset(self) -> None:
        self.tracker.reset()

    def step(self, sample: ImuSample) -> Parts | Unchanged | None:
        tracker = self.tracker
        orientation = tracker.step(sample)
        if orientation is None or tracker.fault:
            return None
        if not self.calibrated:
            return ()
        x, y, z, w = orientation
        ax, ay, az = tracker.acc
        gx, gy, gz = tracker.gyr
        signals = self._kernel(
            self._state, tracker.dt_s, tracker.lead_s, x, y, z, w, ax, ay, az, gx, gy, gz
        )
        parts = signals, tracker.saturation
        return Unchanged(parts, _TURN_WHILE_AT_REST_RAD) if tracker.unchanged else parts

    def fill(self, row: list[Any], value: Parts) -> None:
        if value:
            signals, fault = value
            for part, place in self._places:
                row[place] = signals[part]
            if fault and not row[_FAULT]:
                row[_FAULT] = fault


_heel_step = njit(cache=True)(heel_step)


@njit(cache=True)
def _in_body(state: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        state[0] * x + state[1] * y + state[2] * z,
        state[3] * x + state[4] * y + state[5] * z,
        state[6] * x + state[7] * y + state[8] * z,
    )


@njit(cache=True)
def _signals(
    state: Array,
    dt_s: float,
    lead_s: float,
    x: float,
    y: float,
    z: float,
    w: float,
    ax: float,
    ay: float,
    az: float,
    gx: float,
    gy: float,
    gz: float,
) -> Signals:
    # Only the vertical enters, so the wearer's heading does not matter.
    up = _in_body(state, 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y))
    acc, gyr = _in_body(state, ax, ay, az), _in_body(state, gx, gy, gz)
    rate = -gyr[1]
    angle = atan2(up[0], up[2]) - lead_s * rate
    # Forward is level and square to the segment's own left, so it turns with the wearer.
    acc_forward = (acc[0] * up[2] - acc[2] * up[0]) / max(hypot(up[0], up[2]), 1e-9)
    acc_up = acc[0] * up[0] + acc[1] * up[1] + acc[2] * up[2] - GRAVITY_M_S2
    for at, level_acc in ((_HEEL, acc_forward), (_HEEL + 2, acc_up)):
        if dt_s == 0.0:
            state[at] = state[at + 1] = 0.0
        state[at], state[at + 1] = _heel_step(state[at], state[at + 1], dt_s, level_acc, 0.0)
    return (angle, rate), acc + gyr, (state[_HEEL], state[_HEEL + 2]), (acc_up,)
