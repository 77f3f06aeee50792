"""What an IMU reads on a moving segment, whether the motion is simulated or captured.

Positions are (n, 3) arrays over the ground: x forward, y left, z up.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2

# In leg lengths, forward and up in the segment's own axes.
HEEL_TO_ANKLE = (0.06, 0.08)
HEEL_TO_FOOT_SENSOR = (0.14, 0.08)
SHANK_LENGTH = 0.46
THIGH_LENGTH = 0.46

IMPACT_FREQUENCY_HZ = 22.0
IMPACT_DECAY_S = 0.011


def offset(angle_rad: Array, forward_m: Array | float, up_m: Array | float) -> Array:
    """Turn a point of a segment that stands at this sagittal angle into ground axes."""
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.column_stack(
        [cos * forward_m - sin * up_m, np.zeros_like(cos), sin * forward_m + cos * up_m]
    )


def sensor_positions(
    heel_m: Array,
    foot_rad: Array,
    shank_rad: Array,
    thigh_rad: Array,
    leg_length_m: float,
    shank_share: float = 0.6,
) -> dict[str, Array]:
    """Place sensors on the instep, `shank_share` of the way up the shank, and at mid-thigh."""
    ankle_m = heel_m + leg_length_m * offset(foot_rad, *HEEL_TO_ANKLE)
    shank_m = leg_length_m * offset(shank_rad, 0.0, SHANK_LENGTH)
    return {
        'foot': heel_m + leg_length_m * offset(foot_rad, *HEEL_TO_FOOT_SENSOR),
        'shank': ankle_m + shank_share * shank_m,
        'thigh': ankle_m + shank_m + leg_length_m * offset(thigh_rad, 0.0, THIGH_LENGTH / 2),
    }


def impact_shake_m(time_s: Array, strikes_s: Array, peaks_m_s2: Array) -> Array:
    """Return the ringing that follows each heel strike, to be added to a sensor's position.

    Being a displacement that dies away, it leaves no velocity behind for an integrator to find.
    """
    if not len(strikes_s):
        return np.zeros_like(time_s)
    latest = np.maximum(np.searchsorted(strikes_s, time_s, side='right') - 1, 0)
    age_s = np.clip(time_s - strikes_s[latest], 0.0, 1.0)
    envelope = (age_s / (2 * IMPACT_DECAY_S)) ** 2 * np.exp(2 - age_s / IMPACT_DECAY_S)
    rate_rad_s = 2 * np.pi * IMPACT_FREQUENCY_HZ
    return peaks_m_s2[latest] / rate_rad_s**2 * envelope * np.sin(rate_rad_s * age_s)


def body_signals(
    time_s: Array,
    position_m: Array,
    angle_rad: Array,
    roll_rad: Array | float = 0.0,
    yaw_rad: Array | float = 0.0,
) -> tuple[Array, Array]:
    """Return an ideal IMU's acceleration (gravity included) and angular rate in body axes."""
    pitch, roll, yaw = np.broadcast_arrays(-angle_rad, roll_rad, yaw_rad)
    force = np.gradient(np.gradient(position_m, time_s, axis=0), time_s, axis=0)
    force[:, 2] += GRAVITY_M_S2
    rate = np.zeros_like(force)
    # Into the body one turn at a time; each turn adds its own rate about its own axis.
    for axis, turn in ((2, yaw), (1, pitch), (0, roll)):
        cos, sin = np.cos(turn), np.sin(turn)
        i, j = (axis + 1) % 3, (axis + 2) % 3
        for v in (force, rate):
            v[:, i], v[:, j] = cos * v[:, i] + sin * v[:, j], cos * v[:, j] - sin * v[:, i]
        rate[:, axis] += np.gradient(turn, time_s)
    return force, rate


def random_rotation(rng: np.random.Generator) -> Array:
    """Draw a rotation matrix, every orientation being as likely as any other."""
    q, r = np.linalg.qr(rng.normal(size=(3, 3)))
    q = q * np.sign(np.diag(r))
    return q * np.linalg.det(q)


@dataclass(frozen=True)
class Imu:
    """A sensor as strapped on. `mounting` turns vectors in its own axes into body axes."""

    mounting: Array = field(default_factory=lambda: np.eye(3))
    acc_bias_m_s2: Array = field(default_factory=lambda: np.zeros(3))
    gyr_bias_rad_s: Array = field(default_factory=lambda: np.zeros(3))
    acc_noise_m_s2: float = 0.0
    gyr_noise_rad_s: float = 0.0

    @classmethod
    def typical(cls, rng: np.random.Generator, mounting: Array, noise: float = 1.0) -> Self:
        """Draw a consumer-grade sensor, with its noise and bias scaled by `noise`."""
        acc_bias, gyr_bias = noise * rng.normal(0, 0.03, 3), noise * rng.normal(0, 0.008, 3)
        return cls(mounting, acc_bias, gyr_bias, noise * 0.03, noise * 0.004)

    def read(self, acc: Array, gyr: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Turn ideal signals in body axes into this sensor's readings."""
        acc_error = rng.normal(self.acc_bias_m_s2, self.acc_noise_m_s2, acc.shape)
        gyr_error = rng.normal(self.gyr_bias_rad_s, self.gyr_noise_rad_s, gyr.shape)
        return acc @ self.mounting + acc_error, gyr @ self.mounting + gyr_error
