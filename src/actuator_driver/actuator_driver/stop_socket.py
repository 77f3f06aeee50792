"""The one local way to stop or disarm a driver. It needs no ROS, so it is there at once."""

import json
import select
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from exogait_common.domain import local_address
from exogait_common.errors import InputError
from exogait_common.samples import SIDES

DISARM, STOP = 'disarm', 'emergency_stop'
DONE = {DISARM: 'disarmed', STOP: 'stopped'}
UNCONFIRMED = 'no confirmation; if the motor still pulls, cut its power'

_WHEN = 'when was the last release'
_ANSWER_TIMEOUT_S = 3.0


class Outcome(NamedTuple):
    """`needs_other_leg` says that this driver expects one on the other leg."""

    side: str
    done: bool
    text: str
    needs_other_leg: bool = False


def _address(namespace: str) -> str:
    return local_address(f'{namespace}/stop')


def _datagrams() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)


class StopListener:
    """A driver's end. A request waits in it even while the driver is not running."""

    def __init__(self, namespace: str, needs_other_leg: bool) -> None:
        self._socket, self._needs_other_leg = _datagrams(), needs_other_leg
        self._stoppers: set[bytes] = set()
        self._inquirers: set[bytes] = set()
        try:
            self._socket.bind(_address(namespace))
        except OSError as error:
            self.close()
            raise InputError(
                f'a driver is already running in {namespace}; end it or set another ROS_DOMAIN_ID'
            ) from error

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def requests(self) -> Iterator[str]:
        """Yield `DISARM` or `STOP` for each waiting request. In doubt it is a stop."""
        with suppress(BlockingIOError):
            while True:
                data, asker = self._socket.recvfrom(64)
                if data == _WHEN.encode():
                    self._inquirers.add(asker)
                else:
                    self._stoppers.add(asker)
                    yield DISARM if data == DISARM.encode() else STOP

    def confirm(self) -> None:
        """Tell all who have asked that the motor is released."""
        self._answer(self._stoppers, needs_other_leg=self._needs_other_leg)

    def tell_last_release(self, monotonic_ns: int) -> None:
        self._answer(self._inquirers, monotonic_ns=monotonic_ns)

    def _answer(self, askers: set[bytes], **answer: object) -> None:
        while askers:
            with suppress(OSError, TypeError):  # It has gone, or gave no address.
                self._socket.sendto(json.dumps(answer).encode(), askers.pop())


def local_sides(robot: str = '') -> list[str]:
    """Name the legs whose drivers run on this computer."""
    with _datagrams() as probe:
        return [side for side in SIDES if not probe.connect_ex(_address(f'{robot}/{side}'))]


def release_locally(request: str, robot: str = '') -> list[Outcome]:
    """Send `DISARM` or `STOP` to every driver on this computer, and then wait for each."""
    return [
        Outcome(side, True, DONE[request], answer['needs_other_leg'])
        if answer
        else Outcome(side, False, UNCONFIRMED)
        for side, answer in _ask(request, robot).items()
    ]


def released_since(monotonic_ns: int, robot: str = '') -> bool:
    """Whether a driver on this computer has been stopped or disarmed since then."""
    answers = filter(None, _ask(_WHEN, robot).values())
    return any(answer['monotonic_ns'] > monotonic_ns for answer in answers)


def _ask(request: str, robot: str) -> dict[str, Any]:
    """Return each local driver's answer, or None where there is none in time."""
    with ExitStack() as ending:
        asked = {}
        for side in SIDES:
            asker = ending.enter_context(_datagrams())
            asker.bind('')  # The system picks a name, to which the answer comes.
            if not asker.connect_ex(_address(f'{robot}/{side}')):
                asked[side] = asker
                with suppress(OSError):  # It has just ended, or has not read for a long time.
                    asker.send(request.encode())
        deadline_s = time.monotonic() + _ANSWER_TIMEOUT_S
        return {side: _answer_on(asker, deadline_s) for side, asker in asked.items()}


def _answer_on(asker: socket.socket, deadline_s: float) -> Any:
    ready = select.select([asker], [], [], max(deadline_s - time.monotonic(), 0.0))[0]
    return json.loads(asker.recv(256)) if ready else None
