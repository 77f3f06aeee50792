"""Scores estimates against a reference: per person, and then averaged over people.

Walking is where the reference has a phase, unless `true_activity` names something else. Errors are
taken over the walking that is `valid`, so read each beside `valid_pct`. What cannot be had is NaN.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import degrees, nan
from typing import NamedTuple

import numpy as np

from exogait.recordings.activities import locomotion_codes
from exogait.recordings.stream import Stream
from exogait_common.arrays import Array, Columns
from exogait_common.phase import difference
from exogait_common.samples import TIME_JUMP_S, Locomotion
from exogait_common.strides import fraction_to_wrap, stride_starts

GROSS_ERROR = 0.10
INTERVAL_95_SDS = 1.96
EVENT_WINDOW_S = 0.3


class Errors(NamedTuple):
    """Estimate minus reference, for one stream. NaN entries do not count."""

    subject: str
    valid: Array  # One entry for each walking sample.
    phase: Array  # This and the next seven: one for each valid walking sample.
    phase_unbiased: Array
    inside_interval: Array
    stance_right: Array
    stance_phase: Array
    stride_length_m: Array
    speed_m_s: Array
    incline_rad: Array
    heel_strike_s: Array  # One entry for each of the reference's events.
    toe_off_s: Array


class Score(NamedTuple):
    """Phase figures are in percent of a stride, but stance phase in percent of a stance."""

    people: int
    walking_samples: int
    valid_pct: float
    phase_rmse_pct: float
    phase_bias_pct: float
    phase_unbiased_rmse_pct: float  # With each stream's constant bias taken out.
    gross_error_pct: float  # Share of valid samples off by more than a tenth of a stride.
    inside_interval_pct: float  # Share of errors inside the stated 95 % interval.
    stance_right_pct: float
    stance_phase_rmse_pct: float
    stride_length_rmse_m: float
    speed_rmse_m_s: float
    incline_rmse_deg: float
    heel_strike_mae_ms: float
    toe_off_mae_ms: float


def errors_of(stream: Stream, estimates: Columns, where: Array | None = None) -> Errors:
    """Compare estimates with the `true_*` columns, row by row, optionally only `where` is true."""

    def truth(name: str) -> Array:
        return stream.column(f'true_{name}')

    walking = np.isfinite(truth('phase')) & (True if where is None else where)
    if 'true_activity' in stream.texts:
        named = locomotion_codes(stream.texts['true_activity'])
        # A stride that starts or ends a walk may be labelled as standing.
        walking &= np.isin(named, (Locomotion.UNKNOWN, Locomotion.STILL, Locomotion.WALK))
    valid = estimates['valid'].astype(bool)
    scored = walking & valid
    time_s = stream.elapsed_s

    def error(name: str) -> Array:
        return (estimates[name] - truth(name))[scored]

    def timing_s(true_s: Array, estimated_s: Array) -> Array:
        rows = np.searchsorted(time_s, true_s).clip(max=len(stream) - 1)
        return event_errors_s(true_s[scored[rows]], estimated_s)

    phase = difference(estimates['phase'][scored], truth('phase')[scored])
    phase_sd = estimates['phase_sd'][scored]
    true_stance_phase = stance_phase_of(truth('phase'), truth('stance'))
    return Errors(
        subject=stream.subject,
        valid=valid[walking].astype(float),
        phase=phase,
        phase_unbiased=phase - mean(phase),
        inside_interval=np.where(phase_sd > 0, np.abs(phase) <= INTERVAL_95_SDS * phase_sd, nan),
        stance_right=1.0 - np.abs(error('stance')),
        stance_phase=(estimates['stance_phase'] - true_stance_phase)[scored],
        stride_length_m=error('stride_length_m'),
        speed_m_s=error('speed_m_s'),
        incline_rad=error('incline_rad'),
        heel_strike_s=timing_s(
            heel_strikes_s(time_s, truth('phase')), heel_strikes_s(time_s, estimates['phase'])
        ),
        toe_off_s=timing_s(
            toe_offs_s(time_s, truth('stance')), toe_offs_s(time_s, estimates['stance'])
        ),
    )


def pooled_score(streams: Sequence[Errors]) -> Score:
    """Score streams as one sample, as those of one person are."""
    pooled = Errors('', *(np.concatenate(each) for each in list(zip(*streams, strict=True))[1:]))
    return Score(
        people=len({each.subject for each in streams}),
        walking_samples=len(pooled.valid),
        valid_pct=100 * mean(pooled.valid),
        phase_rmse_pct=100 * rms(pooled.phase),
        phase_bias_pct=100 * mean(pooled.phase),
        phase_unbiased_rmse_pct=100 * rms(pooled.phase_unbiased),
        gross_error_pct=100 * mean(1.0 * (np.abs(pooled.phase) > GROSS_ERROR)),
        inside_interval_pct=100 * mean(pooled.inside_interval),
        stance_right_pct=100 * mean(pooled.stance_right),
        stance_phase_rmse_pct=100 * rms(pooled.stance_phase),
        stride_length_rmse_m=rms(pooled.stride_length_m),
        speed_rmse_m_s=rms(pooled.speed_m_s),
        incline_rmse_deg=degrees(rms(pooled.incline_rad)),
        heel_strike_mae_ms=1000 * mean(np.abs(pooled.heel_strike_s)),
        toe_off_mae_ms=1000 * mean(np.abs(pooled.toe_off_s)),
    )


def scores_by_person(streams: Iterable[Errors]) -> dict[str, Score]:
    people = defaultdict(list)
    for each in streams:
        people[each.subject].append(each)
    return {subject: pooled_score(theirs) for subject, theirs in people.items()}


def score(streams: Iterable[Errors]) -> Score:
    """Score each person, then average over the people who have walking with a reference."""
    people = [each for each in scores_by_person(streams).values() if each.walking_samples]
    figures = np.array(people, dtype=float).reshape(-1, len(Score._fields))
    return Score(len(people), int(figures[:, 1].sum()), *map(mean, figures.T[2:]))


def mean(values: Array) -> float:
    """Mean of the finite values; NaN if there are none."""
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else nan


def rms(values: Array) -> float:
    return float(np.sqrt(mean(np.square(values))))


def heel_strikes_s(time_s: Array, phase: Array) -> Array:
    """Times at which a phase wraps forward, interpolated between samples."""
    before = stride_starts(phase) - 1
    before = before[_unbroken(time_s)[before]]
    share = fraction_to_wrap(phase[before], phase[before + 1])
    return time_s[before] + share * (time_s[before + 1] - time_s[before])


def toe_offs_s(time_s: Array, stance: Array) -> Array:
    before = np.flatnonzero((np.diff(stance) < -0.5) & _unbroken(time_s))
    return 0.5 * (time_s[before] + time_s[before + 1])


def _unbroken(time_s: Array) -> Array:
    return np.abs(np.diff(time_s)) < TIME_JUMP_S


def event_errors_s(true_s: Array, estimated_s: Array) -> Array:
    """Delay of the first estimated event near each true one, on which a controller would act."""
    candidates_s = np.append(np.sort(estimated_s), np.inf)
    delay_s = candidates_s[np.searchsorted(candidates_s, true_s - EVENT_WINDOW_S)] - true_s
    return np.where(delay_s < EVENT_WINDOW_S, delay_s, nan)


def stance_phase_of(phase: Array, stance: Array) -> Array:
    """A reference's stance phase: its phase over that at the toe-off that ends the stance."""
    in_stance = (stance > 0.5) & np.isfinite(phase)
    ends = np.flatnonzero(in_stance & ~np.append(in_stance[1:], False))
    last = len(phase) - 1
    after = np.minimum(ends + 1, last)
    toe_off_phase = np.where(stance[after] < 0.5, 0.5 * (phase[ends] + phase[after]), nan)
    of_row = np.append(toe_off_phase, nan)[np.searchsorted(ends, np.arange(len(phase)))]
    return np.where(in_stance, phase / np.where(of_row > 0, of_row, nan), nan)
