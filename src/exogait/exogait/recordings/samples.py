"""From a stream's rows to the samples that sensors would have sent."""

from collections.abc import Iterator
from functools import partial
from itertools import repeat
from math import nan
from typing import Any

import numpy as np

from exogait.recordings.activities import locomotion_codes
from exogait.recordings.columns import IMU, MEASURED, REFERENCE, SENSORS
from exogait.recordings.stream import Stream
from exogait_common.arrays import Array
from exogait_common.errors import InputError
from exogait_common.samples import (
    LOADS,
    SIGNALS,
    ComSample,
    ContactSample,
    GaitState,
    ImuSample,
    JointSample,
    LegKinematics,
    SensorSample,
)

_ROWS_AT_ONCE = 4096
# An accelerometer that is logged in other rows than its gyroscope is held for its own period.
_HOLD_BOUNDS_NS = (25_000_000, 100_000_000)
# Of acc x, y, z and gyr x, y, z: two accelerations, and the rate about the third axis.
_PLANAR_CHANNELS = ({1, 2, 3}, {0, 2, 4}, {0, 1, 5})


def sensor_streams(stream: Stream) -> tuple[str, ...]:
    """Name the sensor streams that have values. An IMU with channels missing is refused."""
    present = []
    for sensor, names in SENSORS.items():
        channels = _channels(stream, sensor)
        if sensor in IMU and 0 < len(channels) < len(names) and channels not in _PLANAR_CHANNELS:
            missing = ', '.join(name for at, name in enumerate(names) if at not in channels)
            cure = 'add them, or name yours by --map'
            if channels in ({0, 1, 2}, {3, 4, 5}):
                cure += f'; if another file has them, give both, as in {sensor}=A {sensor}=B'
            raise InputError(f'the {sensor} IMU lacks {missing}; {cure}')
        if channels:
            present.append(sensor)
    return tuple(present)


def sensor_values(stream: Stream, sensor: str) -> tuple[Array, Array]:
    """Return the rows in which a sensor has a new sample, and its values, a column a channel."""
    names = SENSORS[sensor]
    channels = _channels(stream, sensor)
    if not channels:
        return np.empty(0, int), np.empty((0, len(names)))
    values = np.full((len(names), len(stream)), nan)
    for at in channels:
        values[at] = stream.columns[names[at]]
    filled = ~np.isnan(values)
    if sensor not in IMU:
        rows = np.flatnonzero(filled.any(axis=0))
        return rows, values[:, rows].T
    rows = np.flatnonzero(filled[3:].any(axis=0))
    _hold_acceleration(values[:3], filled[:3].any(axis=0), stream.stamp_ns)
    if channels in _PLANAR_CHANNELS:
        values[[at for at in range(len(names)) if at not in channels]] = 0.0
    return rows, values[:, rows].T


def sensor_samples(stream: Stream) -> Iterator[SensorSample]:
    """Yield every sample in file order; within a row, in the order of `sensor_streams`."""
    sensors = {sensor: sensor_values(stream, sensor) for sensor in SENSORS}
    for start in range(0, len(stream), _ROWS_AT_ONCE):
        samples: list[SensorSample] = []
        sample_rows = []
        for sensor, (rows, values) in sensors.items():
            part = slice(*np.searchsorted(rows, (start, start + _ROWS_AT_ONCE)))
            sample_rows.append(rows[part])
            samples += _samples(sensor, stream.stamp_ns[rows[part]].tolist(), values[part])
        order = np.argsort(np.concatenate(sample_rows), kind='stable')
        yield from map(samples.__getitem__, order.tolist())


def reference_states(stream: Stream) -> Iterator[GaitState]:
    """Yield the `true_*` columns of the rows that have any; `valid` says that there is a phase."""
    known = {name.removeprefix('true_'): stream.column(name) for name in REFERENCE}
    doing = locomotion_codes(stream.texts.get('true_activity', np.full(len(stream), '')))
    rows = np.flatnonzero(~np.isnan(list(known.values())).all(axis=0) | (doing > 0))
    known |= {'stamp_ns': stream.stamp_ns, 'valid': ~np.isnan(known['phase']), 'locomotion': doing}
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        fields = (
            known[name][part].tolist() if name in known else repeat(blank)
            for name, blank in GaitState(0)._asdict().items()
        )
        yield from map(GaitState._make, zip(*fields, strict=False))


def _channels(stream: Stream, sensor: str) -> set[int]:
    return {at for at, name in enumerate(SENSORS[sensor]) if stream.has(name)}


def _hold_acceleration(acceleration: Array, logged: Array, stamp_ns: Array) -> None:
    if not logged.all():
        newest = np.maximum.accumulate(np.where(logged, np.arange(len(logged)), 0))
        period_ns = np.median(np.diff(stamp_ns[logged])) if logged.sum() > 1 else 0
        hold_ns = np.clip(1.2 * period_ns, *_HOLD_BOUNDS_NS)
        held = np.abs(stamp_ns - stamp_ns[newest]) <= hold_ns
        acceleration[:, held] = acceleration[:, newest[held]]


def _samples(sensor: str, stamps: list[int], values: Array) -> Iterator[Any]:
    channels = [repeat(nan) if np.isnan(each).all() else each.tolist() for each in values.T]
    fields: list[Any]
    kind: type
    if sensor in IMU:
        vectors = zip(*channels[:3], strict=False), zip(*channels[3:], strict=False)
        kind, fields = ImuSample, [repeat(sensor), *vectors]
    elif sensor == 'joints':
        kind, fields = JointSample, channels
    elif sensor == 'contacts':
        kind, fields = ContactSample, channels
    elif sensor == 'com':
        kind, fields = ComSample, [zip(*channels, strict=False)]
    else:
        by_name = dict(zip(MEASURED, channels, strict=True))
        kind, fields = LegKinematics, [by_name.get(name, repeat(nan)) for name in SIGNALS]
        fields += repeat(0), *[repeat(nan)] * len(LOADS)
    # Several times faster than a named tuple's own constructor.
    return map(partial(tuple.__new__, kind), zip(stamps, *fields, strict=False))
