"""Readings of any rate and quality, brought onto one regular grid, and what happens in them."""

from typing import NamedTuple

import numpy as np

from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2, MAX_GAP_NS, NS_PER_S
from imu_attitude.orientation import MAX_ACC_M_S2, MAX_GYR_RAD_S

PERIOD_S = 0.01
_MAX_HOLE_S = 0.1
_STILL_WINDOW_S = 0.6
_STILL_GYR_SD_RAD_S = 0.06
_STILL_GYR_RAD_S = 0.25
_STILL_ACC_SD_M_S2 = 0.4


class ImuMotion(NamedTuple):
    """`good` is false where the grid was filled across a hole in the readings."""

    acc: Array
    gyr: Array
    good: Array

    def part(self, selection: slice | Array) -> 'ImuMotion':
        return ImuMotion(self.acc[selection], self.gyr[selection], self.good[selection])


def unbroken_time_s(stamp_ns: Array) -> Array:
    """Return a time for each row from which jumps, loops and stray stamps have been taken out."""
    steps_ns = np.diff(stamp_ns, prepend=stamp_ns[:1])
    broken = np.abs(steps_ns) > MAX_GAP_NS
    usual_ns = steps_ns[~broken].mean() if len(steps_ns) else 0.0
    time_s = np.cumsum(np.where(broken, usual_ns, steps_ns)) / NS_PER_S
    return time_s - time_s.min(initial=0.0)


def resample(time_s: Array, values: Array, count: int) -> tuple[Array, Array]:
    """Average the columns over each period of the grid; also tell which periods had readings."""
    in_order = time_s > np.maximum.accumulate(np.concatenate([[-1.0], time_s[:-1]]))[: len(time_s)]
    time_s, values = time_s[in_order], values[in_order]
    if len(time_s) < 2:
        return np.zeros((count, values.shape[1])), np.zeros(count, bool)
    areas = 0.5 * (values[1:] + values[:-1]) * np.diff(time_s)[:, None]
    edges_s = (np.arange(count + 1) - 0.5) * PERIOD_S
    sums = [np.interp(edges_s, time_s, np.append(0.0, np.cumsum(each))) for each in areas.T]
    inside = (edges_s[:-1] >= time_s[0]) & (edges_s[1:] <= time_s[-1])
    means = np.diff(sums, axis=1).T / PERIOD_S
    means[edges_s[:-1] < time_s[0]], means[edges_s[1:] > time_s[-1]] = values[0], values[-1]
    after = np.searchsorted(time_s, edges_s[1:]).clip(1, len(time_s) - 1)
    return means, inside & (time_s[after] - time_s[after - 1] <= _MAX_HOLE_S)


def imu_motion(time_s: Array, readings: Array, count: int) -> ImuMotion:
    """Resample rows of acceleration and angular rate, without the impossible and the frozen."""
    with np.errstate(over='ignore', invalid='ignore'):
        acc_size, gyr_size = size(readings[:, :3]), size(readings[:, 3:])
    repeated = np.all(readings == np.roll(readings, 1, axis=0), axis=1) & (gyr_size > 0.01)
    usable = (acc_size > 0) & (acc_size < MAX_ACC_M_S2) & (gyr_size < MAX_GYR_RAD_S) & ~repeated
    values, good = resample(time_s[usable], readings[usable], count)
    values[~good, 3:] = 0.0
    return ImuMotion(values[:, :3], values[:, 3:], good)


def size(vectors: Array) -> Array:
    return np.sqrt(np.einsum('...i,...i', vectors, vectors))


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(size(vectors), 1e-12)[..., None]


def typical(vectors: Array) -> Array:
    """Return the geometric median, which unlike that of each axis turns with the sensor."""
    middle = vectors.mean(axis=0)
    for _ in range(8):
        middle = np.average(vectors, axis=0, weights=1.0 / (size(vectors - middle) + 1e-4))
    return middle


def smooth(values: Array, window_s: float) -> Array:
    """Return the centred moving mean along the first axis, over what there is of the window."""
    half = round(0.5 * window_s / PERIOD_S)
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    index = np.arange(len(values))
    start, stop = np.maximum(index - half, 0), np.minimum(index + half + 1, len(values))
    return ((sums[stop] - sums[start]).T / (stop - start)).T


def spread(vectors: Array, window_s: float) -> Array:
    """Return the moving standard deviation of vectors."""
    variance = smooth(size(vectors) ** 2, window_s) - size(smooth(vectors, window_s)) ** 2
    return np.sqrt(np.maximum(variance, 0.0))


def runs(mask: Array) -> list[slice]:
    """Return each stretch in which the mask is true."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def stillness(motion: ImuMotion) -> Array:
    """Mark where the sensor is at rest for longer than a foot is in any stance."""
    still = (
        (spread(motion.gyr, _STILL_WINDOW_S) < _STILL_GYR_SD_RAD_S)
        & (size(motion.gyr) < _STILL_GYR_RAD_S)
        & (spread(motion.acc, _STILL_WINDOW_S) < _STILL_ACC_SD_M_S2)
        & (np.abs(size(motion.acc) - GRAVITY_M_S2) < 0.2 * GRAVITY_M_S2)
        & motion.good
    )
    for run in runs(still):
        still[run] = (run.stop - run.start) * PERIOD_S >= 0.4
    return still


def slow_part(values: Array) -> Array:
    """Return what is left when the strides are averaged away."""
    return smooth(smooth(values, 1.8), 1.8)


def skew(values: Array) -> float:
    """Return the skewness, of values clipped so that a few wild ones have no say."""
    centred = np.clip(values, *np.percentile(values, [0.5, 99.5])) - values.mean()
    return float(np.mean(centred**3) / (centred.std() ** 3 + 1e-12))


def correlation(first: Array, second: Array) -> float:
    """Return Pearson's r, or 0 if either is constant."""
    covariance = np.mean((first - first.mean()) * (second - second.mean()))
    return float(covariance / (first.std() * second.std() + 1e-12))
