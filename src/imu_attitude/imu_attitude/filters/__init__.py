"""Attitude filters. Each turns one IMU's readings into its orientation, with no magnetometer."""

from typing import Protocol

from exogait_common.samples import Vector

# In the order of ROS messages, x, y, z, w. It turns sensor vectors into the world's, z up.
Quaternion = tuple[float, float, float, float]


class AttitudeFilter(Protocol):
    def step(self, dt_s: float, acc: Vector | None, gyr: Vector) -> Quaternion:
        """Advance by `dt_s`, or start afresh if it is 0. Without `acc`, use the gyro alone."""
