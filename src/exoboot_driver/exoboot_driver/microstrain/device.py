"""Finding, setting up and reading the IMU on a serial port."""

import struct
import time
from contextlib import suppress
from typing import NamedTuple

import serial

from exoboot_driver.microstrain.mip import Packet, Parser
from exoboot_driver.microstrain.parameters import BAUD_RATES, MicrostrainParameters
from exoboot_driver.microstrain.readings import ACCELERATION, ANGULAR_RATE, TIMESTAMP
from exogait_common.errors import InputError


class Command(NamedTuple):
    name: str
    descriptor_set: int
    descriptor: int


IDLE = Command('idle', 0x01, 0x02)
RESUME = Command('resume', 0x01, 0x06)
GET_BASE_RATE = Command('base rate', 0x0C, 0x06)
SET_FORMAT = Command('message format', 0x0C, 0x08)
ENABLE_STREAM = Command('stream', 0x0C, 0x11)
SET_BAUD = Command('baud rate', 0x0C, 0x40)

_APPLY = b'\x01'
_IMU_STREAM_ON = b'\x01\x01'
_REPLY, _BASE_RATE = 0xF1, 0x83
_REFUSALS = {1: 'unknown command', 3: 'bad parameter', 4: 'failed', 5: 'timed out'}
_READ_TIMEOUT_S = 0.05
_REPLY_TIMEOUT_S = 0.4
_ATTEMPTS = 3


class Microstrain:
    """Streams acceleration, angular rate and time from construction until `close`."""

    def __init__(self, parameters: MicrostrainParameters) -> None:
        self._name = f'the IMU on {parameters.port}'
        self._parser = Parser()
        try:
            self._serial = serial.Serial(
                parameters.port, timeout=_READ_TIMEOUT_S, write_timeout=1.0, exclusive=True
            )
        except OSError as error:
            raise InputError(f'cannot open {self._name}: {error.strerror or error}') from error
        try:
            self._set_up(parameters)
        except (InputError, OSError) as error:
            self._serial.close()
            raise InputError(f'{self._name}: {error}') from error
        self._parser.skipped_bytes = 0

    @property
    def skipped_bytes(self) -> int:
        return self._parser.skipped_bytes

    def read(self) -> list[Packet]:
        """Wait briefly for data, and return every packet that came. A lost port raises OSError."""
        data = self._serial.read(1)
        return self._parser.feed(data + self._serial.read(self._serial.in_waiting))

    def close(self) -> None:
        with suppress(OSError):
            self._try(IDLE)
        self._serial.close()

    def _set_up(self, parameters: MicrostrainParameters) -> None:
        self._find_and_idle(parameters.baud)
        if self._serial.baudrate != parameters.baud:
            self._ask(SET_BAUD, _APPLY + struct.pack('>I', parameters.baud))
            self._serial.baudrate = parameters.baud
        base_rate_hz = int.from_bytes(self._ask(GET_BASE_RATE).fields.get(_BASE_RATE, b''))
        decimation, rest = divmod(base_rate_hz, parameters.rate_hz)
        if rest or not decimation:
            raise InputError(f'microstrain.rate_hz must divide its base rate, {base_rate_hz} Hz')
        fields = (ACCELERATION, ANGULAR_RATE, TIMESTAMP)
        layout = b''.join(struct.pack('>BH', field, decimation) for field in fields)
        self._ask(SET_FORMAT, _APPLY + bytes([len(fields)]) + layout)
        self._ask(ENABLE_STREAM, _APPLY + _IMU_STREAM_ON)
        self._ask(RESUME)

    def _find_and_idle(self, likeliest_baud: int) -> None:
        """It keeps the baud rate of the last run until it loses power."""
        for baud in list(dict.fromkeys([likeliest_baud, *BAUD_RATES])) * 2:
            self._serial.baudrate = baud
            if self._try(IDLE):
                return
        raise InputError('no answer at any baud rate; is it a MicroStrain, and powered?')

    def _ask(self, command: Command, data: bytes = b'') -> Packet:
        for _ in range(_ATTEMPTS):
            if reply := self._try(command, data):
                if code := reply.fields[_REPLY][1]:
                    reason = _REFUSALS.get(code, f'code {code}')
                    raise InputError(f'it refused the {command.name} command ({reason})')
                return reply
        raise InputError(f'no answer to the {command.name} command')

    def _try(self, command: Command, data: bytes = b'') -> Packet | None:
        self._parser = Parser()  # Noise at another baud rate may look like half a long packet.
        self._serial.write(Packet(command.descriptor_set, {command.descriptor: data}).encode())
        deadline_s = time.monotonic() + _REPLY_TIMEOUT_S
        while time.monotonic() < deadline_s:
            for packet in self.read():
                reply = packet.fields.get(_REPLY, b'')
                if len(reply) == 2 and (packet.descriptor_set, reply[0]) == command[1:]:
                    return packet
        return None
