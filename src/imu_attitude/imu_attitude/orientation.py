"""One IMU's orientation, kept sound through bad readings."""

from collections import Counter
from math import dist, hypot

from exogait_common.samples import GRAVITY_M_S2, NS_PER_S, ImuSample, Vector
from exogait_common.sensor_faults import CODES, Fault
from imu_attitude.calibration import ImuCalibration
from imu_attitude.channel import FAULT_AFTER_NS
from imu_attitude.filters import AttitudeFilter, Quaternion
from imu_attitude.filters.ekf import AttitudeEkf
from imu_attitude.filters.vqf import WarmStartedVqf
from imu_attitude.health import (
    LEAST_ACC_RANGE_M_S2,
    LEAST_GYRO_RANGE_RAD_S,
    HeldValues,
    Saturation,
)
from imu_attitude.parameters import AttitudeParameters

# Beyond any ±16 g, ±2000 °/s sensor on a limb.
MAX_ACC_M_S2 = 280.0
MAX_GYR_RAD_S = 45.0
# What a sensor at rest may read, if it includes gravity and is in m/s².
MIN_GRAVITY_M_S2, MAX_GRAVITY_M_S2 = 0.5 * GRAVITY_M_S2, 2.0 * GRAVITY_M_S2
# A larger step is a spike, unless the next reading bears it out. A heel strike reaches 18.
_MAX_GYR_STEP_RAD_S = 26.0
# A longer gap is bridged only if the sensor can hardly have turned.
_MAX_BRIDGE_S = 0.11
_CALM_RAD_S = 0.3
_STANDING_AFTER_NS = 1_500_000_000
_GRAVITY_WINDOW_S = 1.0
# A limb that turned this fast has not come to rest by the next reading, and one that is jolted
# this hard is turning.
_TURNING_RAD_S, _JOLTED_M_S2 = 0.1, 5.0
_ZERO = (0.0, 0.0, 0.0)


class OrientationTracker:
    """After a `step` that gives an orientation, the public attributes describe that reading.

    `gyr` has its signs and bias put right. `unchanged` marks a reading at rest that has long been
    the same. `fault` names what is wrong with the sensor for as long as it lasts.
    """

    def __init__(
        self,
        segment: str,
        parameters: AttitudeParameters,
        calibration: ImuCalibration | None,
        dropped: Counter[str],
    ) -> None:
        self._segment = segment
        self._dropped = dropped
        self._calibrated = calibration is not None
        upright = calibration.up if calibration else None
        self._filter: AttitudeFilter = (
            AttitudeEkf(upright)
            if parameters.filter == 'ekf'
            else WarmStartedVqf(parameters.vqf_tau_s, upright)
        )
        gyro = calibration or ImuCalibration()
        self._gyro_correction = (*gyro.gyro_signs, *gyro.gyro_bias_rad_s)
        self.reset()

    def reset(self) -> None:
        self.orientation: Quaternion | None = None
        self.acc = self.gyr = self._raw_acc = self._raw_gyr = _ZERO
        self.dt_s = self.lead_s = self._period_s = 0.0
        self.unchanged = False
        self.fault = ''
        self._stamp_ns = self._changed_ns = 0
        self._moved_ns = -(2**64)
        self._bad_since_ns: int | None = None
        self._gravity_m_s2 = GRAVITY_M_S2
        self._gyro_range = Saturation(LEAST_GYRO_RANGE_RAD_S)
        self._acc_range = Saturation(LEAST_ACC_RANGE_M_S2)
        self._held, self._repeated = HeldValues(), False

    @property
    def saturation(self) -> int:
        """The code of a range that has lately been too narrow, or 0."""
        if self._stamp_ns < self._gyro_range.until_ns:
            return CODES[f'{self._segment}: {Fault.GYRO_SATURATED}']
        if self._stamp_ns < self._acc_range.until_ns:
            return CODES[f'{self._segment}: {Fault.ACC_SATURATED}']
        return 0

    def step(self, sample: ImuSample) -> Quaternion | None:
        """Take a reading, and return the orientation unless the reading was of no use."""
        stamp_ns, _, acc, gyr = sample
        acc_size, gyr_size = hypot(*acc), hypot(*gyr)
        if not (acc_size < MAX_ACC_M_S2 and gyr_size < MAX_GYR_RAD_S):
            return self._refuse(stamp_ns, Fault.IMPOSSIBLE_READING)
        if not acc_size:
            return self._step_without_acc(stamp_ns, gyr)
        if not gyr_size and self._rates_are_absent(stamp_ns, acc_size):
            return self._refuse(stamp_ns, Fault.GYRO_ZERO)
        gyr_step = dist(gyr, self._raw_gyr)
        if gyr_step or acc != self._raw_acc:
            if gyr_step > _MAX_GYR_STEP_RAD_S and self._bad_since_ns is None:
                return self._refuse(stamp_ns, Fault.SPIKE)
            if self._repeated or self._held.allowed_ns:
                self._held.changed((stamp_ns - self._changed_ns) * self._repeated)
            self._raw_acc, self._raw_gyr, self._changed_ns = acc, gyr, stamp_ns
            self.unchanged = self._repeated = False
            if gyr_size > LEAST_GYRO_RANGE_RAD_S:
                self._gyro_range.step(stamp_ns, gyr)
            if acc_size > LEAST_ACC_RANGE_M_S2:
                self._acc_range.step(stamp_ns, acc)
        else:
            self._repeated, held_ns = True, stamp_ns - self._changed_ns
            if held_ns <= self._held.allowed_ns:
                self._dropped[f'{self._segment}: repeat of a slow sensor'] += 1
                return None
            if held_ns > FAULT_AFTER_NS:
                if not self._may_repeat(acc_size):
                    return self._refuse(stamp_ns, Fault.FROZEN, lasting=True)
                self.unchanged = True
        if gyr_size > _CALM_RAD_S:
            self._moved_ns = stamp_ns
        else:
            share = min(self.dt_s, _MAX_BRIDGE_S) / _GRAVITY_WINDOW_S
            self._gravity_m_s2 += share * (acc_size - self._gravity_m_s2)
        if not MIN_GRAVITY_M_S2 < self._gravity_m_s2 < MAX_GRAVITY_M_S2:
            return self._refuse(stamp_ns, Fault.GRAVITY, lasting=True)
        self.acc, self.fault, self._bad_since_ns = acc, '', None
        return self._advance(stamp_ns, acc, gyr)

    def _advance(self, stamp_ns: int, acc: Vector | None, raw_gyr: Vector) -> Quaternion | None:
        sx, sy, sz, bx, by, bz = self._gyro_correction
        gx, gy, gz = raw_gyr
        gyr = mean_gyr = (sx * gx - bx, sy * gy - by, sz * gz - bz)
        dt_s = (stamp_ns - self._stamp_ns) / NS_PER_S
        if self.orientation is None:
            dt_s = self._period_s = 0.0
        elif dt_s > _MAX_BRIDGE_S and self._moved_ns >= self._stamp_ns:
            return self._refuse(stamp_ns, Fault.GAP, lasting=True)
        elif dt_s > 1.5 * self._period_s > 0.0:
            mean_gyr = _bridging_rate(self.gyr, gyr, self._period_s / dt_s)
            self._period_s *= 1.05
        else:
            self._period_s = dt_s
        # The filters hold each rate over the period before it, so they lead by half of one.
        self.lead_s = 0.5 * self._period_s
        self.gyr, self.dt_s, self._stamp_ns = gyr, dt_s, stamp_ns
        self.orientation = orientation = self._filter.step(dt_s, acc, mean_gyr)
        return orientation

    def _step_without_acc(self, stamp_ns: int, gyr: Vector) -> Quaternion | None:
        if self.orientation is None or not any(gyr):
            return self._refuse(stamp_ns, Fault.ZERO)
        self._count(stamp_ns, Fault.ACC_ZERO)
        return self._advance(stamp_ns, None, gyr)

    def _rates_are_absent(self, stamp_ns: int, acc_size: float) -> bool:
        """Some loggers write zeros where the gyro has no new reading."""
        just_now = stamp_ns - self._changed_ns < _MAX_BRIDGE_S * NS_PER_S
        turned = just_now and hypot(*self._raw_gyr) > _TURNING_RAD_S
        jolted = self.orientation is not None and abs(acc_size - self._gravity_m_s2) > _JOLTED_M_S2
        return turned or jolted

    def _may_repeat(self, acc_size: float) -> bool:
        """Only two sensors repeat honestly: one with no noise, and a coarse one in standing."""
        turning = hypot(*self.gyr)
        if abs(acc_size - GRAVITY_M_S2) < 0.015 and (turning < 0.01 or not self._calibrated):
            return True
        return turning < 0.1 and self._changed_ns - self._moved_ns > _STANDING_AFTER_NS

    def _count(self, stamp_ns: int, reason: str, lasting: bool = False) -> None:
        self._dropped[f'{self._segment}: {reason}'] += 1
        if self._bad_since_ns is None:
            self._bad_since_ns = stamp_ns
        if lasting or stamp_ns - self._bad_since_ns > FAULT_AFTER_NS:
            self.fault = f'{self._segment}: {reason}'

    def _refuse(self, stamp_ns: int, reason: str, lasting: bool = False) -> Quaternion | None:
        self._count(stamp_ns, reason, lasting)
        if self.fault:
            self.orientation = None
        return None


def _bridging_rate(before: Vector, after: Vector, share_seen: float) -> Vector:
    """Return the mean rate over an interval whose last part was seen, and the rest lost."""
    weight = 0.5 * (1.0 - share_seen)
    x, y, z = (new + weight * (old - new) for old, new in zip(before, after, strict=True))
    return x, y, z
