"""A 3DM-CX5-25 on a pseudo-terminal. It frames its packets itself, without the driver's code."""

import contextlib
import os
import select
import struct
import termios
import threading
import time
import tty


def frame(descriptor_set, payload):
    body = bytes([0x75, 0x65, descriptor_set, len(payload)]) + payload
    a = b = 0
    for byte in body:
        a = (a + byte) % 256
        b = (b + a) % 256
    return body + bytes([a, b])


def field(descriptor, layout, *values):
    data = struct.pack(layout, *values)
    return bytes([len(data) + 2, descriptor]) + data


def data_packet(seconds, acc_g=(0.0, 0.0, -1.0), gyr_rad_s=(0.1, 0.2, 0.3), week=2000):
    fields = field(0x04, '>3f', *acc_g), field(0x05, '>3f', *gyr_rad_s)
    return frame(0x80, b''.join(fields) + field(0x12, '>dHH', seconds, week, 0))


class EmulatedImu:
    """It hears and is heard only at its own baud rate, and sends its data in batches."""

    def __init__(self, baud=115200, base_rate_hz=1000, refuses=None):
        self.baud, self.base_rate_hz, self.refuses = baud, base_rate_hz, refuses
        self.received = []
        self.decimation = 0
        self.enabled = self.running = False
        self._sent = 0
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._plugged = True
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            os.close(self._ours)
            os.close(self._theirs)

    def resume(self):
        self._resumed_s, self._sent = time.monotonic(), 0
        self.running = True

    def _in_tune(self):
        return termios.tcgetattr(self._theirs)[4] == getattr(termios, f'B{self.baud}')

    def _write(self, data):
        with contextlib.suppress(BlockingIOError):
            os.write(self._ours, data if self._in_tune() else bytes(b ^ 0x5A for b in data))

    def _run(self):
        while self._plugged:
            if select.select([self._ours], [], [], 0.015)[0]:
                request = os.read(self._ours, 300)
                if self._in_tune() and request == frame(request[2], request[4:-2]):
                    self._obey(request)
            if self.running and self.enabled:
                self._stream()

    def _stream(self):
        period_s = self.decimation / self.base_rate_hz
        due = int((time.monotonic() - self._resumed_s) / period_s)
        self._write(b''.join(data_packet(900.0 + n * period_s) for n in range(self._sent, due)))
        self._sent = due

    def _obey(self, request):
        self.received.append(request.hex(' ').upper())
        command, data = (request[2], request[5]), request[6:-2]
        code = 3 if command == self.refuses else 0
        reply = field(0xF1, 'BB', command[1], code)
        if command == (0x0C, 0x06):
            reply += field(0x83, '>H', self.base_rate_hz)
        self._write(frame(command[0], reply))
        if command == (0x01, 0x02):
            self.running = False
        elif command == (0x01, 0x06):
            self.resume()
        elif command == (0x0C, 0x08):
            (self.decimation,) = struct.unpack_from('>H', data, 3)
        elif command == (0x0C, 0x11):
            self.enabled = data == b'\1\1\1'
        elif command == (0x0C, 0x40):
            (self.baud,) = struct.unpack_from('>I', data, 1)
