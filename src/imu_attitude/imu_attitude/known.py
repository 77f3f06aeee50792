"""Angles and positions that arrive already known: from encoders, or from motion capture."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import exp, isfinite, nan, pi

from exogait_common.samples import (
    MAX_GAP_NS,
    NS_PER_S,
    SIGNALS,
    ComSample,
    JointSample,
    LegKinematics,
)
from imu_attitude.calibration import EncoderCalibration
from imu_attitude.heel import HeelFilter
from imu_attitude.joiner import MAX_HOLD_NS
from imu_attitude.layout import INDEX, Patch, span
from imu_attitude.orientation import FAULT_AFTER_NS

STREAM_FIELDS = {
    'joints': JointSample._fields[1:],
    'measured': SIGNALS,
    'com': ('com_x_m', 'com_y_m', 'com_z_m'),
}
_RATE_TAU_S = 0.006
_ACC_TAU_S = 0.012
# A step beyond this, in radians or metres, is a spike unless the next value bears it out.
_MAX_STEP = 0.25
_MAX_STEP_PER_S = 20.0
_MAX_ANGLE_RAD = 100.0
_MAX_VALUE = 1e7


class Slope:
    """A causal derivative: recent change over recent time, so that a burst of stamps is safe."""

    __slots__ = ('_change', '_tau_s', '_time_s')

    def __init__(self, tau_s: float) -> None:
        self._tau_s = tau_s
        self._change = self._time_s = 0.0

    def step(self, dt_s: float, change: float) -> float:
        keep = exp(-dt_s / self._tau_s)
        self._change = keep * self._change + change
        self._time_s = keep * self._time_s + dt_s
        return self._change / self._time_s if self._time_s else 0.0


class _Signal:
    """A value that is passed on as it is. Subclasses add what follows from its changes."""

    limit = _MAX_VALUE

    def __init__(self, name: str) -> None:
        self.place = span(name, 1)
        self.names = [name]
        self.can_spike = name.endswith(('_rad', '_m'))
        self.patches: tuple[Patch, ...] = ()
        self.value = nan
        self.stamp_ns = 0
        self.doubted = False
        self.restart()

    def restart(self) -> None:
        """Forget the past."""

    def derive(self, value: float, dt_s: float, change: float) -> tuple[Patch, ...]:
        return ((self.place, (value,)),)

    def take(self, stamp_ns: int, value: float) -> bool:
        """Take a value, unless it is impossible or a spike."""
        if not abs(value) < self.limit:
            return False
        step_ns, change = stamp_ns - self.stamp_ns, value - self.value
        dt_s = step_ns / NS_PER_S
        fresh = change != change or step_ns > MAX_GAP_NS
        if not fresh and self.can_spike and abs(change) > _MAX_STEP + _MAX_STEP_PER_S * dt_s:
            if not self.doubted:
                self.doubted = True
                return False
            fresh = True
        if fresh:
            self.restart()
            dt_s = change = 0.0
        self.value, self.stamp_ns, self.doubted = value, stamp_ns, False
        self.patches = self.derive(value, dt_s, change)
        return True


class _Angle(_Signal):
    limit = _MAX_ANGLE_RAD

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.place = span(name, 2)
        self.names = list(LegKinematics._fields[self.place])

    def restart(self) -> None:
        self._slope = Slope(_RATE_TAU_S)

    def derive(self, value: float, dt_s: float, change: float) -> tuple[Patch, ...]:
        return ((self.place, (value, self._slope.step(dt_s, change))),)


class _HeelPosition(_Signal):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.names.append('heel_forward_m' if name == 'heel_x_m' else 'heel_up_m')
        self._filtered = span(self.names[1], 1)

    def restart(self) -> None:
        self._filter = HeelFilter()

    def derive(self, value: float, dt_s: float, change: float) -> tuple[Patch, ...]:
        return (self.place, (value,)), (self._filtered, (self._filter.step(dt_s, 0.0, change),))


class _Height(_Signal):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.names.append('trunk_acc_up_m_s2')
        self._acceleration = span(self.names[1], 1)

    def restart(self) -> None:
        self._speed, self._acc = Slope(_ACC_TAU_S), Slope(_ACC_TAU_S)
        self._last_speed = nan

    def derive(self, value: float, dt_s: float, change: float) -> tuple[Patch, ...]:
        speed = self._speed.step(dt_s, change) if dt_s else nan
        gain = speed - self._last_speed
        self._last_speed = speed
        acc = self._acc.step(dt_s, gain) if gain == gain else 0.0
        return (self.place, (value,)), (self._acceleration, (acc,))


def _signal(name: str) -> _Signal:
    if name.endswith('_angle_rad'):
        return _Angle(name)
    kinds = {'heel_x_m': _HeelPosition, 'heel_z_m': _HeelPosition, 'com_z_m': _Height}
    return kinds.get(name, _Signal)(name)


class KnownChannel:
    """The stream `joints`, `measured` or `com`. NaN in a sample means no new value.

    With `encoders`, only the joints named there are used, each with its sign and zero.
    """

    def __init__(
        self,
        stream: str,
        expected: Iterable[str],
        dropped: Counter[str],
        encoders: Mapping[str, EncoderCalibration] | None = None,
    ) -> None:
        self._stream = stream
        self._dropped = dropped
        self._fields = STREAM_FIELDS[stream]
        self._encoders = encoders
        self.calibrated = encoders is None or bool(encoders)
        self._names = {name for name in expected if self._uses(name)}
        self.reset()

    @property
    def signals(self) -> frozenset[str]:
        return frozenset(each for name in self._names for each in _signal(name).names)

    def reset(self) -> None:
        self.fault = ''
        self._signals: dict[int, _Signal] = {}
        self._in_order: list[_Signal] = []
        self._good_ns: int | None = None

    def step(self, sample: JointSample | LegKinematics | ComSample) -> Sequence[Patch] | None:
        """Return the signals that are fresh, or None for a sample that is of no use."""
        stamp_ns = sample.stamp_ns
        values = sample.position_m if isinstance(sample, ComSample) else sample[1:]
        if self._encoders is not None:
            values = self._calibrated(values, self._encoders)
        taken = refused = False
        for column, value in enumerate(values):
            if value == value:
                signal = self._signals.get(column) or self._add(column)
                if signal.take(stamp_ns, value):
                    taken = True
                else:
                    refused = True
        if refused:
            self._dropped[f'{self._stream}: impossible value or spike'] += 1
        if refused and not taken:
            if self._good_ns is not None and stamp_ns - self._good_ns > FAULT_AFTER_NS:
                self.fault = f'{self._stream}: impossible values'
            return None
        self._good_ns, self.fault = stamp_ns, ''
        oldest_ns = stamp_ns - MAX_HOLD_NS
        return [
            patch
            for signal in self._in_order
            if signal.stamp_ns >= oldest_ns
            for patch in signal.patches
        ]

    def _uses(self, name: str) -> bool:
        calibrated = not self._encoders or name.removesuffix('_angle_rad') in self._encoders
        return name in self._fields and calibrated

    def _calibrated(
        self, angles: Sequence[float], encoders: Mapping[str, EncoderCalibration]
    ) -> tuple[float, ...]:
        calibrated = []
        for joint, angle in zip(('ankle', 'knee', 'hip'), angles, strict=True):
            encoder = encoders.get(joint)
            if encoder is None:
                angle = nan
            elif isfinite(angle) and abs(angle) < _MAX_ANGLE_RAD:
                angle = (encoder.sign * (angle - encoder.zero_rad) + pi) % (2 * pi) - pi
            calibrated.append(angle)
        return tuple(calibrated)

    def _add(self, column: int) -> _Signal:
        name = self._fields[column]
        self._names.add(name)
        signal = self._signals[column] = _signal(name)
        # Those that derive others go first, so that a value which was measured has the last word.
        self._in_order.append(signal)
        self._in_order.sort(key=lambda each: (-len(each.names), INDEX[each.names[0]]))
        return signal
