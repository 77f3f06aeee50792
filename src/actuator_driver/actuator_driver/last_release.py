"""Telling an `arm` that was asked for before the last stop, however late it is served."""

import time

from actuator_driver.watchdog import WatchdogTimer

OVERTAKEN = 'a stop came after this was asked for'

# By then no older request waits, and another computer's wrong clock must not bar arming for good.
_REMEMBERED_S = 1.0


class LastRelease:
    """Requests bear their sender's wall clock; programs on this computer ask by the steady one."""

    def __init__(self) -> None:
        self.monotonic_ns = 0
        self._sent_ns = 0
        self._age = WatchdogTimer()

    def note(self, sent_ns: int) -> None:
        self.monotonic_ns = time.monotonic_ns()
        self._sent_ns = max(self._sent_ns, sent_ns)
        self._age.reset()

    def tick(self, now_ns: int) -> None:
        """Call this where requests are served, so that it ages only while they are."""
        if self._age.tick(now_ns) > _REMEMBERED_S:
            self._sent_ns = 0

    def overtook(self, sent_ns: int) -> bool:
        return sent_ns < self._sent_ns
