"""An error-state attitude EKF with gyro bias.

The accelerometer of a walking leg seldom points up, but its integral stays bounded. So the filter
carries horizontal velocity, which a wrong tilt makes run away, and measures it as zero: firmly
while the sensor is calm, as in mid-stance, and loosely while it is thrown about.
"""

import math

import numpy as np
from numba import njit

from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2, Vector
from imu_attitude.filters import Quaternion

# The errors are of tilt about the world's x and y, velocity along them, and the gyro's bias.
_TILT, _VELOCITY, _BIAS, _ERRORS = 0, 2, 4, 7
# The state shares that layout, with tilt always zero, and goes on with these.
_QUATERNION, _UNREST, _STATES = 7, 11, 12

_FIRST_TILT_SD_RAD = 0.5
_FIRST_VELOCITY_SD_M_S = 2.0
# Noise densities, per root second.
_TILT_NOISE = 0.001
_TILT_NOISE_PER_TURN = 0.002
_VELOCITY_NOISE = 0.02
_BIAS_NOISE = 0.0002
# How far from zero the velocity may be, as a density: at rest, and for each unit of unrest.
_CALM_SPEED = 0.02
_SPEED_PER_UNREST = 0.15
_UNREST_PER_M_S2 = 0.5
_UNREST_DECAY_S = 0.08


class AttitudeEkf:
    """`upright` is the sensor axis that points up in standing: the first guess, if it moves."""

    def __init__(self, upright: Vector | None = None, bias_sd_rad_s: float = 0.01) -> None:
        self._first_sd = (
            [_FIRST_TILT_SD_RAD] * 2 + [_FIRST_VELOCITY_SD_M_S] * 2 + [bias_sd_rad_s] * 3
        )
        self._upright = upright
        self._state = np.zeros(_STATES)
        self._covariance = np.zeros((_ERRORS, _ERRORS))
        self.step(0.0, None, (0.0, 0.0, 0.0))  # Compiles now, not on the first sample.

    @property
    def gyro_bias_rad_s(self) -> Array:
        return self._state[_BIAS:_ERRORS].copy()

    @property
    def velocity_m_s(self) -> Array:
        """Along the world's x and y, relative to what the sensor has when it is calm."""
        return self._state[_VELOCITY:_BIAS].copy()

    def step(self, dt_s: float, acc: Vector | None, gyr: Vector) -> Quaternion:
        if not dt_s:
            self._start(self._first_guess(acc, gyr))
        ax, ay, az = acc or (0.0, 0.0, 0.0)
        gx, gy, gz = gyr
        return _step(self._state, self._covariance, dt_s, acc is not None, ax, ay, az, gx, gy, gz)

    def _first_guess(self, acc: Vector | None, gyr: Vector) -> Vector:
        if acc is None:
            return self._upright or (0.0, 0.0, 1.0)
        calm = math.hypot(*gyr) < 0.5 and abs(math.hypot(*acc) - GRAVITY_M_S2) < 1.0
        return acc if calm else self._upright or acc

    def _start(self, up: Vector) -> None:
        shortest = np.array([up[1], -up[0], 0.0, up[2] + math.hypot(*up)])
        size = math.hypot(*shortest)
        self._state[:] = 0.0
        self._state[_QUATERNION:_UNREST] = shortest / size if size > 1e-9 else (1.0, 0.0, 0.0, 0.0)
        self._covariance[:] = np.diag(np.square(self._first_sd))


@njit(cache=True)
def _step(
    state: Array,
    covariance: Array,
    dt: float,
    has_acc: bool,
    ax: float,
    ay: float,
    az: float,
    gx: float,
    gy: float,
    gz: float,
) -> Quaternion:
    gx, gy, gz = gx - state[_BIAS], gy - state[_BIAS + 1], gz - state[_BIAS + 2]
    turn = math.sqrt(gx * gx + gy * gy + gz * gz)
    q = (
        state[_QUATERNION],
        state[_QUATERNION + 1],
        state[_QUATERNION + 2],
        state[_QUATERNION + 3],
    )
    q = _product(q, _rotation(gx * dt, gy * dt, gz * dt))
    x, y, z, w = q
    east = (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y))
    north = (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x))
    _predict(covariance, dt, turn, east, north)
    if has_acc and dt > 0.0:
        state[_VELOCITY] += (east[0] * ax + east[1] * ay + east[2] * az) * dt
        state[_VELOCITY + 1] += (north[0] * ax + north[1] * ay + north[2] * az) * dt
        shaking = abs(math.sqrt(ax * ax + ay * ay + az * az) - GRAVITY_M_S2)
        faded = state[_UNREST] * math.exp(-dt / _UNREST_DECAY_S)
        state[_UNREST] = max(faded, turn + _UNREST_PER_M_S2 * shaking)
        variance = (_CALM_SPEED**2 + (_SPEED_PER_UNREST * state[_UNREST]) ** 2) / dt
        for axis in range(2):
            _measure_zero(state, covariance, _VELOCITY + axis, variance)
        q = _product(_rotation(state[_TILT], state[_TILT + 1], 0.0), q)
        state[_TILT] = state[_TILT + 1] = 0.0
    x, y, z, w = q
    size = math.sqrt(x * x + y * y + z * z + w * w)
    q = (x / size, y / size, z / size, w / size)
    for k in range(4):
        state[_QUATERNION + k] = q[k]
    return q


@njit(cache=True)
def _predict(p: Array, dt: float, turn: float, east: Vector, north: Vector) -> None:
    """P = F P Fᵀ + Q, as two rounds of multiplying by the sparse F and transposing."""
    for _ in range(2):
        for j in range(_ERRORS):
            p[_VELOCITY, j] += GRAVITY_M_S2 * dt * p[_TILT + 1, j]
            p[_VELOCITY + 1, j] -= GRAVITY_M_S2 * dt * p[_TILT, j]
            for k in range(3):
                p[_TILT, j] -= dt * east[k] * p[_BIAS + k, j]
                p[_TILT + 1, j] -= dt * north[k] * p[_BIAS + k, j]
        for i in range(_ERRORS):
            for j in range(i):
                p[i, j], p[j, i] = p[j, i], p[i, j]
    for k in range(2):
        p[_TILT + k, _TILT + k] += (_TILT_NOISE**2 + (_TILT_NOISE_PER_TURN * turn) ** 2) * dt
        p[_VELOCITY + k, _VELOCITY + k] += _VELOCITY_NOISE**2 * dt
    for k in range(_BIAS, _ERRORS):
        p[k, k] += _BIAS_NOISE**2 * dt


@njit(cache=True)
def _measure_zero(state: Array, p: Array, index: int, variance: float) -> None:
    total = p[index, index] + variance
    innovation = -state[index]
    # The measured row goes last, since every other row is updated from its old values.
    for offset in range(1, _ERRORS + 1):
        i = (index + offset) % _ERRORS
        gain = p[index, i] / total
        state[i] += gain * innovation
        for j in range(_ERRORS):
            p[i, j] -= gain * p[index, j]


@njit(cache=True)
def _rotation(x: float, y: float, z: float) -> Quaternion:
    angle = math.sqrt(x * x + y * y + z * z)
    scale = math.sin(0.5 * angle) / angle if angle > 1e-12 else 0.5
    return x * scale, y * scale, z * scale, math.cos(0.5 * angle)


@njit(cache=True)
def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
        a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )
