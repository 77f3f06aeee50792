"""From one IMU's orientation to its segment's signals."""

from collections.abc import Sequence
from math import atan2, hypot

from exogait_common.samples import GRAVITY_M_S2, ImuSample, LegKinematics
from imu_attitude.calibration import ImuCalibration
from imu_attitude.heel import HeelFilter
from imu_attitude.layout import Patch, span
from imu_attitude.orientation import OrientationTracker

_HEEL = span('heel_forward_m', 2)
_TRUNK_ACC = span('trunk_acc_up_m_s2', 1)


class SegmentChannel:
    """The stream of one IMU. Without a calibration it is oriented, but gives no signals."""

    def __init__(
        self, segment: str, tracker: OrientationTracker, calibration: ImuCalibration | None
    ) -> None:
        self.tracker = tracker
        self.calibrated = calibration is not None
        self._segment = segment
        self._axes = sum(calibration.body_axes(), ()) if calibration else None
        self._angle = span(f'{"pelvis" if segment == "trunk" else segment}_angle_rad', 2)
        self._inertial = span(f'{segment}_acc_x_m_s2', 6) if segment in ('shank', 'foot') else None
        self._forward, self._up = HeelFilter(), HeelFilter()

    @property
    def fault(self) -> str:
        return self.tracker.fault

    @property
    def signals(self) -> frozenset[str]:
        extra = {'foot': _HEEL, 'trunk': _TRUNK_ACC}.get(self._segment)
        places = filter(None, (self._angle, self._inertial, extra))
        return frozenset(name for place in places for name in LegKinematics._fields[place])

    def reset(self) -> None:
        self.tracker.reset()

    def step(self, sample: ImuSample) -> Sequence[Patch] | None:
        """Return the segment's signals, or None for a reading that is of no use."""
        tracker = self.tracker
        if not tracker.step(sample):
            return None
        if self._axes is None or tracker.orientation is None:
            return ()
        fx, fy, fz, lx, ly, lz, ux, uy, uz = self._axes
        x, y, z, w = tracker.orientation
        # The world's vertical, in the sensor's axes and then in the body's sagittal plane.
        vx, vy, vz = 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)
        sine, cosine = fx * vx + fy * vy + fz * vz, ux * vx + uy * vy + uz * vz
        gx, gy, gz = tracker.gyr
        ax, ay, az = tracker.acc
        dt_s = tracker.dt_s
        rate = -(lx * gx + ly * gy + lz * gz)
        # The filters hold each rate over the interval before it, so they lead by half of one.
        angle = (self._angle, (atan2(sine, cosine) - 0.5 * dt_s * rate, rate))
        acc_up = ax * vx + ay * vy + az * vz - GRAVITY_M_S2
        if self._inertial is None:
            return (angle, (_TRUNK_ACC, (acc_up,))) if self._segment == 'trunk' else (angle,)
        acc_x, acc_z = fx * ax + fy * ay + fz * az, ux * ax + uy * ay + uz * az
        gyr_x, gyr_z = fx * gx + fy * gy + fz * gz, ux * gx + uy * gy + uz * gz
        inertial = (
            self._inertial,
            (acc_x, lx * ax + ly * ay + lz * az, acc_z, gyr_x, -rate, gyr_z),
        )
        if self._segment == 'shank':
            return angle, inertial
        if not dt_s:
            self._forward, self._up = HeelFilter(), HeelFilter()
        # Forward is level and square to the foot's own left, so it turns with the wearer.
        acc_forward = (acc_x * cosine - acc_z * sine) / (hypot(sine, cosine) or 1.0)
        heel = (self._forward.step(dt_s, acc_forward), self._up.step(dt_s, acc_up))
        return angle, inertial, (_HEEL, heel)
