"""Streams as a bag: trials one after another, the legs of each side by side."""

import hashlib
import heapq
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from exogait.recordings.bags.layout import MAX_ITEMS
from exogait.recordings.bags.messages import encode_role
from exogait.recordings.bags.topics import ROWS_KEY, STRING, TOPICS, TRIAL_TOPIC
from exogait.recordings.bags.trials import Trial
from exogait.recordings.bags.writer import BagWriter
from exogait.recordings.columns import IMU, WEARER
from exogait.recordings.ordering import common_times
from exogait.recordings.spool import Spool
from exogait.recordings.stream import Key
from exogait_common.arrays import Array
from exogait_common.errors import InputError
from exogait_common.samples import NS_PER_S

_ROWS_AT_ONCE = 10_000


def write_bag(path: Path, spool: Spool) -> None:
    """Write every stream. Header stamps are the rows' own; log times run on through the bag."""
    trials = defaultdict(list)
    for key in spool.keys:
        if len(spool.stamps(key)):
            trials[key[:2]].append(key)
    free_ns = 0
    with BagWriter(path, {ROWS_KEY: 'true'}) as bag:
        bag.add_topic(TRIAL_TOPIC, STRING, latched=True)
        for (subject, trial), keys in trials.items():
            log_times = _log_times([spool.stamps(key) for key in keys], free_ns)
            legs = dict(zip(keys, log_times, strict=True))
            facts = {key[2]: _leg_facts(spool, key) for key in keys}
            description = Trial(subject, trial, facts).encode()
            if len(description) > MAX_ITEMS:
                raise InputError(f'the name of the trial {trial[:40]!r} is too long for a bag')
            bag.write(TRIAL_TOPIC, min(int(each[0]) for each in log_times), description)
            _write_trial(bag, spool, legs)
            free_ns = max(int(each[-1]) for each in log_times) + NS_PER_S


def _log_times(stamps: list[Array], free_ns: int) -> list[Array]:
    """Pace playback by the stamps, but give each row a later time than the row before."""
    times = common_times(stamps)
    start_ns = min(int(each[0]) for each in times)
    shift_ns = free_ns - start_ns if free_ns or start_ns < 0 else 0
    counted = [(each, np.arange(len(each))) for each in times]
    return [np.maximum.accumulate(each - row) + row + shift_ns for each, row in counted]


def _leg_facts(spool: Spool, key: Key) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    filled: set[str] = set()
    for piece in spool.pieces(key):
        filled.update(filter(piece.has, piece.columns))
        for name in filter(piece.has, WEARER):
            values = piece.columns[name]
            facts.setdefault(name, float(values[np.isfinite(values)][0]))
    worn = [name for names in IMU.values() if filled.intersection(names) for name in names]
    if absent := [name for name in worn if name not in filled]:
        facts['absent'] = absent
    return facts


def _write_trial(bag: BagWriter, spool: Spool, legs: dict[Key, Array]) -> None:
    """A shared sensor goes to the root, unless the legs' rows disagree about it."""
    names = {key: {role: f'/{key[2]}/{TOPICS[role].name}' for role in TOPICS} for key in legs}
    for role in (role for role, topic in TOPICS.items() if topic.shared):
        if len(legs) == 1 or len({_digest(spool, key, legs[key], role) for key in legs}) == 1:
            first, *others = legs
            names[first][role] = f'/{TOPICS[role].name}'
            for key in others:
                del names[key][role]
    each_leg = [_messages(spool, key, legs[key], names[key]) for key in legs]
    for log_ns, role, topic, data in heapq.merge(*each_leg, key=itemgetter(0)):
        bag.add_topic(topic, TOPICS[role].message_type)
        bag.write(topic, log_ns, data)


def _digest(spool: Spool, key: Key, log_ns: Array, role: str) -> bytes:
    digest = hashlib.sha256()
    for time_ns, _, _, data in _messages(spool, key, log_ns, {role: ''}):
        digest.update(b'%d%b' % (time_ns, data))
    return digest.digest()


def _messages(
    spool: Spool, key: Key, log_ns: Array, topics: dict[str, str]
) -> Iterator[tuple[int, str, str, bytes]]:
    """Yield one leg's log times, roles, topics and messages, in order."""
    for piece in spool.pieces(key):
        for start in range(0, len(piece), _ROWS_AT_ONCE):
            part = piece.rows(slice(start, start + _ROWS_AT_ONCE))
            messages = []
            for role, topic in topics.items():
                rows, encoded = encode_role(part, role)
                for time_ns, data in zip(log_ns[rows].tolist(), encoded, strict=True):
                    messages.append((time_ns, role, topic, data))
            yield from sorted(messages, key=itemgetter(0))
            log_ns = log_ns[len(part) :]
