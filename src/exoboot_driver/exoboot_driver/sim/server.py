"""One wearer and their simulated boots, in real time, each boot behind a socket."""

import json
import selectors
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from exoboot_driver.sim.faults import HUNG_LIBRARY, UNPLUGGED
from exoboot_driver.sim.firmware import Firmware
from exoboot_driver.sim.hardware import DEVICE_IDS, PROFILES
from exoboot_driver.sim.link import MAX_MESSAGE_BYTES, SimulatorStatus
from exoboot_driver.sim.motion import Track
from exogait_common.samples import NS_PER_S

_IDLE_RATE_HZ = 100
_LINGER_S = 3.0


class _Boot:
    """A firmware and its port. It runs on whether or not a driver is connected."""

    def __init__(self, side: str, track: Track) -> None:
        self.device_id = DEVICE_IDS[side]
        self.track = track
        self.firmware = Firmware(PROFILES[self.device_id], track.at(0.0)[6])
        self.driver: socket.socket | None = None
        self.rate_hz = 0
        self.due_ns = time.monotonic_ns()
        self.released_ns = 0
        self.unplugged = False

    def run_until(self, now_ns: int, walk_start_ns: int | None) -> None:
        period_ns = NS_PER_S // (self.rate_hz or _IDLE_RATE_HZ)
        while self.due_ns <= now_ns:
            walked_ns = max(self.due_ns - walk_start_ns, 0) if walk_start_ns else 0
            raw = self.firmware.step(self.track.at(walked_ns / NS_PER_S), period_ns / NS_PER_S)
            if raw and self.rate_hz:
                _send(self.driver, raw)
            self.due_ns += period_ns

    def command(self, mode: str, value: int) -> None:
        if mode == 'none' and self.firmware.actuator.mode != 'none':
            self.released_ns = time.monotonic_ns()
        self.firmware.command(mode, value)

    def inject(self, fault: str, samples: int | None) -> None:
        if fault == HUNG_LIBRARY:
            _send(self.driver, fault)
        elif fault == UNPLUGGED:
            self.unplugged = True
            if self.driver:
                self.driver.shutdown(socket.SHUT_RDWR)
        else:
            self.firmware.inject(fault, samples)


class Simulator:
    """The wearer stands until every boot has pulled its belt, then plays the motion."""

    def __init__(self, tracks: Mapping[str, Track], folder: Path) -> None:
        self._boots = {side: _Boot(side, track) for side, track in tracks.items()}
        self._walk_start_ns: int | None = None
        self._wall_offset_ns = time.time_ns() - time.monotonic_ns()
        # epoll would round every wait up to a whole millisecond.
        self._selector = selectors.SelectSelector()
        self._paths = [folder / side for side in tracks]
        for path, boot in zip(self._paths, self._boots.values(), strict=True):
            listener = _listen(path)
            self._watch(listener, partial(self._accept, boot, listener))

    def close(self) -> None:
        for path in self._paths:
            path.unlink(missing_ok=True)

    def outlast_drivers(self) -> None:
        """Run on a little for drivers that got the same Ctrl-C, and must still stop a motor."""
        deadline_s = time.monotonic() + _LINGER_S
        while any(boot.driver for boot in self._boots.values()) and time.monotonic() < deadline_s:
            self.tick()

    def tick(self) -> None:
        boots = self._boots.values()
        wait_ns = min(boot.due_ns for boot in boots) - time.monotonic_ns()
        ready = self._selector.select(max(wait_ns, 0) / NS_PER_S)
        now_ns = time.monotonic_ns()
        for boot in boots:
            boot.run_until(now_ns, self._walk_start_ns)
        for key, _ in ready:
            key.data()
        if not self._walk_start_ns and all(boot.firmware.has_pulled for boot in boots):
            self._walk_start_ns = now_ns

    def _watch(self, source: socket.socket, on_ready: Callable[[], None]) -> None:
        self._selector.register(source, selectors.EVENT_READ, on_ready)

    def _accept(self, boot: _Boot, listener: socket.socket) -> None:
        client, _ = listener.accept()
        client.setblocking(False)
        self._watch(client, partial(self._serve, boot, client))

    def _serve(self, boot: _Boot, client: socket.socket) -> None:
        while True:
            try:
                data = client.recv(MAX_MESSAGE_BYTES)
            except BlockingIOError:
                return
            except ConnectionResetError:
                continue  # It closed with samples unread; its last commands are still to come.
            if not data:
                break
            if (reply := self._obey(boot, client, json.loads(data))) is not None:
                _send(client, reply)
        self._selector.unregister(client)
        client.close()
        if client is boot.driver:
            boot.driver, boot.rate_hz = None, 0

    def _obey(self, boot: _Boot, client: socket.socket, message: list[Any]) -> object:
        match message:
            case ['command', mode, value]:
                boot.command(mode, value)
            case ['gains', kp, *_]:
                boot.firmware.set_gains(kp)
            case ['stream', rate_hz]:
                boot.rate_hz = rate_hz
                boot.due_ns -= boot.due_ns % (NS_PER_S // _IDLE_RATE_HZ)  # One wake-up for both.
            case ['open']:
                if boot.driver or boot.unplugged:
                    return 0
                boot.driver = client
                return boot.device_id
            case _:
                return self._answer_observer(boot, message)
        return None

    def _answer_observer(self, boot: _Boot, message: list[Any]) -> SimulatorStatus:
        match message:
            case ['inject', fault, samples]:
                boot.inject(fault, samples)
            case ['clear_faults']:
                boot.unplugged = False
                boot.firmware.clear_faults()
            case ['stand']:
                self._walk_start_ns = None
                for each in self._boots.values():
                    each.firmware.has_pulled = False
        actuator = boot.firmware.actuator
        start_ns = self._walk_start_ns and self._walk_start_ns + self._wall_offset_ns
        return SimulatorStatus(
            actuator.mode, actuator.current_a, actuator.slack_rad, boot.released_ns, start_ns
        )


def _listen(path: Path) -> socket.socket:
    """Listen under another name first, so that the path appears only once it can be used."""
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    unready = path.with_suffix('.new')
    listener.bind(str(unready))
    listener.listen()
    unready.replace(path)
    return listener


def _send(client: socket.socket | None, message: object) -> None:
    if client:
        with suppress(OSError):  # As over USB, what is not read in time is lost.
            client.send(json.dumps(message).encode())
