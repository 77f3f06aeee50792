"""Joining streams that run at their own rates to the one that sets the pace."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from typing import Any

from exogait_common.samples import MAX_GAP_NS

# Live, a stream that is further behind the pace is not waited for.
MAX_WAIT_NS = 20_000_000
# A value bridges lost packets for this long.
MAX_HOLD_NS = 50_000_000
# What a stream may run ahead of another, in samples, live and in playback.
_LIVE_BACKLOG = 256
_PLAYBACK_BACKLOG = 16_384

# The stamp, whether time jumped back just before it, and the value.
Entry = tuple[int, bool, Any]


class _Follower:
    """A stream that does not set the pace."""

    def __init__(self, name: str, backlog: int) -> None:
        self.name = name
        self.queue: deque[Entry] = deque(maxlen=backlog)
        self.held: Entry | None = None
        # Set when the pace has jumped back from this stamp and this stream has yet to.
        self.old_pass_end_ns: int | None = None

    def reach(self, stamp_ns: int) -> bool:
        """Hold the newest entry up to this stamp, and tell whether a newer one may yet come."""
        if self.old_pass_end_ns is not None and not self._leave_old_pass(stamp_ns):
            return False
        queue = self.queue
        while queue:
            head = queue[0]
            if head[0] > stamp_ns or head[1]:
                return True
            self.held = queue.popleft()
        return self.held is not None and self.held[0] == stamp_ns

    def _leave_old_pass(self, stamp_ns: int) -> bool:
        queue = self.queue
        while queue:
            head_ns, jumped_back, value = queue[0]
            if jumped_back or head_ns <= stamp_ns + MAX_GAP_NS:
                queue[0] = (head_ns, False, value)
                self.old_pass_end_ns = None
                return True
            queue.popleft()
        return False


class Joiner:
    """Pairs each value of the pace with every other stream's newest at or before its stamp.

    With `wait_for_all` the result does not depend on how the streams interleave on arrival.
    """

    def __init__(
        self, followers: Sequence[str], wait_for_all: bool, dropped: Counter[str]
    ) -> None:
        self._names = followers
        self._wait_for_all = wait_for_all
        self._backlog = _PLAYBACK_BACKLOG if wait_for_all else _LIVE_BACKLOG
        self._dropped = dropped
        self.reset()

    def reset(self) -> None:
        self._followers = [_Follower(name, self._backlog) for name in self._names]
        self._pace: deque[Entry] = deque()
        self._joined_ns = 0
        # Index 0 takes the pace's entries, and the rest those of the followers, in order.
        self.queues = [self._pace, *(follower.queue for follower in self._followers)]

    def ready(self, flush: bool = False) -> Iterator[tuple[int, list[Any]]]:
        """Yield each stamp that need wait no longer, with every stream's value or None."""
        pace = self._pace
        while pace:
            stamp_ns, jumped_back, value = pace[0]
            if jumped_back:
                self._start_new_pass()
            reached = True
            for follower in self._followers:
                reached = follower.reach(stamp_ns) and reached
            if not (reached or flush or self._out_of_patience(stamp_ns)):
                return
            pace.popleft()
            self._joined_ns = stamp_ns
            values = [value]
            for follower in self._followers:
                values.append(self._value_at(follower, stamp_ns, reached))
            yield stamp_ns, values

    def _start_new_pass(self) -> None:
        stamp_ns, _, value = self._pace[0]
        self._pace[0] = (stamp_ns, False, value)
        for follower in self._followers:
            follower.held = None
            follower.old_pass_end_ns = self._joined_ns

    def _out_of_patience(self, stamp_ns: int) -> bool:
        if len(self._pace) >= self._backlog:
            return True
        return not self._wait_for_all and not 0 <= self._pace[-1][0] - stamp_ns <= MAX_WAIT_NS

    def _value_at(self, follower: _Follower, stamp_ns: int, reached: bool) -> Any:
        held = follower.held
        late = not (reached or self._wait_for_all or follower.reach(stamp_ns))
        if late or held is None or stamp_ns - held[0] > MAX_HOLD_NS:
            self._dropped[f'{follower.name}: late or absent'] += 1
            return None
        return held[2]
