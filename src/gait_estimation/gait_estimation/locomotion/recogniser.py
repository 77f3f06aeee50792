"""Tells what the wearer is doing as each swing ends, and when the leg comes to rest."""

from collections import deque
from collections.abc import Mapping
from math import inf, log
from typing import NamedTuple

from exogait_common.arrays import Array
from exogait_common.samples import LegKinematics, Locomotion
from gait_estimation.locomotion.features import features_of
from gait_estimation.locomotion.model import CLASSES, Classifier
from gait_estimation.locomotion.small_swings import normalised, weighed
from gait_estimation.locomotion.swings import SEGMENTS, Swing, SwingCutter
from gait_estimation.locomotion.usual_swing import NO_DEPARTURES, UsualSwing
from gait_estimation.stride_timer import LONGEST_STRIDE_S

# How much of the last swing's verdict carries over to the next. A thigh tells the least, so it
# needs a longer run of swings, and better odds, to say that the wearer walks.
MEMORY = {'shank': 0.4, 'foot': 0.4, 'thigh': 0.8}
WALKING_ODDS = {'shank': 1.0, 'foot': 1.0, 'thigh': 20.0}
# Segments that end their swings this close together vote together.
SAME_SWING_S = 0.4
VOTES = {'shank': 1.0, 'foot': 0.7, 'thigh': 0.5}
SURELY_WALKING = 0.7
# For this many swings after stairs, as on a landing, the next flight is likely.
LANDING_SWINGS, STAIRS_SEEN, LANDING_WALK = 4, 0.3, 0.9
BRISK_STRIDE_S, BRISK_RAD_S = 1.5, 3.0
SENSOR_LOST_S = 0.3
QUIET_RAD_S, RESTLESS_RAD_S, RESTLESS_S = 0.3, 0.5, 1.2
# A leg is still once it has been quiet for longer than in its last strides, within these bounds.
PAUSE_MARGIN, PAUSE_BOUNDS_S, FIRST_PAUSE_S = 1.5, (0.6, 2.0), 1.0

_STILL, _WALK = CLASSES.index(Locomotion.STILL), CLASSES.index(Locomotion.WALK)
_UP, _DOWN = CLASSES.index(Locomotion.STAIRS_UP), CLASSES.index(Locomotion.STAIRS_DOWN)
_EVEN = 1 / len(CLASSES)


class NamedSwing(NamedTuple):
    """`walking` is that segment's own verdict."""

    segment: str
    swing: Swing
    walking: bool


class _Segment:
    """One IMU's swings, and the probabilities of `CLASSES` after the last of them."""

    def __init__(self, name: str, classifier: Classifier) -> None:
        self.name, self.cutter = name, SwingCutter(name)
        self._classifier, self._usual = classifier, UsualSwing()
        self.reset()

    def reset(self) -> None:
        self.cutter.reset()
        self._usual.reset()
        self.probabilities = [_EVEN] * len(CLASSES)
        self._since_stairs, self.may_be_stairs, self.brisk = LANDING_SWINGS, False, False

    def classify(self, swing: Swing) -> NamedSwing:
        features = features_of(swing)
        self.brisk = swing.stride_s < BRISK_STRIDE_S and swing.rows[:, 1].max() > BRISK_RAD_S
        found, for_a_stranger = (
            self._probabilities(features, departures)
            for departures in (self._usual.departures(features), NO_DEPARTURES)
        )
        # Only what is walking for anyone may teach, or a wrong habit would confirm itself.
        if min(found[_WALK], for_a_stranger[_WALK]) > SURELY_WALKING:
            self._usual.learn(features)
        self.may_be_stairs = self._since_stairs < LANDING_SWINGS and found[_WALK] < LANDING_WALK
        # A quick descent can look like a shuffle, which is never brisk.
        stairs = found[_UP] + found[_DOWN] + self.brisk * found[_STILL]
        on_stairs = stairs > STAIRS_SEEN > found[_WALK]
        self._since_stairs = 0 if on_stairs else self._since_stairs + 1
        if swing.stride_s < LONGEST_STRIDE_S:
            found = [
                now * (_EVEN + MEMORY[self.name] * (last - _EVEN))
                for now, last in zip(found, self.probabilities, strict=True)
            ]
        self.probabilities = normalised(found)
        return NamedSwing(self.name, swing, _likeliest(found) == _WALK)

    def _probabilities(self, features: Array, departures: Array) -> list[float]:
        # With so few classes, lists are quicker than arrays, and all this runs within one sample.
        odds: list[float] = self._classifier.probabilities(features, departures).tolist()
        return weighed(odds, features) if self.name == 'shank' else odds


def _likeliest(scores: list[float]) -> int:
    return scores.index(max(scores))


class Recogniser:
    """The best segment with an IMU leads, and the others vote. With none, it cannot tell."""

    def __init__(self, classifiers: Mapping[str, Classifier]) -> None:
        self._segments = [_Segment(name, classifiers[name]) for name in SEGMENTS]
        self._cutters = [each.cutter for each in self._segments]
        self.unused: tuple[str, ...] = ()
        """The segments that have no vote."""
        self.reset()

    def reset(self) -> None:
        for segment in self._segments:
            segment.reset()
        self._follow('')
        self.swings: tuple[NamedSwing, ...] = ()
        """Those that ended with the last sample."""

    def _follow(self, name: str) -> None:
        self.leader = name
        """The segment that leads; empty if there is none."""
        self.may_be_stairs = False
        """Whether the last swing was near a flight, and not plainly a walker's."""
        self._locomotion = Locomotion.UNKNOWN
        self._quiet_s = self._restless_s = self._pause_s = 0.0
        self._pauses_s: deque[float] = deque(maxlen=4)
        self._allowed_pause_s, self._overdue_s = PAUSE_BOUNDS_S[0], inf

    def step(self, kinematics: LegKinematics, time_s: float, dt_s: float) -> Locomotion:
        leader, self.swings = None, ()
        for segment in self._segments:
            swing = segment.cutter.step(time_s, kinematics)
            if leader is None and time_s - segment.cutter.seen_s < SENSOR_LOST_S:
                leader = segment
                if segment.name != self.leader:
                    self._follow(segment.name)
                if swing:
                    self._time_stride(swing, time_s)
            if swing:
                self.swings += (segment.classify(swing),)
        if leader is None:
            if self.leader:
                self._follow('')
        elif self.swings and time_s - leader.cutter.ended_s < SAME_SWING_S:
            self._locomotion = self._vote(leader.cutter.ended_s, leader.brisk)
            self.may_be_stairs = leader.may_be_stairs
        else:
            self._watch_rest(leader.cutter, time_s, dt_s)
        return self._locomotion

    def has_lost_imu(self, since_s: float) -> bool:
        """Tell whether one that has been read before has had no reading since then."""
        shank, foot, thigh = self._cutters
        return (
            -inf < shank.seen_s < since_s
            or -inf < foot.seen_s < since_s
            or -inf < thigh.seen_s < since_s
        )

    def _vote(self, ended_s: float, brisk: bool) -> Locomotion:
        voters = [each for each in self._segments if each.cutter.ended_s > ended_s - SAME_SWING_S]
        voters = [each for each in voters if each.name not in self.unused] or voters
        votes = sum(VOTES[each.name] for each in voters)
        scores = [0.0] * len(CLASSES)
        for voter in voters:
            for at, probability in enumerate(voter.probabilities):
                scores[at] += VOTES[voter.name] / votes * log(probability + 1e-3)
        scores[_WALK] -= log(WALKING_ODDS[self.leader])
        if _likeliest(scores) == _STILL and brisk:  # No shuffle, and yet too unlike a walk.
            scores[_STILL] = scores[_WALK] = -inf
        return CLASSES[_likeliest(scores)]

    def _time_stride(self, swing: Swing, time_s: float) -> None:
        shortest_s, longest_s = PAUSE_BOUNDS_S
        if swing.stride_s < LONGEST_STRIDE_S:
            self._pauses_s.append(self._pause_s)
            allowed_s = PAUSE_MARGIN * max(self._pauses_s)
            self._allowed_pause_s = min(max(allowed_s, shortest_s), longest_s)
        else:
            self._allowed_pause_s = FIRST_PAUSE_S
            self._pauses_s.clear()
        self._overdue_s = time_s + min(max(1.8 * swing.stride_s, 2.0), LONGEST_STRIDE_S)
        self._pause_s = self._restless_s = 0.0

    def _watch_rest(self, cutter: SwingCutter, time_s: float, dt_s: float) -> None:
        """Between swings: a quiet leg is still, and one that moves with no swing is `OTHER`."""
        rate_rad_s = abs(cutter.rate_rad_s)
        self._quiet_s = self._quiet_s + dt_s if rate_rad_s < QUIET_RAD_S else 0.0
        if self._quiet_s > self._pause_s:
            self._pause_s = self._quiet_s
        if self._quiet_s > self._allowed_pause_s:
            self._locomotion, self._restless_s, self._overdue_s = Locomotion.STILL, 0.0, inf
        elif time_s > self._overdue_s:
            moving = self._restless_s > RESTLESS_S
            self._locomotion = Locomotion.OTHER if moving else Locomotion.STILL
            self._overdue_s = inf
        elif rate_rad_s > RESTLESS_RAD_S and not cutter.swinging:
            self._restless_s += dt_s
            if self._restless_s > RESTLESS_S and self._overdue_s == inf:
                self._locomotion = Locomotion.OTHER
