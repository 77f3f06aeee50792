"""The attitude stage: one leg's raw sensors in, its kinematics out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from exogait_common.errors import InputError, unknown_name
from exogait_common.samples import (
    CONTACTS,
    IMU_SEGMENTS,
    NS_PER_S,
    STREAM_OF_TYPE,
    ContactSample,
    ImuSample,
    LegKinematics,
    SensorSample,
)
from exogait_common.sensor_faults import CODES, Fault
from imu_attitude.calibration import LegCalibration
from imu_attitude.channel import Channel, Unchanged
from imu_attitude.contacts import ContactChannel
from imu_attitude.filters import Quaternion
from imu_attitude.joiner import MOST_AT_ONCE, Joiner
from imu_attitude.known import STREAM_FIELDS, EncoderChannel, KnownChannel
from imu_attitude.layout import INDEX, complete_angles, implied_signals
from imu_attitude.parameters import AttitudeParameters
from imu_attitude.stamps import Jump, StampGuard

# The first of these that a leg has sets its pace.
PACE_ORDER = ('shank', 'foot', 'thigh', 'measured', 'joints', 'trunk', 'com', 'contacts')
# Where two streams give the same signal, the later of these has the last word.
_PRECEDENCE = ('com', *IMU_SEGMENTS, 'joints', 'measured', 'contacts')
_BLANK = list(LegKinematics(0))
_LEG_RATES = [INDEX[f'{segment}_rate_rad_s'] for segment in ('shank', 'foot', 'thigh')]
_LEG_MOVES_RAD_S = 0.15


class AttitudeStage:
    """Filters each stream at its own rate, and gives a result for each sample of the pace.

    `known_signals` names the fields that the streams `joints`, `measured` and `contacts` will
    carry, so that `signals` is whole before their first samples. While a sensor in use is faulty,
    all are NaN, and `sensor_fault` says why. The parameter `contacts` adds that stream.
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
        parameters, known = parameters or AttitudeParameters(), frozenset(known_signals)
        self.streams = _in_pace_order(side, streams)
        if parameters.contacts and 'contacts' not in self.streams:
            if known.isdisjoint(CONTACTS):
                raise InputError(
                    f'attitude.contacts is set, but the {side} leg has none of '
                    f'{", ".join(CONTACTS)}; name yours by --map, or add contacts to --sensors'
                )
            self.streams += ('contacts',)
        self.dropped: Counter[str] = Counter()
        self._channels = _channels(self, calibration, parameters, known)
        self._guards = [StampGuard[SensorSample](name, self.dropped) for name in self.streams]
        self._index = {name: index for index, name in enumerate(self.streams)}
        self._precedence = [
            (self._index[name], self._channels[self._index[name]].fill)
            for name in _PRECEDENCE
            if name in self._index
        ]
        self._joiner = Joiner(self.streams[1:], wait_for_all, self.dropped)
        self.reset()

    @property
    def signals(self) -> frozenset[str]:
        """The fields that the sensors fill; if none is calibrated, those that they would."""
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
            *self._frozen(),
        ]

    def orientation(self, segment: str) -> Quaternion | None:
        """Return an IMU's latest orientation, x, y, z, w, sensor to world, if it has one."""
        channel: Any = self._channels[self._index[segment]]
        return channel.tracker.orientation

    def reset(self) -> None:
        """Start afresh. The counts of what was dropped stay."""
        for channel, guard in zip(self._channels, self._guards, strict=True):
            channel.reset()
            guard.reset()
        self._joiner.reset()
        self._jumped_back = [False] * len(self.streams)
        # For each stream that has stopped changing, how much further the leg may turn.
        self._turn_left_rad: dict[int, float] = {}
        self._stamp_ns = 0

    def step(self, sample: SensorSample) -> Sequence[LegKinematics]:
        """Take any stream's next sample, and return the results that it completes."""
        return self._step_all((sample,))

    def run(self, samples: Iterable[SensorSample]) -> list[LegKinematics]:
        """Step through a recording's samples. With `wait_for_all`, fewer joins give the same."""
        results, left = [], iter(samples)
        while some := list(islice(left, MOST_AT_ONCE)):
            results += self._step_all(some)
        return results

    def _step_all(self, samples: Iterable[SensorSample]) -> list[LegKinematics]:
        for sample in samples:
            stream = sample.segment if type(sample) is ImuSample else STREAM_OF_TYPE[type(sample)]
            index = self._index.get(stream)
            if index is None:
                if type(sample) is not ContactSample:  # Those are then only a reference.
                    self.dropped[f'{stream}: not a stream of this leg'] += 1
            elif self._guards[index].follows(sample[0]):
                self._take(index, sample)
            else:
                jump, accepted = self._guards[index].review(sample)
                if jump:
                    self._channels[index].reset()
                    self._jumped_back[index] |= jump is Jump.BACK
                for each in accepted:
                    self._take(index, each)
        return self._joiner.join(self._assemble, False)

    def settle(self) -> Sequence[LegKinematics]:
        """Return the waiting results, when no stream has another sample up to their stamps."""
        return self._joiner.join(self._assemble, flush=True)

    def flush(self) -> Sequence[LegKinematics]:
        """End a recording: return the results that were still waiting for a stream."""
        for index, guard in enumerate(self._guards):
            for sample in guard.flush():
                self._take(index, sample)
        return self.settle()

    def _take(self, index: int, sample: SensorSample) -> None:
        channel = self._channels[index]
        value = channel.step(sample)
        if value is None:
            if not channel.fault:
                return
            value = CODES[channel.fault] if channel.calibrated else ()
        self._joiner.queues[index].append((sample[0], self._jumped_back[index], value))
        self._jumped_back[index] = False

    def _assemble(self, stamp_ns: int, values: list[Any]) -> LegKinematics:
        row = _BLANK.copy()
        row[0] = stamp_ns
        unchanged = {}
        for index, fill in self._precedence:
            value = values[index]
            if type(value) is int:
                return LegKinematics(stamp_ns, sensor_fault=value)
            if type(value) is Unchanged:
                value, unchanged[index] = value
            if value is not None:
                fill(row, value)
        if (unchanged or self._turn_left_rad) and self._watch_unchanged(row, unchanged):
            return LegKinematics(stamp_ns, sensor_fault=CODES[self._frozen()[0]])
        complete_angles(row)
        return tuple.__new__(LegKinematics, row)

    def _watch_unchanged(self, row: list[Any], allowed_turns_rad: dict[int, float]) -> bool:
        """Tell whether a stream has stayed the same while the leg moved on without it."""
        rates = [abs(row[at]) for at in _LEG_RATES if abs(row[at]) > _LEG_MOVES_RAD_S]
        turn_rad = max(rates, default=0.0) * max(row[0] - self._stamp_ns, 0) / NS_PER_S
        left = self._turn_left_rad
        self._turn_left_rad = {
            index: left[index] - turn_rad if index in left else allowed_rad
            for index, allowed_rad in allowed_turns_rad.items()
        }
        self._stamp_ns = row[0]
        frozen = self._frozen()
        self.dropped.update(frozen)
        return bool(frozen)

    def _frozen(self) -> list[str]:
        return [
            f'{self.streams[index]}: {Fault.FROZEN_IN_MOTION}'
            for index, left_rad in self._turn_left_rad.items()
            if left_rad < 0.0
        ]


def _channels(
    stage: AttitudeStage,
    calibration: LegCalibration | None,
    parameters: AttitudeParameters,
    known: frozenset[str],
) -> list[Channel]:
    beside_imus = any(name in IMU_SEGMENTS for name in stage.streams)
    encoders = calibration.encoders if calibration else {}
    channels: list[Channel] = []
    for name in stage.streams:
        if name in IMU_SEGMENTS:
            # Only a leg with an IMU pays for importing the compiler.
            from imu_attitude.segments import SegmentChannel

            imu = calibration.imu(name, stage.side) if calibration else None
            channels.append(SegmentChannel(name, parameters, imu, stage.dropped))
        elif name == 'joints' and (beside_imus or encoders):
            channels.append(EncoderChannel(encoders, known, stage.dropped))
        elif name == 'contacts':
            channels.append(ContactChannel(known, stage.dropped))
        else:
            expected = STREAM_FIELDS[name] if name == 'com' else known
            channels.append(KnownChannel(name, expected, stage.dropped))
    return channels


def _in_pace_order(side: str, streams: Iterable[str]) -> tuple[str, ...]:
    wanted = set(streams)
    for name in wanted.difference(PACE_ORDER):
        raise unknown_name('sensor stream', name, PACE_ORDER)
    if not wanted:
        raise InputError(f'the {side} leg has no sensor: no IMU, angle, position or foot contact')
    return tuple(name for name in PACE_ORDER if name in wanted)
