"""What is particular to one boot. Signs and the current convention have no safe default."""

from collections.abc import Mapping
from dataclasses import dataclass

from exoboot_driver.transmission import Transmission
from exogait_common.errors import InputError

# q-axis amperes per ampere that the boot reports or is sent.
CURRENT_CONVENTIONS = {'actpack_4.1': 1.0, 'actpack_0.2b': 0.38}


@dataclass(frozen=True)
class BootProfile:
    """`motor_sign` is that of the current that tightens the belt; `ankle_sign` is +1 if
    `ank_ang` rises in plantarflexion; `ankle_zero_counts` is its value in upright standing."""

    side: str
    motor_sign: int
    ankle_sign: int
    ankle_zero_counts: int
    current_convention: str
    transmission: Transmission
    torque_constant_nm_per_a: float = 0.14
    winding_resistance_ohm: float = 0.376


BootProfiles = Mapping[int, BootProfile]


def profile_of(device_id: int, profiles: BootProfiles) -> BootProfile:
    if device_id not in profiles:
        raise InputError(
            f'boot {device_id} has no profile; make one with `exogait boot calibrate`'
        )
    return profiles[device_id]
