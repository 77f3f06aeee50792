"""The motion of each leg and of the trunk, between the footsteps."""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from exogait.simulation.blending import between, ease, glide, smooth
from exogait.simulation.footsteps import Footsteps
from exogait.simulation.gaits import (
    GAITS,
    RUN,
    RUN_PACE,
    STAIRS_DOWN,
    STAIRS_UP,
    WALK,
    foot_path,
    pose_rad,
)
from exogait.simulation.imu import offset
from exogait.simulation.population import CURVES, Person, harmonics, shipped_population
from exogait_common.arrays import Array
from exogait_common.samples import GRAVITY_M_S2
from gait_estimation.heel_strike import STRIKE_DELAY_S

# Of the spread between people: how much one's legs differ, and how much one's strides do.
ASYMMETRY = 0.2
STRIDE_VARIATION = 0.25
# In leg lengths.
HEEL_TO_BALL = 0.22
SWING_CLEARANCE = 0.055
HALF_STEP_WIDTH = 0.08
# How much earlier in its stride a runner's foot rolls from heel to ball.
RUNNING_ROLL = 1.9


class LegMovement(NamedTuple):
    """A leg sample by sample, and its heel strikes, those of marking time included."""

    curves: dict[str, Array]  # sagittal angles, and the ankle moment
    sway_rad: dict[str, Array]  # roll and yaw, as 2 × samples
    heel_m: Array
    toe_m: Array
    in_swing: Array
    stride: Array  # the index of the latest strike
    phase: Array
    strikes: Footsteps


def move_leg(
    time_s: Array, strikes: Footsteps, person: Person, leftward: int, rng: np.random.Generator
) -> LegMovement:
    """Move a leg through its own strikes. `leftward` is 1 for the left leg, -1 for the right."""
    cycle = np.interp(time_s, strikes.time_s, np.arange(len(strikes.time_s)))
    stride, phase = cycle.astype(int), cycle % 1.0
    toe_off = np.polyval(shipped_population().toe_off, strikes.pace) + person.toe_off_shift
    size = _swing_size(time_s, cycle, strikes.swing)
    shapes = _shapes(time_s, strikes, toe_off, person, rng)
    shares = _gait_shares(strikes, stride, phase)
    if shares:
        # Stairs taken from rest grow out of standing, with no walking push-off first.
        shapes[(strikes.swing[stride] == 0) & (strikes.gait[stride + 1] != WALK), :3] = 0.0
        shapes[:, :3] += _repose(time_s, strikes, shares, shapes[:, :3].T, person, rng).T
    curves = dict(zip(CURVES, (shapes * size[:, None]).T, strict=True))
    # A foot leaves the ground as the other foot's step demands: before it lands, in a run.
    for index in shares:
        toe_off[strikes.gait_before == index] = GAITS[index].toe_off_phase + person.toe_off_shift
    roll = phase * np.where(strikes.gait_before == RUN, RUNNING_ROLL, 1.0)[stride + 1]

    # The foot starts to roll off its ball a little before the last contact ends.
    lift_off = toe_off[stride + 1] - 0.04
    swing = np.clip((phase - lift_off) / (1.0 - lift_off), 0.0, 1.0)
    moving = 1.0 - ease(roll, 0.03, 0.14) + ease(roll, 0.3, 0.46)
    rocker_rad = curves['foot'] * moving
    ground_rad = between(strikes.incline_rad, stride, ease(swing, 0.0, 1.0))
    curves['foot'] = ground_rad + rocker_rad

    ball_m = HEEL_TO_BALL * person.leg_length_m
    heel_first = ~np.isin(strikes.gait, (STAIRS_UP, STAIRS_DOWN))
    on_ball = np.where(heel_first[stride], ease(roll, 0.15, 0.29), 1.0)
    pivot_m = ball_m * (on_ball - heel_first[stride + 1] * ease(swing, 0.0, 1.0))
    lift_m = SWING_CLEARANCE * person.leg_length_m * strikes.swing[stride + 1]
    # Travel, climb and lift, the last in units of a walking swing's clearance.
    path = np.array([_travel(swing), _travel(swing), np.sin(np.pi * swing) ** 2])
    units = np.array([[1.0], [1.0], [SWING_CLEARANCE]])
    path += sum(each * (foot_path(GAITS[i], swing) / units - path) for i, each in shares.items())
    heel_m = between(strikes.heel_m.T, stride, path[[0, 0, 1]]).T
    heel_m += offset(ground_rad, pivot_m, lift_m * path[2])
    heel_m -= offset(curves['foot'], pivot_m, 0.0)
    heel_m[:, 1] = leftward * HALF_STEP_WIDTH * person.leg_length_m

    turns = 2 * np.pi * np.outer([1, 2], phase)
    sway = leftward * size * (person.sway @ np.vstack([np.cos(turns), np.sin(turns)]))
    sway[CURVES.index('foot')] *= moving
    in_swing = (phase >= toe_off[stride + 1]) & (strikes.swing[stride + 1] > 0)
    toe_m = heel_m + offset(curves['foot'], ball_m, 0.0)
    sway_rad = dict(zip(CURVES[:-1], sway, strict=True))
    return LegMovement(curves, sway_rad, heel_m, toe_m, in_swing, stride, phase, strikes)


def move_centre_of_mass(
    time_s: Array, steps: Footsteps, person: Person, first_leftward: int
) -> Array:
    """Carry the body over the feet: lowest and fastest in double support, swaying to each foot."""
    count = glide(time_s, steps.time_s, np.arange(len(steps.time_s)), 0.3)
    step_m = np.diff(steps.heel_m, axis=0, prepend=steps.heel_m[:1])
    path_m = np.column_stack(
        [glide(time_s, steps.time_s, axis, 0.6) for axis in (steps.heel_m - step_m / 2).T]
    )
    reach = np.linalg.norm(step_m, axis=1) / person.leg_length_m
    bounce = 0.032 * glide(time_s, steps.time_s, reach, 0.6) ** 2
    sway = 0.025 * glide(time_s, steps.time_s, steps.swing, 0.6)
    # A runner is lowest and slowest in mid-stance instead, and falls freely at the top.
    running = glide(time_s, steps.time_s, 1.0 * (steps.gait == RUN), 0.3)
    step_s = glide(time_s, steps.time_s, np.gradient(steps.time_s), 0.6)
    bounce += running * (GRAVITY_M_S2 * (step_s / (2 * np.pi)) ** 2 / person.leg_length_m - bounce)
    turn = 2 * np.pi * (count - 0.1 - 0.26 * running)
    forward = HEEL_TO_BALL / 2 + 0.22 * running + (0.65 - 0.9 * running) * bounce * np.sin(turn)
    leftward = first_leftward * sway * np.sin(turn / 2)
    up = 1.05 - bounce * (1 + np.cos(turn))
    return path_m + person.leg_length_m * np.column_stack([forward, leftward, up])


def _shapes(
    time_s: Array, strikes: Footsteps, toe_off: Array, person: Person, rng: np.random.Generator
) -> Array:
    """Return the curves at full size, blending from each stride's own shape into the next."""
    population, count = shipped_population(), len(strikes.time_s)
    style = rng.normal(person.style, ASYMMETRY)
    styles = rng.normal(style, STRIDE_VARIATION, (count, len(style)))
    weights = np.column_stack([np.ones(count), strikes.pace, strikes.incline_rad, styles])
    series = np.tensordot(weights, np.concatenate([population.mean, population.modes]), 1)

    # Each stride is timed by the furthest reach of its own shank.
    near_strike = np.linspace(-0.12, 0.03, 76)
    terms = harmonics(np.tile(near_strike, (count, 1)), toe_off[:, None])
    shank = series[..., CURVES.index('shank')]
    reach = near_strike[np.einsum('sph,sh->sp', terms, shank).argmax(axis=1)]
    cycle = glide(time_s, strikes.time_s - STRIKE_DELAY_S, np.arange(count) + reach, 0.15)

    stride, phase = cycle.astype(int), cycle % 1.0
    share = ease(phase, 0.1, 0.6)
    terms = harmonics(phase, between(toe_off, stride, share))
    curves = np.empty((len(time_s), len(CURVES)))
    starts = np.flatnonzero(np.diff(stride, prepend=-np.inf, append=np.inf))
    for rows in starmap(slice, pairwise(starts)):
        before, after = terms[rows] @ series[stride[rows.start] + np.arange(2)]
        curves[rows] = before + share[rows, None] * (after - before)
    return curves


def _gait_shares(strikes: Footsteps, stride: Array, phase: Array) -> dict[int, Array]:
    """Change gait over one step, in both legs at once, so that they still meet at the hip."""
    first, second = ease(phase, 0.0, 0.5), ease(phase, 0.5, 1.0)
    return {
        index: (strikes.gait[stride] == index) * (1 - first)
        + (strikes.gait_before[stride + 1] == index) * (first - second)
        + (strikes.gait[stride + 1] == index) * second
        for index in GAITS
        if index in strikes.gait or index in strikes.gait_before
    }


def _repose(
    time_s: Array,
    strikes: Footsteps,
    shares: dict[int, Array],
    walking_rad: Array,
    person: Person,
    rng: np.random.Generator,
) -> Array:
    """Return what turns the walking angles of foot, shank and thigh into the other gaits'."""
    count = len(strikes.time_s)
    phase = glide(time_s, strikes.time_s, np.arange(count), 0.15) % 1.0
    quirks = rng.normal(rng.normal(0.0, ASYMMETRY, (6, 1)), STRIDE_VARIATION, (6, count))
    wander = np.array([glide(time_s, strikes.time_s, q, 0.4) for q in quirks]).reshape(2, 3, -1)
    # Faster running swings the legs further.
    reach = np.exp(0.5 * (glide(time_s, strikes.time_s, strikes.pace, 0.4) - RUN_PACE))
    change_rad = np.zeros_like(walking_rad)
    for index, share in shares.items():
        habits = person.gait_habits[index - 1, ..., None] + wander
        angles_rad = pose_rad(GAITS[index], phase, habits)
        change_rad += share * (angles_rad * (reach if index == RUN else 1.0) - walking_rad)
    return change_rad


def _swing_size(time_s: Array, cycle: Array, swing: Array) -> Array:
    """Fade a leg in from mid-stance before its first swing, and out after its last."""
    sizes = np.column_stack([np.minimum(swing[:-1], swing[1:]), swing[1:], swing[1:]])
    knots = np.arange(len(swing) - 1)[:, None] + [0.35, 0.65, 1.05]
    return smooth(time_s, np.interp(cycle, knots.ravel(), sizes.ravel()), 0.2)


def _travel(swing: Array) -> Array:
    """Return the share of its stride that the foot has covered, peaking at a real foot speed."""
    return (ease(swing, 0.0, 1.0) + 3 * swing**2 * (3 - 2 * swing)) / 4
