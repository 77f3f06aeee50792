"""The foot IMU driver's parameters."""

from dataclasses import dataclass

from exogait_common.errors import InputError
from exogait_common.parameters import Parameters, parameter

NO_PORT = 'none'
BAUD_RATES = (115_200, 921_600, 460_800, 230_400)  # The factory's first.
_BITS_PER_SAMPLE = 480  # Three fields of 14 bytes and the framing, at ten bits a byte.


@dataclass(frozen=True)
class MicrostrainParameters(Parameters):
    """Named `microstrain.*`."""

    port: str = parameter(
        '',
        "The IMU's serial port; empty for /dev/foot_imu_<side>, or none if a driver of your own "
        'publishes the foot IMU.',
        read_only=True,
    )
    baud: int = parameter(
        921_600,
        'Bits a second: 115200, 230400, 460800 or 921600. The IMU is switched to it.',
        bounds=(115_200, 921_600),
        read_only=True,
    )
    rate_hz: int = parameter(
        250,
        "Samples a second. It must divide the IMU's base rate, 500 or 1000.",
        bounds=(50, 1000),
        read_only=True,
    )

    def port_for(self, side: str) -> str:
        return self.port or f'/dev/foot_imu_{side}'

    def check_together(self) -> None:
        if self.baud not in BAUD_RATES:
            raise InputError(f'microstrain.baud must be one of {sorted(BAUD_RATES)}')
        if self.rate_hz * _BITS_PER_SAMPLE > self.baud:
            raise InputError(
                f'{self.baud} baud carries {self.baud // _BITS_PER_SAMPLE} samples a second at '
                'most: raise microstrain.baud, or lower microstrain.rate_hz'
            )
