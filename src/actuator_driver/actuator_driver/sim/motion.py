"""The simulated wearer's motion, and the file that carries it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exogait_common.arrays import Array
from exogait_common.errors import InputError
from exogait_common.model_files import load_model, save_model
from exogait_common.samples import SIDES

_KIND, _VERSION = 'boot_motion', 1


class Motion(NamedTuple):
    """One leg, a row per sample: the shank in body axes, with gravity, and the driven joint."""

    acc_m_s2: Array
    gyr_rad_s: Array
    angle_rad: Array


class Track:
    """A motion in a loop, at any moment."""

    def __init__(self, motion: Motion, rate_hz: float) -> None:
        self._rows = np.column_stack(motion)
        self._rate_hz = rate_hz

    def at(self, time_s: float) -> list[float]:
        """Return three accelerations, three angular rates and the joint's angle."""
        row, share = divmod(time_s * self._rate_hz, 1.0)
        before = self._rows[int(row) % len(self._rows)].tolist()
        after = self._rows[(int(row) + 1) % len(self._rows)].tolist()
        return [a + share * (b - a) for a, b in zip(before, after, strict=True)]


def write_motion(path: Path, rate_hz: float, motions: Mapping[str, Motion]) -> None:
    """Write a motion for each side. It should begin and end in standing, since it loops."""
    arrays = {side: np.column_stack(motion) for side, motion in motions.items()}
    save_model(path, _KIND, _VERSION, arrays, provenance={}, compressed=False, rate_hz=rate_hz)


def read_tracks(path: Path) -> dict[str, Track]:
    header, arrays = load_model(path, _KIND, _VERSION)
    tracks = {}
    for side, rows in arrays.items():
        if side not in SIDES or rows.shape[1:] != (7,) or not len(rows):
            raise InputError(f'{path} is damaged: {side!r} is not the motion of a leg')
        motion = Motion(rows[:, :3], rows[:, 3:6], rows[:, 6])
        tracks[side] = Track(motion, header['rate_hz'])
    return tracks
