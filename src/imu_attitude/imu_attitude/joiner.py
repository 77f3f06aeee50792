"""Joining streams that run at their own rates to the one that sets the pace."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from exogait_common.samples import MAX_GAP_NS

# Live, a stream that is further behind the pace is not waited for.
MAX_WAIT_NS = 20_000_000
# A value bridges lost packets for this long.
MAX_HOLD_NS = 50_000_000
# When a recording loops, its streams end within this of one another.
_LOOP_SLACK_NS = 2_000_000_000
# What a stream may run ahead of another, in samples, live and in playback.
_LIVE_BACKLOG = 512
_PLAYBACK_BACKLOG = 16_384
# In playback, so many more may be queued between two joins.
MOST_AT_ONCE = 256

# The stamp, whether time jumped back just before it, and the value.
Entry = tuple[int, bool, Any]
Result = TypeVar('Result')
_NOTHING: Entry = (-(2**64), False, None)


class _Follower:
    """A stream that does not set the pace."""

    def __init__(self, backlog: int) -> None:
        self.queue: deque[Entry] = deque(maxlen=backlog)
        self.held = _NOTHING
        # Set when the pace has jumped back from this stamp and this stream has yet to.
        self.old_pass_end_ns: int | None = None

    def reach(self, stamp_ns: int) -> bool:
        """Hold the newest entry up to this stamp, and tell whether no newer one can come."""
        if self.old_pass_end_ns is not None and not self._left_old_pass(
            stamp_ns, self.old_pass_end_ns
        ):
            return False
        queue = self.queue
        while queue:
            head_ns, jumped_back, _ = queue[0]
            if head_ns > stamp_ns or (jumped_back and stamp_ns - self.held[0] < _LOOP_SLACK_NS):
                return True
            self.held = queue.popleft()
        return self.held[0] == stamp_ns

    def _left_old_pass(self, stamp_ns: int, end_ns: int) -> bool:
        """Skip to this stream's own jump back, unless it turns out to make none."""
        for position, (entry_ns, jumped_back, _) in enumerate(self.queue):
            if jumped_back:
                for _ in range(position):
                    self.queue.popleft()
            elif stamp_ns + MAX_GAP_NS < entry_ns <= end_ns + _LOOP_SLACK_NS:
                continue
            self.old_pass_end_ns = None
            return True
        return False


class Joiner:
    """Pairs each value of the pace with every other stream's newest at or before its stamp.

    With `wait_for_all` the result does not depend on how the streams interleave on arrival.
    `queues` takes the entries: first the pace's, then each follower's.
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
        room = self._backlog + MOST_AT_ONCE * self._wait_for_all
        self._followers = [_Follower(room) for _ in self._names]
        self._pace: deque[Entry] = deque()
        self._joined_ns = 0
        self.queues = [self._pace, *(follower.queue for follower in self._followers)]

    def join(self, combine: Callable[[int, list[Any]], Result], flush: bool) -> list[Result]:
        """Combine each stamp that need wait no longer with every stream's value, or None."""
        pace, followers = self._pace, self._followers
        results: list[Result] = []
        while pace:
            stamp_ns, jumped_back, value = pace[0]
            if jumped_back:
                self._start_new_pass()
            values = [value]
            for follower in followers:
                if not follower.reach(stamp_ns):
                    if not (flush or self._timed_out(stamp_ns)):
                        return results
                    if not self._wait_for_all:
                        values.append(None)
                        continue
                held_ns, _, value = follower.held
                values.append(value if stamp_ns - held_ns <= MAX_HOLD_NS else None)
            if None in values:
                self._count_absent(values)
            pace.popleft()
            self._joined_ns = stamp_ns
            results.append(combine(stamp_ns, values))
        return results

    def _count_absent(self, values: list[Any]) -> None:
        for name, value in zip(self._names, values[1:], strict=True):
            if value is None:
                self._dropped[f'{name}: late or absent'] += 1

    def _start_new_pass(self) -> None:
        stamp_ns, _, value = self._pace[0]
        self._pace[0] = (stamp_ns, False, value)
        for follower in self._followers:
            follower.held = _NOTHING
            follower.old_pass_end_ns = self._joined_ns

    def _timed_out(self, stamp_ns: int) -> bool:
        if self._wait_for_all:
            return len(self._pace) >= self._backlog
        behind_ns = self._pace[-1][0] - stamp_ns
        return not 0 <= behind_ns <= MAX_WAIT_NS or len(self._pace) >= self._backlog
