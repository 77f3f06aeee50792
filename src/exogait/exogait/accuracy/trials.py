"""Runs every estimator that it can feed over one leg."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from exogait.corpus.bouts import seconds, with_reference
from exogait.corpus.events import events_from_shank_rate, follow_impacts
from exogait.offline import PreparedLeg, estimate, prepare_leg
from exogait.recordings.stream import Stream
from exogait.scoring import FIRST_STRIDES, Errors, errors_of, mean
from exogait_common.arrays import Array, Columns
from exogait_common.samples import Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.registry import BUILT_IN, create_estimator

ABLATION = 'auto, not learning'
CONTENDERS: dict[str, tuple[str, dict[str, object]]] = {name: (name, {}) for name in BUILT_IN}
CONTENDERS['enkf'] = 'enkf', {'enkf.members': 100}  # The larger ensemble would double the time.
CONTENDERS[ABLATION] = 'auto', {'auto.learn': False}


class Trial(NamedTuple):
    """One estimator on one leg."""

    whole: Errors
    first_strides: Errors
    swings_found: float


def try_all(stream: Stream, derived: bool) -> dict[str, Trial]:
    """Score by the stream's reference, or by one derived from its shank."""
    if not (derived or stream.has('true_phase')):
        return {}
    leg = prepare_leg(stream)
    if derived:
        leg = replace(leg, stream=with_derived_reference(leg))
    first = first_strides(leg.stream.column('true_phase'))
    trials = {}
    for label in CONTENDERS:
        estimator = _estimator(label, leg.stream.side, leg.wearer)
        if not estimator.lacks(leg.signals, estimator.parameters):
            states = estimate(leg, estimator)
            trials[label] = Trial(
                errors_of(leg.stream, states),
                errors_of(leg.stream, states, first),
                swings_found(leg.stream, states),
            )
    return trials


@cache
def _estimator(label: str, side: str, wearer: Wearer) -> Estimator:
    name, settings = CONTENDERS[label]
    return create_estimator(name, side, wearer, settings)


def with_derived_reference(leg: PreparedLeg) -> Stream:
    """Label a leg's strides from its shank IMU, as the networks' training data are labelled."""
    time_s = seconds(leg.stream.stamp_ns)
    gyro, acc_x, acc_z = (
        np.nan_to_num(leg.columns[f'shank_{name}'])
        for name in ('gyr_y_rad_s', 'acc_x_m_s2', 'acc_z_m_s2')
    )
    events = follow_impacts(events_from_shank_rate(time_s, -gyro), time_s, acc_x, acc_z)
    return with_reference(leg.stream, events)


def first_strides(phase: Array) -> Array:
    """Mark the rows of a reference's first few strides."""
    known = np.flatnonzero(np.isfinite(phase))
    marked = np.zeros(len(phase), bool)
    marked[known] = np.cumsum(np.diff(phase[known], prepend=0.0) < -0.5) < FIRST_STRIDES
    return marked


def swings_found(stream: Stream, states: Columns) -> float:
    """Return the share of true swings in whose middle the estimate is `valid` and in swing."""
    swinging = (stream.column('true_stance') == 0) & np.isfinite(stream.column('true_phase'))
    edges = np.flatnonzero(np.diff(swinging, prepend=False, append=False))
    middles = (edges[::2] + edges[1::2] - 1) // 2
    return mean(1.0 * (states['valid'][middles] & (states['stance'][middles] == 0)))
