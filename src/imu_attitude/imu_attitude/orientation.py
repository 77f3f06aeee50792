"""One IMU's orientation, kept sound through bad readings."""

import math
from collections import Counter

from exogait_common.samples import GRAVITY_M_S2, NS_PER_S, ImuSample, Vector
from imu_attitude.calibration import ImuCalibration
from imu_attitude.filters import AttitudeFilter, Quaternion
from imu_attitude.parameters import AttitudeParameters

# Beyond any ±16 g, ±2000 °/s sensor on a limb.
MAX_ACC_M_S2 = 280.0
MAX_GYR_RAD_S = 45.0
_MAX_GYR_STEP_RAD_S = 18.0
# Bad readings are dropped for this long; after that they are a fault.
FAULT_AFTER_NS = 45_000_000
# A gap is bridged if it is short, or if the sensor can hardly have turned.
_MAX_BRIDGE_S = 0.11
_CALM_RAD_S = 0.3
_LONG_STEP_S = 0.015
_GRAVITY_WINDOW_S = 1.0


def _make_filter(parameters: AttitudeParameters, upright: Vector | None) -> AttitudeFilter:
    """Build the chosen filter. Only legs that have an IMU pay for importing the compiler."""
    from imu_attitude.filters.ekf import AttitudeEkf
    from imu_attitude.filters.vqf import WarmStartedVqf

    if parameters.filter == 'ekf':
        return AttitudeEkf(upright)
    return WarmStartedVqf(parameters.vqf_tau_s, upright)


class OrientationTracker:
    """After a `step` that returns true, the public attributes describe that reading.

    `fault` names what is wrong with the sensor for as long as it lasts, and is otherwise empty.
    """

    def __init__(
        self,
        segment: str,
        parameters: AttitudeParameters,
        calibration: ImuCalibration | None,
        dropped: Counter[str],
    ) -> None:
        self._segment = segment
        self._filter = _make_filter(parameters, calibration.up if calibration else None)
        self._dropped = dropped
        gyro = calibration or ImuCalibration()
        self._gyro_correction = (*gyro.gyro_signs, *gyro.gyro_bias_rad_s)
        self.reset()

    def reset(self) -> None:
        self.orientation: Quaternion | None = None
        self.acc: Vector = (0.0, 0.0, GRAVITY_M_S2)
        self.gyr: Vector = (0.0, 0.0, 0.0)
        self.dt_s = 0.0
        self.fault = ''
        self._stamp_ns = 0
        self._raw: tuple[Vector, Vector] | None = None
        self._changed_ns = 0
        self._bad_since_ns: int | None = None
        self._gravity = GRAVITY_M_S2

    def step(self, sample: ImuSample) -> bool:
        """Take a reading, and tell whether it was usable."""
        stamp_ns, _, acc, gyr = sample
        acc_size, gyr_size = math.hypot(*acc), math.hypot(*gyr)
        if not (acc_size < MAX_ACC_M_S2 and gyr_size < MAX_GYR_RAD_S):
            return self._refuse(stamp_ns, 'impossible reading')
        raw = self._raw
        if raw is None or acc != raw[0] or gyr != raw[1]:
            spike = raw is not None and math.dist(gyr, raw[1]) > _MAX_GYR_STEP_RAD_S
            if spike and self._bad_since_ns is None:
                return self._refuse(stamp_ns, 'spike')
            self._raw, self._changed_ns = (acc, gyr), stamp_ns
        elif stamp_ns - self._changed_ns > FAULT_AFTER_NS and not self._at_perfect_rest(acc_size):
            return self._refuse(stamp_ns, 'frozen', since_ns=self._changed_ns)
        if acc_size:
            self._bad_since_ns = None
            self.acc = acc
        elif not gyr_size or self.orientation is None or self._bad_for_long(stamp_ns):
            return self._refuse(stamp_ns, 'reads zero')
        else:
            self._dropped[f'{self._segment}: zero acceleration, gyro kept'] += 1
        self._advance(stamp_ns, acc if acc_size else None, gyr)
        if gyr_size < _CALM_RAD_S:
            self._gravity += (acc_size - self._gravity) * min(1.0, self.dt_s / _GRAVITY_WINDOW_S)
        if not 0.5 * GRAVITY_M_S2 < self._gravity < 2.0 * GRAVITY_M_S2:
            return self._refuse(stamp_ns, 'no gravity at rest', since_ns=stamp_ns - NS_PER_S)
        self.fault = ''
        return True

    def _advance(self, stamp_ns: int, acc: Vector | None, raw_gyr: Vector) -> None:
        sx, sy, sz, bx, by, bz = self._gyro_correction
        gyr = mean_gyr = (sx * raw_gyr[0] - bx, sy * raw_gyr[1] - by, sz * raw_gyr[2] - bz)
        dt_s = (stamp_ns - self._stamp_ns) / NS_PER_S
        if self.orientation is None or (dt_s > _MAX_BRIDGE_S and not self._calm(gyr)):
            self._filter.reset()
            dt_s = 0.0
        elif dt_s > _LONG_STEP_S:
            mean_gyr = _bridging_rate(self.gyr, gyr, min(self.dt_s / dt_s, 1.0))
        self.orientation = self._filter.step(dt_s, acc, mean_gyr)
        self.gyr, self.dt_s, self._stamp_ns = gyr, dt_s, stamp_ns

    def _calm(self, gyr: Vector) -> bool:
        return max(math.hypot(*gyr), math.hypot(*self.gyr)) < _CALM_RAD_S

    def _at_perfect_rest(self, acc_size: float) -> bool:
        """Only a noise-free sensor, or a coarse one, repeats itself honestly, and only at rest."""
        return math.hypot(*self.gyr) < 0.01 and abs(acc_size - GRAVITY_M_S2) < 0.5

    def _bad_for_long(self, stamp_ns: int) -> bool:
        if self._bad_since_ns is None:
            self._bad_since_ns = stamp_ns
        return stamp_ns - self._bad_since_ns > FAULT_AFTER_NS

    def _refuse(self, stamp_ns: int, reason: str, since_ns: int | None = None) -> bool:
        if since_ns is not None:
            self._bad_since_ns = since_ns
        self._dropped[f'{self._segment}: {reason}'] += 1
        if self._bad_for_long(stamp_ns):
            self.fault = f'{self._segment}: {reason}'
            self.orientation = None
        return False


def _bridging_rate(before: Vector, after: Vector, share_seen: float) -> Vector:
    """The mean rate over an interval whose last part was seen, and the rest lost."""
    weight = 0.5 * (1.0 - share_seen)
    x, y, z = (new + weight * (old - new) for old, new in zip(before, after, strict=True))
    return x, y, z
