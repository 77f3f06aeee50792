"""Replays recorded walking at another pace and size, or from and to rest."""

from typing import NamedTuple

import numpy as np

from exogait_common.arrays import Array, Columns
from exogait_common.samples import GRAVITY_M_S2
from gait_estimation.learning.bout import (
    ANGLES,
    BOUT_RATE_HZ,
    IMU_SEGMENTS,
    acc_names,
    gyr_names,
)

STEADY, STARTS, STOPS = 0, 1, -1

# The clock runs on beyond both ends of a crop, so that strides cut by them can be timed.
_MARGIN_S = 3.5
_CLOCK_HZ = 20.0


class Playback(NamedTuple):
    """How each crop is replayed. Every array but the clock's is (crops, samples)."""

    time_s: Array
    clock_s: Array
    clock_rows: Array  # The recording's row at each `clock_s`, had the walker never stopped.
    rows: Array
    pace: Array  # Recorded seconds per second; 0 at rest.
    size: Array  # The factor on angles and distances.
    moving_s: Array  # Time from the start or to the stop; negative at rest.


def smooth_noise(rng: np.random.Generator, crops: int, time_s: Array, period_s: float) -> Array:
    """Draw curves of about unit spread that change over `period_s`."""
    knots_s = np.arange(time_s[0] - period_s, time_s[-1] + 2 * period_s, period_s)
    basis = np.exp(-(((time_s - knots_s[:, None]) / period_s) ** 2)).astype(np.float32)
    basis[basis < 1e-6] = 0.0  # Subnormal numbers would slow the product a hundredfold.
    return rng.standard_normal((crops, len(knots_s)), np.float32) @ basis


def plan_playback(
    rng: np.random.Generator, time_s: Array, anchor_rows: Array, anchor_s: Array, kinds: Array
) -> Playback:
    """Pass through each anchor row at its time. A crop that starts or stops is at rest there."""
    crops = len(kinds)

    def uniform(low: float, high: float) -> Array:
        return rng.uniform(low, high, (crops, 1))

    kinds, anchor_s = kinds[:, None], anchor_s[:, None]
    steady = kinds == STEADY
    clock_s = np.arange(-_MARGIN_S, time_s[-1] + _MARGIN_S, 1 / _CLOCK_HZ)
    surge = uniform(0.0, 1.0) ** 3 * 0.1 * smooth_noise(rng, crops, clock_s, 2.5)
    wobble = uniform(0.0, 0.03) * smooth_noise(rng, crops, clock_s, 0.25)
    settle_s = uniform(0.6, 1.8)
    near_rest = np.where(steady, 0.0, np.exp(-np.abs(clock_s - anchor_s) / settle_s))
    log_pace = uniform(-0.2, 0.2) + surge + wobble - uniform(-0.1, 0.4) * near_rest
    # The step out of standing, or into it, is short and so often quick.
    log_pace += (
        ~steady * uniform(-0.05, 0.4) * np.exp(-(((clock_s - anchor_s - 0.5 * kinds) / 0.3) ** 2))
    )
    clock_rows = np.cumsum(np.exp(log_pace), axis=1) * BOUT_RATE_HZ / _CLOCK_HZ
    clock_rows += anchor_rows[:, None] - _along(anchor_s, clock_s, clock_rows)

    # The replay's speed rises in a straight line, so that it meets the clock half a ramp later.
    ramp_s = np.where(kinds == STARTS, uniform(0.3, 0.8), uniform(0.2, 0.5))
    away_s = kinds * (time_s - anchor_s)
    ramped_s = np.clip(away_s + ramp_s / 2, 0.0, ramp_s) ** 2 / (2 * ramp_s)
    played_s = np.where(steady, time_s, anchor_s + kinds * np.maximum(ramped_s, away_s))
    rows = _along(played_s, clock_s, clock_rows)

    since_s = np.abs(played_s - anchor_s)
    shortfall = uniform(0.2, 1.0) * np.exp(-((since_s / uniform(0.6, 1.5)) ** 2))
    shortfall += uniform(0.0, 0.3) * np.exp(-since_s / settle_s)
    size = np.exp(uniform(-0.25, 0.15) + _along(played_s, clock_s, surge))
    size *= np.where(steady, 1.0, np.maximum(1.0 - shortfall, 0.05))
    return Playback(
        time_s,
        clock_s,
        clock_rows,
        rows,
        (np.gradient(rows, time_s[1], axis=1) / BOUT_RATE_HZ).astype(np.float32),
        size.astype(np.float32),
        np.where(steady, np.inf, away_s + ramp_s / 2),
    )


def retime_signals(signals: Columns, playback: Playback, incline_rad: Array) -> None:
    """Scale, in place, signals that were read at `playback.rows` to its pace and size."""
    pace, size = playback.pace, playback.size
    growth = np.gradient(size, float(playback.time_s[1]), axis=1)
    # A foot lies flat on the slope however short the stride is.
    rest_rad = {'foot': np.nan_to_num(incline_rad), 'shank': np.zeros_like(incline_rad)}
    for segment in IMU_SEGMENTS:
        if acc_names(segment)[0] not in signals:
            continue
        angle = np.nan_to_num(signals[f'{segment}_angle_rad'])
        resized = rest_rad[segment] + size * (angle - rest_rad[segment])
        for name in gyr_names(segment):
            signals[name] *= pace * size
        signals[gyr_names(segment)[1]] -= growth * (angle - rest_rad[segment])
        for name, was, now in zip(
            acc_names(segment), _gravity(angle), _gravity(resized), strict=True
        ):
            signals[name] = (signals[name] - was) * pace**2 * size + now
    rests = (rest_rad['foot'], 0.0, 0.0, -rest_rad['foot'])
    for name, rest in zip(ANGLES, rests, strict=True):
        if name in signals:
            signals[name] = rest + size * (signals[name] - rest)


def retime_labels(labels: Columns, label_rows: Array, playback: Playback) -> None:
    """Make the labels that were read at `label_rows` linear in time between the moved events."""
    stride_rows = BOUT_RATE_HZ / labels['phase_rate_hz']
    elapsed_rows = labels['phase'] * stride_rows
    with np.errstate(divide='ignore', invalid='ignore'):
        stance_rows = elapsed_rows / labels['stance_phase']
    strike_rows = label_rows - elapsed_rows
    strike_s, toe_off_s, next_s = (
        np.array(
            [
                np.interp(each, clock, playback.clock_s)
                for each, clock in zip(strike_rows + rows, playback.clock_rows, strict=True)
            ]
        )
        for rows in (0.0, stance_rows, stride_rows)
    )
    elapsed_s = np.maximum(playback.time_s - strike_s, 0.0)
    labels['phase_rate_hz'] = 1.0 / (next_s - strike_s)
    labels['phase'] = elapsed_s * labels['phase_rate_hz'] % 1.0
    labels['stance_phase'] = np.minimum(elapsed_s / (toe_off_s - strike_s), 1.0)
    labels['stride_length_m'] = labels['stride_length_m'] * playback.size
    _label_rest(labels, playback.moving_s)


def _label_rest(labels: Columns, moving_s: Array) -> None:
    """Label standing, and leave unknown the stance that joins it to the walk."""
    swing_from_s = np.where(labels['stance'] == 0.0, moving_s, np.inf).min(axis=1, keepdims=True)
    joining = np.isfinite(moving_s) & (moving_s < swing_from_s)
    for name in ('phase', 'phase_rate_hz', 'stance_phase', 'walking', 'stride_length_m'):
        labels[name][joining] = np.nan
    labels['stance'][joining] = 1.0
    labels['walking'][moving_s < 0.0] = 0.0


def _along(at_s: Array, clock_s: Array, values: Array) -> Array:
    return np.array([np.interp(t, clock_s, each) for t, each in zip(at_s, values, strict=True)])


def _gravity(pitch_rad: Array) -> tuple[Array, float, Array]:
    return GRAVITY_M_S2 * np.sin(pitch_rad), 0.0, GRAVITY_M_S2 * np.cos(pitch_rad)
