"""What serves a process's nodes: the interface of `lean_loop` and `stock_loop`."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from math import inf
from queue import SimpleQueue
from typing import Any, NamedTuple

from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.service import Service

from exogait_common.ros.node import BaseNode

POLL_PERIOD_S = 0.02
# Bounds one turn, so that a flood on a topic cannot starve the timers and services.
MAX_ROUNDS = 100

_SENT_NS: ContextVar[int] = ContextVar('sent_ns', default=0)


def request_sent_ns() -> int:
    """When the request being answered was sent, by its sender's wall clock; without one, now."""
    return _SENT_NS.get() or time.time_ns()


class Request(NamedTuple):
    """A call of a service, taken and not yet answered."""

    node: BaseNode
    service: Service
    callback: Callable[[Any, Any], Any]
    message: Any
    header: Any

    @property
    def is_slow(self) -> bool:
        """Whether it must be answered off the control path."""
        sets = self.service.srv_type in (SetParameters, SetParametersAtomically)
        return sets and self.node.sets_parameters_slowly

    def answer(self) -> None:
        outside = _SENT_NS.set(self.header.source_timestamp)
        try:
            response = self.callback(self.message, self.service.srv_type.Response())
        finally:
            _SENT_NS.reset(outside)
        # By the class, since the stock loop replaces the service's own.
        Service.send_response(self.service, response, self.header)


class Loop(ABC):
    """Serves nodes until it is asked to stop."""

    def __init__(self) -> None:
        self.nodes: list[BaseNode] = []
        self.stopping = False
        self._slow_work: SimpleQueue[Callable[[], None]] | None = None

    @abstractmethod
    def serve(self, node: BaseNode) -> None: ...

    @abstractmethod
    def turn(self, timeout_s: float = POLL_PERIOD_S) -> None:
        """Wait for work, for no longer than the timeout, and do it."""

    @abstractmethod
    def poll(self) -> None:
        """Serve the batched topics, services and responses that wait."""

    def stop(self) -> None:
        """End `until` after this turn. Safe in a signal handler."""
        self.stopping = True

    def until(self, condition: Callable[[], object], timeout_s: float = inf) -> bool:
        """Spin until the condition holds, and tell whether it does."""
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            left_s = deadline_s - time.monotonic()
            if self.stopping or left_s <= 0:
                return False
            self.turn(left_s)
        return True

    def call(self, client: Any, request: Any, timeout_s: float) -> Any:
        """Call a service while spinning. Return its response, or None if there is none in time."""
        deadline_s = time.monotonic() + timeout_s
        if not self.until(client.service_is_ready, timeout_s):
            return None
        future = client.call_async(request)
        if not self.until(future.done, deadline_s - time.monotonic()):
            client.remove_pending_request(future)
        return future.result()

    def _answer_in_order(self, requests: Iterable[Request]) -> None:
        """Answer in the order of sending: an `arm` must not follow a stop."""
        for request in sorted(requests, key=lambda each: each.header.source_timestamp):
            if request.is_slow:
                self._in_background(request.answer)
            else:
                request.answer()

    def _in_background(self, work: Callable[[], None]) -> None:
        if self._slow_work is None:
            self._slow_work = SimpleQueue()
            threading.Thread(target=_work_through, args=(self._slow_work,), daemon=True).start()
        self._slow_work.put(work)


def _work_through(queue: SimpleQueue[Callable[[], None]]) -> None:
    while True:
        queue.get()()
