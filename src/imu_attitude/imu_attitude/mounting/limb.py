"""What walking alone shows of an IMU on a foot, shank or thigh."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exogait_common.arrays import Array
from imu_attitude.mounting.motion import (
    PERIOD_S,
    ImuMotion,
    correlation,
    size,
    skew,
    slow_part,
    smooth,
    typical,
    unit,
)

_WALKING_RAD_S = 0.35
_MIN_WALKING_S = 1.0
_MIN_SWING_SD_RAD = 0.04
_CLEAR_AXIS_RATIO = 2.5
_FAINT_SPEED_M_S = 0.05
_CALM_PERCENTILE = 25
# How far up its segment a sensor can sit.
_MAX_LEVER_M = 0.4
# Where upright standing lies in a walk: just ahead of the shank's 65th percentile, and behind
# the thigh's mean.
_SHANK_PERCENTILE, _SHANK_OFFSET_RAD = 65, 0.035
_THIGH_OFFSET_RAD = -0.1


class Walk(NamedTuple):
    """A segment's motion in its plane; `calm` marks the quietest part of each stride."""

    angle_rad: Array
    rate_rad_s: Array
    walking: Array
    calm: Array


class LimbEvidence(NamedTuple):
    """Directions are in the sensor's axes.

    The gyro reads minus the sagittal rate along `axis`, if `sign_score` is right to be positive.
    `handedness` is negative if the gyro turns the opposite way to the accelerometers' axes.
    `ups` is the standing vertical if it does not, and if it does.
    """

    walking_s: float
    axis: Array
    sign_score: float
    handedness: float
    ups: Array


class _Plane(NamedTuple):
    """The sagittal motion that follows from one guess at the sensor's handedness."""

    walk: Walk
    forward: Array
    up: Array
    acc_m_s2: Array  # Less gravity, in the world: the real part is up, the imaginary forward.

    @property
    def velocity_m_s(self) -> Array:
        integral = np.cumsum(self.acc_m_s2) * PERIOD_S
        return integral - slow_part(integral)


def limb_evidence(
    segment: str, motion: ImuMotion, lower: Walk | None = None
) -> tuple[LimbEvidence, Walk] | None:
    """Examine a segment's walking, if there is any. `lower` is a thigh's own shank or foot."""
    mean_up = unit(motion.acc[_moving(motion.gyr, motion)].sum(axis=0))
    # Turning is about the vertical, so it has no say in the axis.
    level_gyr = smooth(motion.gyr - np.outer(motion.gyr @ mean_up, mean_up), 0.08)
    walking = _moving(level_gyr, motion)
    if walking.sum() * PERIOD_S < _MIN_WALKING_S:
        return None
    variances, axes = np.linalg.eigh(np.cov(level_gyr[walking].T))
    axis = axes[:, 2]
    if segment == 'foot' and variances[2] < _CLEAR_AXIS_RATIO * variances[1]:
        # A foot that rolls as much as it pitches, as after a stroke, still travels forward.
        speeds = [_burst_speed(_plane(motion, walking, each, mean_up, 1)) for each in axes.T[1:]]
        axis = unit(axes[:, 1:] @ speeds)
    planes = [_plane(motion, walking, axis, mean_up, hand) for hand in (1, -1)]
    if planes[0].walk.angle_rad[walking].std() < _MIN_SWING_SD_RAD:
        return None
    # A thigh never rests, so nothing shows its handedness.
    handedness = (
        1.0 if segment == 'thigh' else _implausibility(planes[1]) - _implausibility(planes[0])
    )
    likelier = int(handedness < 0)
    score = _sign_score(segment, planes[likelier], lower)
    if score < 0:
        axis = -axis
        planes = [_plane(motion, walking, axis, mean_up, hand) for hand in (1, -1)]
    ups = np.array([_standing_up(segment, motion, plane) for plane in planes])
    evidence = LimbEvidence(walking.sum() * PERIOD_S, axis, abs(score), handedness, ups)
    return evidence, planes[likelier].walk


def pooled(own: LimbEvidence, others: Sequence[LimbEvidence]) -> LimbEvidence:
    """Add the evidence of other trials in which the sensor plainly sat the same way."""
    alike = [own] + [
        other
        for other in others
        if other.axis @ own.axis > np.cos(np.radians(20))
        and unit(other.ups.sum(axis=0)) @ unit(own.ups.sum(axis=0)) > np.cos(np.radians(20))
    ]
    weights = [each.walking_s for each in alike]
    axis, score, handedness, ups = (
        np.average(values, axis=0, weights=weights)
        for values in list(zip(*alike, strict=True))[1:]
    )
    return LimbEvidence(sum(weights), unit(axis), float(score), float(handedness), unit(ups))


def flexion_score(angle_rad: Array, lower: Walk) -> float:
    """Score a hip or thigh angle: it flexes fastest just when the lower leg trails most."""
    rate = np.gradient(smooth(angle_rad, 0.08))
    return -correlation(rate[lower.walking], lower.angle_rad[lower.walking])


def _moving(gyr: Array, motion: ImuMotion) -> Array:
    return (smooth(size(gyr - slow_part(gyr)), 1.5) > _WALKING_RAD_S) & motion.good


def _plane(motion: ImuMotion, walking: Array, axis: Array, mean_up: Array, hand: int) -> _Plane:
    forward = hand * unit(np.cross(axis, mean_up))
    rate = -motion.gyr @ axis
    rate -= np.median(slow_part(rate)[walking]) if walking.sum() * PERIOD_S > 8.0 else 0.0
    turned = np.exp(1j * (np.cumsum(rate) - 0.5 * rate) * PERIOD_S)
    # With the gyro's turn taken out, what stays steady in the acceleration is gravity.
    acc = (motion.acc @ mean_up + 1j * (motion.acc @ forward)) / turned
    gravity = slow_part(acc)
    levelled = acc * np.exp(-1j * np.angle(gravity)) - np.abs(gravity)
    unrest = smooth(np.abs(rate), 0.25)
    calm = walking & (unrest <= np.percentile(unrest[walking], _CALM_PERCENTILE))
    walk = Walk(np.angle(gravity * turned), smooth(rate, 0.08), walking, calm)
    return _Plane(walk, forward, mean_up, levelled)


def _implausibility(plane: _Plane) -> float:
    """With the wrong handedness, gravity swings about and passes for motion, even in stance."""
    walk, velocity = plane.walk, plane.velocity_m_s[plane.walk.walking]
    acc = smooth(plane.acc_m_s2, 0.1)[walk.calm]
    spin_up = np.gradient(smooth(walk.rate_rad_s, 0.1), PERIOD_S)[walk.calm]
    lever_m = np.clip(-(acc.imag @ spin_up) / (spin_up @ spin_up + 1e-9), 0.0, _MAX_LEVER_M)
    residuals = (velocity.real, acc, acc.imag + lever_m * spin_up)
    logs = [0.5 * np.log(np.mean(np.abs(each) ** 2) + 1e-4) for each in residuals]
    # A real foot or shank is fastest early in swing, while it still trails.
    return float(sum(logs) + correlation(velocity.imag, walk.angle_rad[walk.walking]))


def _sign_score(segment: str, plane: _Plane, lower: Walk | None) -> float:
    """Add up cues that are each positive if the axis points left; doubt makes the sum small."""
    walk, walking = plane.walk, plane.walk.walking
    forward_m_s = plane.velocity_m_s.imag[walking]
    # Cues from the accelerometers are pure numbers, so they must fade as the travel does.
    speed_m_s = forward_m_s.std() + _FAINT_SPEED_M_S
    weight = forward_m_s.std() / speed_m_s
    # Every part of a leg moves forward in a short burst, and waits for the rest of the stride.
    burst = weight * skew(forward_m_s)
    swing = skew(walk.rate_rad_s[walking])  # It swings forward faster than it turns back.
    if segment == 'thigh':
        return burst + swing + (2.0 * flexion_score(walk.angle_rad, lower) if lower else 0.0)
    waits_when_calm = -plane.velocity_m_s.imag[walk.calm].mean() / speed_m_s
    if segment == 'foot':
        toe_down = -skew(walk.angle_rad[walking])  # It tips further toe-down than toe-up.
        return burst + 0.5 * waits_when_calm + toe_down
    return 0.5 * (burst + waits_when_calm) + swing + weight * _impact_score(plane)


def _burst_speed(plane: _Plane) -> float:
    return float(np.cbrt(np.mean(plane.velocity_m_s.imag[plane.walk.walking] ** 3)))


def _impact_score(plane: _Plane) -> float:
    """The shank is shaken hardest just after its forward swing, when the heel lands."""
    walk = plane.walk
    shaking = np.abs(plane.acc_m_s2 - smooth(plane.acc_m_s2, 0.04))
    rate = smooth(walk.rate_rad_s, 0.2)
    braking = np.roll(rate, round(0.15 / PERIOD_S)) - np.roll(rate, -round(0.1 / PERIOD_S))
    return correlation(shaking[walk.walking], braking[walk.walking])


def _standing_up(segment: str, motion: ImuMotion, plane: _Plane) -> Array:
    walk = plane.walk
    if segment == 'foot':
        return unit(typical(motion.acc[walk.calm]))
    angles = walk.angle_rad[walk.walking]
    if segment == 'shank':
        pitch = np.percentile(angles, _SHANK_PERCENTILE) + _SHANK_OFFSET_RAD
    else:
        pitch = angles.mean() + _THIGH_OFFSET_RAD
    return np.cos(pitch) * plane.up + np.sin(pitch) * plane.forward
