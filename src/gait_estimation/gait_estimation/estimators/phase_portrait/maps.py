"""Maps from the portrait's polar angle to a phase that is linear in time.

A map is the phase at `BINS` + 1 evenly spaced angles over one turn, the last one more than the
first. It takes and gives unwrapped values.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from math import floor, isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from exogait_common.arrays import Array
from exogait_common.errors import InputError
from exogait_common.model_files import load_model, save_model
from gait_estimation import MODELS
from gait_estimation.estimators.phase_portrait.portrait import METHODS

SHIPPED_MAPS = MODELS / 'phase_portrait.npz'
ANGLES = ('hip', 'thigh', 'shank')
BINS = 48
STRIDE_RATES_HZ = (0.5, 1.1)
"""A fitted map is given at these two stride rates; between them it is blended."""
SHAPE = (len(ANGLES), len(METHODS), len(STRIDE_RATES_HZ), BINS + 1)

_KIND, _VERSION = 'phase_portrait', 1
_REMEMBERED_STRIDES = 6


def save_maps(path: Path, maps: Array, provenance: Mapping[str, Any]) -> None:
    axes: dict[str, Any] = {
        'angles': ANGLES,
        'methods': METHODS,
        'stride_rates_hz': STRIDE_RATES_HZ,
    }
    save_model(path, _KIND, _VERSION, {'maps': maps}, provenance=provenance, **axes)


def load_maps(path: Path = SHIPPED_MAPS) -> Array:
    maps = load_model(path, _KIND, _VERSION).arrays.get('maps')
    if maps is None or maps.shape != SHAPE or maps.dtype.kind != 'f':
        raise InputError(f'{path} is damaged: it holds no table of maps')
    if np.diff(maps).min() < 0.0 or not np.allclose(maps[..., -1] - maps[..., 0], 1.0):
        raise InputError(f'{path} is damaged: a map does not rise by one stride in a turn')
    return maps


def blend_share(stride_rate_hz: float) -> float:
    """Return the share of the faster map."""
    slow_hz, fast_hz = STRIDE_RATES_HZ
    return min(1.0, max(0.0, (stride_rate_hz - slow_hz) / (fast_hz - slow_hz)))


def blend(pair: Sequence[Sequence[float]], stride_rate_hz: float) -> list[float]:
    share = blend_share(stride_rate_hz)
    return [slow + share * (fast - slow) for slow, fast in zip(*pair, strict=True)]


def look_up(phases: Sequence[float], turns: float) -> float:
    place = turns * BINS
    edge = floor(place)
    whole, index = divmod(edge, BINS)
    return whole + phases[index] + (place - edge) * (phases[index + 1] - phases[index])


class WearersMap:
    """Learns, with no labels, how long this wearer takes over each part of a turn."""

    def __init__(self) -> None:
        self._shares = [0.0] * BINS
        self._strides = 0
        self.interrupt()

    def interrupt(self) -> None:
        """Discard the turn under way."""
        self._furthest = nan
        self._dwell_s = [0.0] * BINS
        self._whole = False

    def step(self, turns: float, dt_s: float) -> None:
        place, reached = turns * BINS, self._furthest
        if isnan(reached):
            self._furthest = place
        elif place <= reached:
            self._dwell_s[floor(reached) % BINS] += dt_s
        else:
            self._furthest, pace_s = place, dt_s / (place - reached)
            for edge in range(floor(reached) + 1, floor(place) + 1):
                self._dwell_s[(edge - 1) % BINS] += pace_s * (edge - reached)
                reached = edge
                if edge % BINS == 0:
                    self._end_turn()
            self._dwell_s[floor(reached) % BINS] += pace_s * (place - reached)

    def _end_turn(self) -> None:
        stride_s = sum(self._dwell_s)
        if self._whole and stride_s > 0.0:
            self._strides = min(self._strides + 1, _REMEMBERED_STRIDES)
            self._shares = [
                share + (dwell_s / stride_s - share) / self._strides
                for share, dwell_s in zip(self._shares, self._dwell_s, strict=True)
            ]
        self._dwell_s, self._whole = [0.0] * BINS, True

    def aligned_with(self, fitted: list[float]) -> list[float]:
        """Return the map, shifted to agree with a fitted one on average over time."""
        if not self._strides:
            return fitted
        own = [0.0, *accumulate(self._shares)]
        apart = [theirs - ours for theirs, ours in zip(fitted, own, strict=True)]
        shift = sum(
            share * 0.5 * (start + end)
            for share, (start, end) in zip(self._shares, pairwise(apart), strict=True)
        )
        return [phase + shift for phase in own]
