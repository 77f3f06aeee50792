"""What flows between the stages.

Units are SI and radians, stamps are integer nanoseconds, and what is absent is NaN. The result
types have the fields of the messages of the same name, where each is described.
"""

from dataclasses import dataclass
from enum import IntEnum
from math import isnan, nan
from typing import NamedTuple

NS_PER_S = 1_000_000_000
GRAVITY_M_S2 = 9.80665
SIDES = ('left', 'right')
IMU_SEGMENTS = ('shank', 'foot', 'thigh', 'trunk')

# No stage carries its state across a longer silence.
MAX_GAP_NS = 300_000_000
TIME_JUMP_S = MAX_GAP_NS / NS_PER_S

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Wearer:
    """The person in the exoskeleton. Without a mass there is no assistance."""

    mass_kg: float = nan
    leg_length_m: float = 0.9


class ImuSample(NamedTuple):
    """One reading in the sensor's own axes, gravity included. Its stream is its segment."""

    stamp_ns: int
    segment: str
    acc_m_s2: Vector
    gyr_rad_s: Vector


class JointSample(NamedTuple):
    """Encoder angles: the stream `joints`."""

    stamp_ns: int
    ankle_angle_rad: float = nan
    knee_angle_rad: float = nan
    hip_angle_rad: float = nan


class ComSample(NamedTuple):
    """The centre of mass over the ground: the stream `com`."""

    stamp_ns: int
    position_m: Vector


class ContactSample(NamedTuple):
    """Foot switches and a vertical force, in any unit that grows with load: stream `contacts`."""

    stamp_ns: int
    heel_switch: float = nan
    toe_switch: float = nan
    grf_z_n: float = nan


class LegKinematics(NamedTuple):
    """One leg's motion. As an input it is the stream `measured`: values already known."""

    stamp_ns: int
    foot_angle_rad: float = nan
    foot_rate_rad_s: float = nan
    shank_angle_rad: float = nan
    shank_rate_rad_s: float = nan
    thigh_angle_rad: float = nan
    thigh_rate_rad_s: float = nan
    pelvis_angle_rad: float = nan
    pelvis_rate_rad_s: float = nan
    ankle_angle_rad: float = nan
    ankle_rate_rad_s: float = nan
    knee_angle_rad: float = nan
    knee_rate_rad_s: float = nan
    hip_angle_rad: float = nan
    hip_rate_rad_s: float = nan
    shank_acc_x_m_s2: float = nan
    shank_acc_y_m_s2: float = nan
    shank_acc_z_m_s2: float = nan
    shank_gyr_x_rad_s: float = nan
    shank_gyr_y_rad_s: float = nan
    shank_gyr_z_rad_s: float = nan
    foot_acc_x_m_s2: float = nan
    foot_acc_y_m_s2: float = nan
    foot_acc_z_m_s2: float = nan
    foot_gyr_x_rad_s: float = nan
    foot_gyr_y_rad_s: float = nan
    foot_gyr_z_rad_s: float = nan
    heel_forward_m: float = nan
    heel_up_m: float = nan
    trunk_acc_up_m_s2: float = nan
    heel_x_m: float = nan
    heel_y_m: float = nan
    heel_z_m: float = nan
    toe_x_m: float = nan
    toe_y_m: float = nan
    toe_z_m: float = nan
    com_x_m: float = nan
    com_y_m: float = nan
    com_z_m: float = nan
    thigh_acc_x_m_s2: float = nan
    thigh_acc_y_m_s2: float = nan
    thigh_acc_z_m_s2: float = nan
    thigh_gyr_x_rad_s: float = nan
    thigh_gyr_y_rad_s: float = nan
    thigh_gyr_z_rad_s: float = nan
    sensor_fault: int = 0
    heel_load: float = nan
    toe_load: float = nan
    foot_load: float = nan

    def signals(self) -> frozenset[str]:
        """Name the fields that have a value."""
        return frozenset(name for name in (*SIGNALS, *LOADS) if not isnan(getattr(self, name)))


# Those of motion, which the stream `measured` may carry.
SIGNALS = LegKinematics._fields[1 : LegKinematics._fields.index('sensor_fault')]
CONTACTS = ContactSample._fields[1:]
LOADS = ('heel_load', 'toe_load', 'foot_load')  # What becomes of each of the contacts.

SensorSample = ImuSample | JointSample | LegKinematics | ComSample | ContactSample
STREAM_OF_TYPE: dict[type, str] = {
    JointSample: 'joints',
    LegKinematics: 'measured',
    ComSample: 'com',
    ContactSample: 'contacts',
}


class Activity(IntEnum):
    UNKNOWN = 0
    STANDING = 1
    STARTING = 2
    WALKING = 3
    STOPPING = 4


class Support(IntEnum):
    UNKNOWN = 0
    SINGLE = 1
    DOUBLE = 2


class Locomotion(IntEnum):
    """What the wearer is doing. A ramp is `WALK`; sitting and standing are `STILL`."""

    UNKNOWN = 0
    STILL = 1
    WALK = 2
    STAIRS_UP = 3
    STAIRS_DOWN = 4
    RUN = 5
    OTHER = 6


class GaitState(NamedTuple):
    """Where one leg is in its stride. `valid` means walking, and sure enough to assist."""

    stamp_ns: int
    phase: float = nan
    phase_rate_hz: float = nan
    stance: float = nan
    stance_phase: float = nan
    valid: bool = False
    stride_length_m: float = nan
    speed_m_s: float = nan
    incline_rad: float = nan
    phase_sd: float = nan
    activity: int = Activity.UNKNOWN
    support: int = Support.UNKNOWN
    ankle_moment_nm_per_kg: float = nan
    estimator: str = ''
    locomotion: int = Locomotion.UNKNOWN
    withheld: str = ''


class TorqueMode(IntEnum):
    OFF = 0
    SWING = 1
    STANCE = 2


class TorqueCommand(NamedTuple):
    """Torque wanted at one joint, positive in plantarflexion or flexion."""

    stamp_ns: int
    torque_nm: float = 0.0
    mode: int = TorqueMode.OFF
    profile_id: int = 0
    withheld: str = ''
