"""Commands for the motor, and their way to the device."""

from concurrent.futures import Executor, Future
from enum import Enum, auto
from typing import NamedTuple

from exoboot_driver.boot.device import Device
from exoboot_driver.boot.units import RAD_PER_COUNT, amperes_per_count
from exoboot_driver.profile import BootProfile

# An unchanged command is sent again this often: USB writes are scarce, but one can be lost.
_REPEAT_NS = 40_000_000


class MotorMode(Enum):
    OFF = auto()
    CURRENT = auto()
    VOLTAGE = auto()
    POSITION = auto()


class Gains(NamedTuple):
    """In the order of `set_gains`."""

    kp: int
    ki: int
    kd: int = 0
    k: int = 0
    b: int = 0
    ff: int = 0


CURRENT_GAINS = Gains(kp=40, ki=400, ff=120)


class MotorCommand(NamedTuple):
    """Amperes, volts or radians, positive to tighten. Voltage uses no gains, so those that come
    with it are loaded meanwhile, for the mode that follows."""

    mode: MotorMode
    value: float = 0.0
    gains: Gains = CURRENT_GAINS


RELEASE = MotorCommand(MotorMode.OFF)


class Motor:
    """Never runs one mode on another's gains, and never waits for `set_gains`, which blocks."""

    def __init__(self, device: Device, profile: BootProfile, background: Executor) -> None:
        self._device = device
        self._background = background
        self._writers = {
            MotorMode.CURRENT: (device.command_motor_current, amperes_per_count(profile)),
            MotorMode.VOLTAGE: (device.command_motor_voltage, profile.motor_sign * 1e-3),
            MotorMode.POSITION: (
                device.command_motor_position,
                profile.motor_sign * RAD_PER_COUNT,
            ),
        }
        self._gains: Gains | None = None
        self._loading: Future[None] | None = None
        self._sent = RELEASE
        self._sent_ns = 0

    def send(self, command: MotorCommand, now_ns: int) -> None:
        if self._loading and self._loading.done():
            self._loading.result()
            self._loading = None
        has_gains = command.gains == self._gains and not self._loading
        if has_gains or command.mode in (MotorMode.OFF, MotorMode.VOLTAGE, self._sent.mode):
            if command != self._sent or now_ns - self._sent_ns > _REPEAT_NS:
                self._write(command, now_ns)
        elif self._sent != RELEASE:
            self._write(RELEASE, now_ns)
        if command.mode is not MotorMode.OFF and command.gains != self._gains:
            self._load(command.gains)

    def _load(self, gains: Gains) -> None:
        if not self._loading:
            self._gains = gains
            self._loading = self._background.submit(self._device.set_gains, *gains)

    def _write(self, command: MotorCommand, now_ns: int) -> None:
        if command.mode is MotorMode.OFF:
            self._device.stop_motor()
            self._gains = None  # Stopping zeroes them.
        else:
            write, per_count = self._writers[command.mode]
            write(int(command.value / per_count))
        self._sent, self._sent_ns = command, now_ns
