"""The `vqf` library's filter, for stamps that are not regular and a start that is not at rest."""

import struct

import numpy as np
from vqf import VQF

from exogait_common.samples import GRAVITY_M_S2, Vector
from imu_attitude.filters import Quaternion
from imu_attitude.filters.ekf import AttitudeEkf

_WARM_UP_S = 4.0
_NO_ACC = (0.0, 0.0, 0.0)  # VQF skips its correction for this.
_write_reading = struct.Struct('6d').pack_into


class WarmStartedVqf:
    """VQF needs a sample period, and takes many strides to level itself if started mid-walk.

    So the EKF runs first, while the period is measured, and hands its orientation over.
    """

    def __init__(self, tau_s: float, upright: Vector | None = None) -> None:
        self._tau_s = tau_s
        self._warm_up = AttitudeEkf(upright)
        self._reading = np.zeros(6)
        self._acc, self._gyr = self._reading[:3], self._reading[3:]
        self._vqf: VQF | None = None
        self._period_s = self._elapsed_s = 0.0
        self._steps = 0

    def step(self, dt_s: float, acc: Vector | None, gyr: Vector) -> Quaternion:
        vqf = self._vqf
        if vqf is None or not dt_s:
            return self._step_warm_up(dt_s, acc, gyr)
        # Scaling the rate makes the fixed period turn the sensor as far as the true interval did.
        scale = dt_s / self._period_s
        ax, ay, az = acc or _NO_ACC
        gx, gy, gz = gyr
        _write_reading(self._reading, 0, ax, ay, az, gx * scale, gy * scale, gz * scale)
        vqf.update(self._gyr, self._acc)
        w, x, y, z = vqf.getQuat6D().tolist()
        return x, y, z, w

    def _step_warm_up(self, dt_s: float, acc: Vector | None, gyr: Vector) -> Quaternion:
        if not dt_s:
            self._vqf, self._elapsed_s, self._steps = None, 0.0, 0
        orientation = self._warm_up.step(dt_s, acc, gyr)
        self._elapsed_s += dt_s
        if self._elapsed_s >= _WARM_UP_S:
            self._period_s = self._elapsed_s / self._steps
            self._vqf = _levelled_vqf(self._period_s, self._tau_s, orientation)
        self._steps += 1
        return orientation


def _levelled_vqf(period_s: float, tau_s: float, orientation: Quaternion) -> VQF:
    vqf = VQF(period_s, tauAcc=tau_s)
    b, a = (np.array(vqf.coeffs[name]) for name in ('accLpB', 'accLpA'))
    settled = VQF.filterInitialState(GRAVITY_M_S2, b, a)
    vqf.state = vqf.state | {
        'gyrQuat': np.roll(orientation, 1),
        'accLpState': np.concatenate([np.zeros(4), settled]),
    }
    return vqf
