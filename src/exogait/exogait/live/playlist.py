"""A recording's samples, in the order and at the times that they are played."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from exogait.live.options import PlaybackOptions
from exogait.recordings.mapping import with_hints
from exogait.recordings.ordering import common_times
from exogait.recordings.samples import (
    reference_states,
    sensor_samples,
    sensor_streams,
    sensor_values,
)
from exogait.recordings.stream import Key, Stream
from exogait_common.arrays import Array
from exogait_common.errors import InputError, unknown_name
from exogait_common.samples import NS_PER_S, STREAM_OF_TYPE, GaitState

REFERENCE = 'reference'
SHARED_SENSORS = ('trunk', 'com')

# A longer silence, such as a clock that was set ahead, is not sat through.
_MAX_PAUSE_NS = NS_PER_S
_NAMES = STREAM_OF_TYPE | {GaitState: REFERENCE}


class Entry(NamedTuple):
    """`name` is that of a sensor stream, or `reference`."""

    due_s: float
    side: str
    name: str
    sample: Any


def trial_label(key: Key) -> str:
    return '/'.join(filter(None, key[:2]))


def choose_trial(keys: Iterable[Key], wanted: str) -> list[Key]:
    """Return the legs of one trial: the first whose name, or subject and name, is `wanted`."""
    keys = list(keys)
    matching = [key for key in keys if not wanted or wanted in (*key[:2], trial_label(key))]
    if not matching:
        raise unknown_name('trial', wanted, {trial_label(key) for key in keys})
    return [key for key in keys if key[:2] == matching[0][:2]]


class Playlist:
    """The legs of one trial, from `start_s` on."""

    def __init__(self, streams: list[Stream], start_s: float) -> None:
        times_ns = _without_long_pauses(common_times([stream.stamp_ns for stream in streams]))
        end_s = max(int(each[-1]) for each in times_ns) / NS_PER_S
        if start_s and start_s >= end_s:
            raise InputError(f'start is {start_s:g} s, but the recording lasts {end_s:.1f} s')
        self.length_s = end_s - start_s
        self.streams: list[Stream] = []
        self._due_ns: list[Array] = []
        for stream, time_ns in zip(streams, times_ns, strict=True):
            due_ns = time_ns - round(start_s * NS_PER_S)
            rows = slice(np.searchsorted(due_ns, 0), None)
            self.streams.append(stream.rows(rows))
            self._due_ns.append(due_ns[rows])
        self.unshared = [name for name in SHARED_SENSORS if _legs_disagree(streams, name)]
        """Sensors that would serve both legs, but of which each leg has its own version."""
        self._sensors = {stream.side: sensor_streams(stream) for stream in streams}

    def names(self, stream: Stream) -> list[str]:
        """Name what is published for one leg. The first leg to have a shared sensor gives it."""
        names = [REFERENCE] if next(reference_states(stream), None) else []
        for name in self._sensors[stream.side]:
            first = next(side for side, sensors in self._sensors.items() if name in sensors)
            if name not in SHARED_SENSORS or name in self.unshared or stream.side == first:
                names.append(name)
        return names

    def __iter__(self) -> Iterator[Entry]:
        return heapq.merge(
            *(
                self._entries(read, stream, due_ns)
                for stream, due_ns in zip(self.streams, self._due_ns, strict=True)
                for read in (sensor_samples, reference_states)
            ),
            key=itemgetter(0),
        )

    def _entries(
        self, read: Callable[[Stream], Iterator[Any]], stream: Stream, due_ns: Array
    ) -> Iterator[Entry]:
        names = self.names(stream)
        # Samples keep their own stamps, so a twin that is stamped with the due times gives those.
        for sample, twin in zip(read(stream), read(replace(stream, stamp_ns=due_ns)), strict=True):
            name = _NAMES.get(type(sample)) or sample.segment
            if name in names:
                yield Entry(twin.stamp_ns / NS_PER_S, stream.side, name, sample)


def _without_long_pauses(times_ns: list[Array]) -> list[Array]:
    """Start the times at zero, and shorten each silence of all the legs."""
    moments = np.unique(np.concatenate(times_ns))
    shortened = np.cumsum(np.diff(moments, prepend=moments[0]).clip(max=_MAX_PAUSE_NS))
    return [shortened[np.searchsorted(moments, each)] for each in times_ns]


def _legs_disagree(streams: list[Stream], sensor: str) -> bool:
    versions = set()
    for stream in streams:
        rows, values = sensor_values(stream, sensor)
        if len(rows):
            versions.add((stream.stamp_ns[rows].tobytes(), values.tobytes()))
    return len(versions) > 1


def reading_of(options: PlaybackOptions) -> tuple[list[str], str | None, list[str]]:
    """Return a reader's arguments: the recording, the side and the mappings."""
    hints = options.segment or None, options.sample_rate or None
    files = options.source.split('\n')
    return files, options.side or None, with_hints(options.map.splitlines(), *hints)
