"""From one leg's signals and gait events to evenly sampled, labelled bouts."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from exogait.corpus.events import (
    Events,
    events_from_reference,
    events_from_shank_rate,
    events_from_switches,
)
from exogait.corpus.labels import label_standing, label_strides
from exogait.recordings.stream import Stream
from exogait_common.arrays import Array, Columns
from exogait_common.samples import MAX_GAP_NS, NS_PER_S
from gait_estimation.learning.bout import BOUT_RATE_HZ, SIGNALS, Bout, mirror_sign

# 'recorded' takes a stream's reference or switches where it has them; 'shank' never does, and so
# gives recordings whose references differ in latency one and the same heel strike.
Convention = Literal['recorded', 'shank']


class LabelledRun(NamedTuple):
    """A stretch without a gap. `origin` says where its events came from.

    `references` holds the labels that each possible origin gives, for scoring.
    """

    bout: Bout
    origin: str
    strides: int
    left_out: int
    references: dict[str, Columns]


def label_runs(
    stream: Stream, signals: Columns, source: str, convention: Convention, *, synthetic: bool
) -> list[LabelledRun]:
    """Make a bout of each unbroken run; `signals` has `LegKinematics` fields for each row."""
    runs = []
    for rows in unbroken_runs(stream.stamp_ns):
        part, time_s = stream.rows(rows), seconds(stream.stamp_ns[rows])
        grid_s = np.arange(0.0, time_s[-1], 1 / BOUT_RATE_HZ)
        shank_rate = shank_rate_of(signals)[rows]
        found = {
            origin: label_strides(grid_s, events, open_ends=origin == 'shank')
            for origin, events in find_events(part, time_s, shank_rate).items()
        }
        references = {origin: each.labels for origin, each in found.items()}
        for labels in references.values():
            label_standing(grid_s, resampled(grid_s, time_s, shank_rate), labels)
        origin = 'shank' if convention == 'shank' else next(iter(found))
        labels, strides, left_out = found[origin]
        nearest = np.searchsorted(time_s, grid_s)
        for name in ('stride_length_m', 'incline_rad'):
            labels[name] = part.columns.get(f'true_{name}', np.nan * time_s)[nearest]
        on_grid = {
            name: mirror_sign(name, stream.side)
            * resampled(grid_s, time_s, _alive(signals, name, rows))
            for name in SIGNALS
        }
        bout = Bout(stream.subject or source, source, on_grid, labels, synthetic)
        runs.append(LabelledRun(bout, origin, strides, left_out, references))
    return runs


def find_events(stream: Stream, time_s: Array, shank_rate: Array) -> dict[str, Events]:
    """Return the events that an unbroken stream offers by origin, the most direct first."""
    columns, found = stream.columns, {}
    if stream.has('true_phase'):
        stance = columns.get('true_stance')
        found['reference'] = events_from_reference(time_s, columns['true_phase'], stance)
    if stream.has('heel_switch'):
        toe = columns.get('toe_switch')
        found['switches'] = events_from_switches(time_s, columns['heel_switch'], toe)
    derived = events_from_shank_rate(time_s, shank_rate)
    # A dead switch offers nothing, and a heel switch alone no toe-off.
    return {
        origin: Events(strike_s, toe_off_s if len(toe_off_s) > 1 else derived.toe_off_s)
        for origin, (strike_s, toe_off_s) in found.items()
        if len(strike_s) > 1
    } | {'shank': derived}


def with_reference(stream: Stream, events: Events) -> Stream:
    """Write events, in seconds from an unbroken stream's start, into its `true_*` columns."""
    labels = label_strides(seconds(stream.stamp_ns), events).labels
    reference = {'true_phase': labels['phase'], 'true_stance': labels['stance']}
    return replace(stream, columns=stream.columns | reference)


def shank_rate_of(signals: Columns) -> Array:
    """Prefer the gyro itself, which no filter has delayed."""
    gyro = signals['shank_gyr_y_rad_s']
    return -gyro if np.isfinite(gyro).any() else signals['shank_rate_rad_s']


def unbroken_runs(stamp_ns: Array) -> list[slice]:
    """Split at gaps and at jumps back, leaving out what is shorter than a second."""
    step_ns = np.diff(stamp_ns)
    cuts = np.flatnonzero((step_ns <= 0) | (step_ns > MAX_GAP_NS)) + 1
    return [
        slice(start, end)
        for start, end in zip([0, *cuts], [*cuts, len(stamp_ns)], strict=True)
        if end > start and stamp_ns[end - 1] - stamp_ns[start] >= NS_PER_S
    ]


def seconds(stamp_ns: Array) -> Array:
    return (stamp_ns - stamp_ns[0]) / NS_PER_S


def resampled(grid_s: Array, time_s: Array, values: Array) -> Array:
    """Interpolate over the values that are known; all is NaN if none is."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(grid_s), np.nan)
    return np.interp(grid_s, time_s[known], values[known])


def _alive(signals: Columns, name: str, rows: slice) -> Array:
    """Return a signal, or NaN if it is absent or never changes, as a dead encoder's does not."""
    values = signals.get(name, np.empty(0))[rows]
    known = values[np.isfinite(values)]
    return (
        values if len(known) and np.ptp(known) > 1e-9 else np.full(rows.stop - rows.start, np.nan)
    )
