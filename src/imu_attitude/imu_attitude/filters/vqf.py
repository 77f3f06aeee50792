"""The `vqf` library's filter, for stamps that are not regular and a start that is not at rest."""

import struct

import numpy as np
from vqf import VQF

from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2, Vector
from imu_attitude.filters import Quaternion
from imu_attitude.filters.ekf import AttitudeEkf

_WARM_UP_S = 4.0
_PACE_WINDOW_S = 2.4  # About two strides.
_NO_ACC = (0.0, 0.0, 0.0)  # VQF skips its correction for this.
_READING = struct.Struct('6d')  # Packing is the fastest way to fill VQF's two arrays.


class WarmStartedVqf:
    """VQF needs a sample period, and takes many strides to level itself if started mid-walk.

    So the EKF runs first, while the period is measured, and hands its orientation over.
    """

    def __init__(self, tau_s: float, upright: Vector | None = None) -> None:
        self._tau_s = tau_s
        self._warm_up = AttitudeEkf(upright)
        self._reading = bytearray(_READING.size)
        self._acc, self._gyr = np.frombuffer(self._reading).reshape(2, 3)
        self._vqf: VQF | None = None
        self._period_s = self._elapsed_s = 0.0
        self._steps = 0
        self._travel_m = np.zeros(2)

    def step(self, dt_s: float, acc: Vector | None, gyr: Vector) -> Quaternion:
        vqf = self._vqf
        if vqf is None or not dt_s:
            return self._step_warm_up(dt_s, acc, gyr)
        # Scaling the rate makes the fixed period turn the sensor as far as the true interval did.
        scale = dt_s / self._period_s
        ax, ay, az = acc or _NO_ACC
        gx, gy, gz = gyr
        _READING.pack_into(self._reading, 0, ax, ay, az, gx * scale, gy * scale, gz * scale)
        vqf.update(self._gyr, self._acc)
        w, x, y, z = vqf.getQuat6D().tolist()
        return x, y, z, w

    def _step_warm_up(self, dt_s: float, acc: Vector | None, gyr: Vector) -> Quaternion:
        if not dt_s:
            self._vqf, self._elapsed_s, self._steps, self._travel_m = None, 0.0, 0, np.zeros(2)
        orientation = self._warm_up.step(dt_s, acc, gyr)
        self._elapsed_s += dt_s
        if self._elapsed_s > _WARM_UP_S - _PACE_WINDOW_S:
            self._travel_m += dt_s * self._warm_up.velocity_m_s
        if self._elapsed_s >= _WARM_UP_S:
            self._period_s = self._elapsed_s / self._steps
            surge_m_s = self._warm_up.velocity_m_s - self._travel_m / _PACE_WINDOW_S
            self._vqf = _settled_vqf(self._period_s, self._tau_s, orientation, surge_m_s)
        self._steps += 1
        return orientation


def _settled_vqf(period_s: float, tau_s: float, orientation: Quaternion, surge_m_s: Array) -> VQF:
    """Return VQF as after long running, at a moment when the sensor outruns its mean speed."""
    vqf = VQF(period_s, tauAcc=tau_s)
    b, a = (np.array(vqf.coeffs[name]) for name in ('accLpB', 'accLpA'))
    # Its low-pass of acceleration is level, and rising at a rate that the surge sets.
    rise_x, rise_y = b.sum() * surge_m_s / period_s
    low_pass = [0.0, rise_x, 0.0, rise_y, *VQF.filterInitialState(GRAVITY_M_S2, b, a)]
    vqf.state = vqf.state | {'gyrQuat': np.roll(orientation, 1), 'accLpState': low_pass}
    return vqf
