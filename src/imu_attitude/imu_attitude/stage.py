"""The attitude stage: one leg's raw sensors in, its kinematics out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from exogait_common.errors import InputError, unknown_name
from exogait_common.samples import (
    IMU_SEGMENTS,
    ComSample,
    ImuSample,
    JointSample,
    LegKinematics,
    SensorSample,
)
from imu_attitude.calibration import LegCalibration
from imu_attitude.filters import Quaternion
from imu_attitude.joiner import Joiner
from imu_attitude.known import STREAM_FIELDS, KnownChannel
from imu_attitude.layout import complete_angles, implied_signals
from imu_attitude.orientation import OrientationTracker
from imu_attitude.parameters import AttitudeParameters
from imu_attitude.segments import SegmentChannel
from imu_attitude.stamps import Jump, StampGuard

# The first of these that a leg has sets its pace.
PACE_ORDER = ('shank', 'foot', 'thigh', 'measured', 'joints', 'trunk', 'com')
# Where two streams give the same signal, the later of these has the last word.
_PRECEDENCE = ('com', *IMU_SEGMENTS, 'joints', 'measured')
_STREAM_OF_TYPE = {JointSample: 'joints', LegKinematics: 'measured', ComSample: 'com'}
_BLANK = LegKinematics(0)
_FAULTY = object()


class AttitudeStage:
    """Filters each stream at its own rate, and gives a result for each sample of the pace.

    `known_signals` names the fields that the streams `joints` and `measured` will carry, so that
    `signals` is whole before their first samples. While any sensor is faulty, every signal is NaN.
    """

    def __init__(
        self,
        side: str,
        streams: Iterable[str],
        calibration: LegCalibration | None,
        parameters: AttitudeParameters | None = None,
        wait_for_all: bool = False,
        known_signals: Iterable[str] = (),
    ) -> None:
        self.side = side
        self.streams = _in_pace_order(side, streams)
        self.dropped: Counter[str] = Counter()
        self._calibration = calibration
        self._parameters = parameters or AttitudeParameters()
        known = tuple(known_signals)
        self._channels: list[Any] = [
            self._imu_channel(name) if name in IMU_SEGMENTS else self._known_channel(name, known)
            for name in self.streams
        ]
        self._guards = [StampGuard(name, self.dropped) for name in self.streams]
        self._index = {name: index for index, name in enumerate(self.streams)}
        self._precedence = [self._index[name] for name in _PRECEDENCE if name in self._index]
        self._joiner = Joiner(self.streams[1:], wait_for_all, self.dropped)
        self.reset()

    @property
    def signals(self) -> frozenset[str]:
        """The fields that this leg's sensors fill; if none is calibrated, those that they would."""
        usable = [channel for channel in self._channels if channel.calibrated] or self._channels
        return implied_signals(name for channel in usable for name in channel.signals)

    @property
    def faults(self) -> list[str]:
        """What is wrong with the sensors at present, a line each."""
        stuck = (
            name for name, guard in zip(self.streams, self._guards, strict=True) if guard.stuck
        )
        return [
            *(f'{name}: stamps do not advance' for name in stuck),
            *(channel.fault for channel in self._channels if channel.fault),
        ]

    def orientation(self, segment: str) -> Quaternion | None:
        """Return an IMU's latest orientation, x, y, z, w, sensor to world, if it has one."""
        return self._channels[self._index[segment]].tracker.orientation

    def reset(self) -> None:
        """Start afresh. The counts of what was dropped stay."""
        for part in (*self._channels, *self._guards, self._joiner):
            part.reset()
        self._jumped_back = [False] * len(self.streams)

    def step(self, sample: SensorSample) -> Sequence[LegKinematics]:
        """Take any stream's next sample, and return the results that it completes."""
        stream = sample.segment if type(sample) is ImuSample else _STREAM_OF_TYPE[type(sample)]
        index = self._index.get(stream)
        if index is None:
            self.dropped[f'{stream}: not a stream of this leg'] += 1
            return ()
        guard = self._guards[index]
        if guard.follows(sample.stamp_ns):
            self._take(index, sample)
        else:
            jump, believed = guard.review(sample)
            if jump:
                self.dropped[f'{stream}: restart after time jumped {jump.value}'] += 1
                self._channels[index].reset()
                self._jumped_back[index] |= jump is Jump.BACK
            for each in believed:
                self._take(index, each)
        return [self._assemble(*joined) for joined in self._joiner.ready()]

    def flush(self) -> Sequence[LegKinematics]:
        """End a recording: return the results that were still waiting for a stream."""
        for index, guard in enumerate(self._guards):
            for sample in guard.flush():
                self._take(index, sample)
        return [self._assemble(*joined) for joined in self._joiner.ready(flush=True)]

    def _take(self, index: int, sample: SensorSample) -> None:
        channel = self._channels[index]
        patches = channel.step(sample)
        if patches is None:
            if not channel.fault:
                return
            patches = _FAULTY
        self._joiner.queues[index].append((sample.stamp_ns, self._jumped_back[index], patches))
        self._jumped_back[index] = False

    def _assemble(self, stamp_ns: int, values: list[Any]) -> LegKinematics:
        row: list[Any] = list(_BLANK)
        row[0] = stamp_ns
        for index in self._precedence:
            patches = values[index]
            if patches is _FAULTY:
                return LegKinematics(stamp_ns)
            for place, numbers in patches or ():
                row[place] = numbers
        complete_angles(row)
        return tuple.__new__(LegKinematics, row)

    def _imu_channel(self, segment: str) -> SegmentChannel:
        imu = self._calibration.imu(segment, self.side) if self._calibration else None
        tracker = OrientationTracker(segment, self._parameters, imu, self.dropped)
        return SegmentChannel(segment, tracker, imu)

    def _known_channel(self, stream: str, known_signals: Sequence[str]) -> KnownChannel:
        if stream == 'com':
            return KnownChannel(stream, STREAM_FIELDS[stream], self.dropped)
        if stream == 'measured':
            measured = [name for name in known_signals if not self._from_joints(name)]
            return KnownChannel(stream, measured, self.dropped)
        encoders = self._calibration.encoders if self._calibration else {}
        if not encoders and not any(name in IMU_SEGMENTS for name in self.streams):
            return KnownChannel(stream, known_signals, self.dropped)
        expected = known_signals or [f'{joint}_angle_rad' for joint in encoders or ['ankle']]
        return KnownChannel(stream, expected, self.dropped, encoders)

    def _from_joints(self, name: str) -> bool:
        return 'joints' in self.streams and name in STREAM_FIELDS['joints']


def _in_pace_order(side: str, streams: Iterable[str]) -> tuple[str, ...]:
    wanted = set(streams)
    for name in wanted.difference(PACE_ORDER):
        raise unknown_name('sensor stream', name, PACE_ORDER)
    if not wanted:
        raise InputError(f'the {side} leg has no sensor: no IMU, angle or position')
    return tuple(name for name in PACE_ORDER if name in wanted)
