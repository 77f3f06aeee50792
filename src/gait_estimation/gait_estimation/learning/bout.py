"""One leg's labelled walking, as the learned estimators are trained on it."""

from dataclasses import dataclass

import numpy as np

from exogait_common.arrays import Columns
from exogait_common.samples import GRAVITY_M_S2

BOUT_RATE_HZ = 200.0
# Where the ExoBoot's accelerometer clips, as it does at most heel strikes.
BOOT_RANGE_M_S2 = 4 * GRAVITY_M_S2

IMU_SEGMENTS = ('shank', 'foot')
ANGLES = ('foot_angle_rad', 'shank_angle_rad', 'thigh_angle_rad', 'ankle_angle_rad')
LABELS = (
    'phase',
    'phase_rate_hz',
    'stance',
    'stance_phase',
    'walking',
    'stride_length_m',
    'incline_rad',
)


def acc_names(segment: str) -> tuple[str, ...]:
    return tuple(f'{segment}_acc_{axis}_m_s2' for axis in 'xyz')


def gyr_names(segment: str) -> tuple[str, ...]:
    return tuple(f'{segment}_gyr_{axis}_rad_s' for axis in 'xyz')


SHANK_IMU = acc_names('shank') + gyr_names('shank')
FOOT_IMU = acc_names('foot') + gyr_names('foot')
SIGNALS = SHANK_IMU + FOOT_IMU + ANGLES

# The signals that leave the sagittal plane, and so change sign from one leg to the other.
LATERAL = frozenset(
    name for name in SIGNALS if any(part in name for part in ('acc_y', 'gyr_x', 'gyr_z'))
)


def mirror_sign(name: str, side: str) -> float:
    """Return the factor that makes this side's signal look like a right leg's."""
    return -1.0 if side == 'left' and name in LATERAL else 1.0


@dataclass(frozen=True)
class Bout:
    """Samples at `BOUT_RATE_HZ`, mirrored to a right leg, NaN where absent or unknown.

    `signals` has each of `SIGNALS`, which are fields of `LegKinematics`, and `labels` each of
    `LABELS`. `walking` is 0 in standing, and `stance_phase` is known in stance only. `source`
    names the set of recordings, and `synthetic` tells that no IMU measured these signals.
    """

    person: str
    source: str
    signals: Columns
    labels: Columns
    synthetic: bool = False

    def __len__(self) -> int:
        return len(self.labels['phase'])

    def has(self, *names: str) -> bool:
        return all(np.isfinite(self.signals[name]).any() for name in names)
