"""From a script of standing and walking to when and where each heel lands."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import cos, radians, sin
from typing import NamedTuple

import numpy as np

from exogait.simulation.population import Person, pace, usual_stride_m
from exogait_common.arrays import Array
from exogait_common.errors import InputError

SPEEDS_M_S = (0.3, 2.2)
MAX_INCLINE_RAD = radians(15.0)
MIN_WALK_S = 3.0

# The plan runs on past both ends of the script, so that one may begin or end in mid-walk.
MARGIN_S = 6.0
STANDING_STEP_S = 0.55
# The share of the way to a new speed or slope that one step covers.
ADAPTATION = 0.55
STEP_TIME_SD = 0.018
STEP_LENGTH_SD = 0.025
# Of the first two and the last two steps of a walk: length, and size of the leg's swing.
STARTING = ((0.75, 0.7), (0.92, 0.92))
STOPPING = ((0.8, 0.88), (0.0, 0.6))


class Stretch(NamedTuple):
    """One line of a script. At no speed the walker stands, on the slope where it stopped."""

    duration_s: float
    speed_m_s: float = 0.0
    incline_rad: float = 0.0


class Footsteps(NamedTuple):
    """Heel strikes of the two feet in turn. A standing walker marks time with no swing at all."""

    time_s: Array
    heel_m: Array
    pace: Array
    incline_rad: Array
    swing: Array  # the size of the swing that ends here: 1 in steady walking


class _Step(NamedTuple):
    time_s: float
    length_m: float
    pace: float
    incline_rad: float
    swing: float


def plan_footsteps(
    script: Sequence[Stretch], person: Person, rng: np.random.Generator
) -> Footsteps:
    """Lay out every step. Each walk takes its first and last within its own lines."""
    _check(script)
    lines = [script[0]._replace(duration_s=MARGIN_S), *script]
    lines.append(script[-1]._replace(duration_s=MARGIN_S))
    steps = [_Step(-MARGIN_S - STANDING_STEP_S, 0.0, 0.0, script[0].incline_rad, 0.0)]
    start_s = -MARGIN_S
    for walking, group in groupby(lines, key=lambda line: line.speed_m_s > 0):
        bout = list(group)
        end_s = start_s + sum(line.duration_s for line in bout)
        if walking:
            steps += _walk(bout, start_s, steps[-1], person, rng)
        else:
            steps += _stand(steps[-1], end_s)
        start_s = end_s
    time_s, _, paces, incline_rad, swing = np.array(steps).T
    travel = [(s.length_m * cos(s.incline_rad), 0, s.length_m * sin(s.incline_rad)) for s in steps]
    heel_m = np.cumsum(travel, axis=0)
    return Footsteps(time_s, heel_m - heel_m[np.argmax(time_s > 0)], paces, incline_rad, swing)


def _check(script: Sequence[Stretch]) -> None:
    if not script or not all(0 < line.duration_s < np.inf for line in script):
        raise InputError('a script needs at least one stretch, and each a positive duration')
    for line in script:
        if line.speed_m_s and not SPEEDS_M_S[0] <= line.speed_m_s <= SPEEDS_M_S[1]:
            raise InputError(f'the walker does {SPEEDS_M_S} m/s, not {line.speed_m_s:g}')
        if not abs(line.incline_rad) <= MAX_INCLINE_RAD:
            raise InputError(f'an incline of {line.incline_rad:g} rad is too steep to simulate')


def _stand(last: _Step, end_s: float) -> list[_Step]:
    count = max(2, round((end_s - last.time_s) / STANDING_STEP_S))
    times_s = np.linspace(last.time_s, end_s, count + 1)[1:] + 0.1
    return [last._replace(time_s=time_s, length_m=0.0, swing=0.0) for time_s in times_s]


def _walk(
    bout: list[Stretch], start_s: float, last: _Step, person: Person, rng: np.random.Generator
) -> list[_Step]:
    if sum(line.duration_s for line in bout) < MIN_WALK_S:
        raise InputError(f'a simulated walk must last at least {MIN_WALK_S:g} s')
    steps = list(_steady_steps(bout, start_s, last, person, rng))
    for index, (length, swing) in zip((0, 1, -2, -1), STARTING + STOPPING, strict=True):
        index %= len(steps)
        steps[index] = steps[index]._replace(length_m=length * steps[index].length_m, swing=swing)
    return steps


def _steady_steps(
    bout: list[Stretch], start_s: float, last: _Step, person: Person, rng: np.random.Generator
) -> Iterator[_Step]:
    ends_s = start_s + np.cumsum([line.duration_s for line in bout])
    time_s, speed_m_s, incline_rad = last.time_s, bout[0].speed_m_s, last.incline_rad
    while True:
        line = bout[int(np.searchsorted(ends_s[:-1], time_s))]
        speed_m_s += ADAPTATION * (line.speed_m_s - speed_m_s)
        incline_rad += ADAPTATION * (line.incline_rad - incline_rad)
        step_pace = float(pace(speed_m_s, person.leg_length_m))
        length_m = person.stride_factor * float(usual_stride_m(speed_m_s, person.leg_length_m)) / 2
        time_s += length_m / speed_m_s * rng.normal(1.0, STEP_TIME_SD)
        if time_s > ends_s[-1] - STANDING_STEP_S:
            return
        yield _Step(time_s, length_m * rng.normal(1.0, STEP_LENGTH_SD), step_pace, incline_rad, 1)
