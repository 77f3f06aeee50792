"""A double of `flexsea.device.Device` whose cable leads to a simulated boot."""

import ctypes
import signal
import time
from typing import Any

from exoboot_driver.sim.faults import HUNG_LIBRARY, Raw
from exoboot_driver.sim.link import SimulatorLink

_SUCCESS = 0


class SimulatedDevice:
    """It has the library's signatures, errors and bad habits, and tests hold it to them."""

    def __init__(
        self,
        firmwareVersion: str,
        port: str,
        baudRate: int = 230400,
        libFile: str = '',
        logLevel: int = 4,
        interactive: bool = True,
        debug: bool = False,
        s3Timeout: int = 60,
        stopMotorOnDisconnect: bool = False,
    ) -> None:
        if baudRate <= 0 or not 0 <= logLevel <= 6:
            raise ValueError('the baud rate or the log level is out of range')
        self.port = port
        self.id = 0
        self.streaming = False
        self._stop_on_close = stopMotorOnDisconnect
        self._link: SimulatorLink | None = None
        self._newest: Raw = {}

    @property
    def connected(self) -> bool:
        return self._link is not None

    def open(self, bootloading: bool = False) -> None:
        if self._link:
            return
        try:
            link = SimulatorLink(self.port)
            device_id = link.ask('open')
        except OSError as error:
            raise RuntimeError('the boot did not answer') from error
        if not device_id:
            link.close()
            raise RuntimeError('the port is unplugged or in use')
        self.id, self._link = device_id, link

    def close(self) -> None:
        if self._link:
            if self._stop_on_close:
                self.stop_motor()
            self._link.close()
            self._link, self.streaming = None, False

    def start_streaming(self, frequency: int, heartbeat: int = 0, useSafety: bool = False) -> None:
        self._connected_link()
        if self.streaming:
            return
        if frequency <= 0:
            raise ValueError('the frequency must be positive')
        if useSafety:
            raise RuntimeError('firmware 7.2.0 has no heartbeat')
        self._send('stream', frequency)
        self.streaming = True

    def stop_streaming(self) -> None:
        self._require_streaming()
        self._send('stream', 0)
        self.streaming = False

    def read(self, allData: bool = False) -> Any:
        self._require_streaming()
        queued = []
        try:
            while message := self._connected_link().receive():
                while message == HUNG_LIBRARY:
                    signal.pause()
                queued.append(message)
        except OSError as error:
            raise RuntimeError('the boot could not be read') from error
        self._newest = queued[-1] if queued else self._newest
        return queued if allData else self._newest

    def set_gains(self, kp: int, ki: int, kd: int, k: int, b: int, ff: int) -> None:
        self._send('gains', *map(self._c_int, (kp, ki, kd, k, b, ff)))
        time.sleep(0.005)

    def command_motor_current(self, value: int) -> int:
        return self._send('command', 'current', self._c_int(value))

    def command_motor_voltage(self, value: int) -> int:
        return self._send('command', 'voltage', self._c_int(value))

    def command_motor_position(self, value: int) -> int:
        return self._send('command', 'position', self._c_int(value))

    def stop_motor(self) -> int:
        return self._send('command', 'none', 0)

    def _c_int(self, value: int) -> int:
        self._connected_link()
        if not isinstance(value, int):
            raise ctypes.ArgumentError(f'{value!r} is not an int')
        return ctypes.c_int(value).value

    def _connected_link(self) -> SimulatorLink:
        if not self._link:
            raise RuntimeError('not connected')
        return self._link

    def _require_streaming(self) -> None:
        if not self.streaming:
            raise RuntimeError('not streaming')

    def _send(self, *message: object) -> int:
        try:
            self._connected_link().send(*message)
        except OSError as error:
            raise RuntimeError('the boot could not be written to') from error
        return _SUCCESS
