"""The chain for a lab's own control loop."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import isnan, nan
from os import PathLike
from pathlib import Path
from typing import Any

from exogait.pipeline.chain import Controller, attitude_stage, load_estimator, torque_stage
from exogait.pipeline.settings import Settings, check_settings
from exogait.pipeline.survey import LegSetup, as_inputs
from exogait.recordings.activities import LOCOMOTION_NAMES
from exogait.recordings.columns import JOINTS, MEASURED, RESULTS
from exogait.recordings.pieces import plain_side
from exogait.recordings.stream import to_stamp
from exogait_common import withheld
from exogait_common.errors import InputError, unknown_name
from exogait_common.samples import (
    CONTACTS,
    IMU_SEGMENTS,
    ComSample,
    ContactSample,
    GaitState,
    ImuSample,
    JointSample,
    LegKinematics,
    SensorSample,
    TorqueCommand,
    Wearer,
)
from exogait_common.wearer_limits import checked
from gait_estimation.registry import DEFAULT_ESTIMATOR, create_estimator
from imu_attitude.calibration import load_calibration
from imu_attitude.parameters import AttitudeParameters
from imu_attitude.stage import PACE_ORDER, AttitudeStage

LegState = namedtuple('LegState', ('time_s', *RESULTS))  # type: ignore[misc]

_VECTORS = {
    **{f'{segment}_{kind}': segment for segment in IMU_SEGMENTS for kind in ('acc', 'gyr')},
    'com_m': 'com',
}
_STREAM_OF = _VECTORS | {
    name: stream
    for stream, names in (('joints', JOINTS), ('measured', MEASURED), ('contacts', CONTACTS))
    for name in names
}
_SAMPLE_OF: dict[str, Callable[..., SensorSample]] = {
    'joints': JointSample,
    'measured': LegKinematics,
    'contacts': ContactSample,
}
_ABSENT = (nan, nan, nan)


class Leg:
    """One leg's sensors in, its gait state and torque out, a sample at a time and with no ROS.

    It gives the numbers that `replay` gives, but no torque from a foot IMU alone, since a motor
    may follow it. Nothing is assumed of the wearer that could give
    torque: `mass_kg` is needed, and with IMUs so is a file from `exogait calibrate`.
    """

    def __init__(
        self,
        side: str,
        estimator: str = DEFAULT_ESTIMATOR,
        *,
        mass_kg: float | None = None,
        leg_length_m: float = Wearer.leg_length_m,
        calibration: str | PathLike[str] | None = None,
        settings: Settings | None = None,
    ) -> None:
        if mass_kg is None:
            raise InputError("a Leg needs mass_kg, the wearer's mass, to size its torque")
        side = plain_side(side)
        wearer = Wearer(checked('mass_kg', mass_kg), checked('leg_length_m', leg_length_m))
        self._estimator, self._settings = estimator, dict(settings or {})
        check_settings(self._settings, [estimator])
        known = (
            load_calibration(Path(calibration)).for_stream('', '', side) if calibration else None
        )
        worn = [*known.imus, *['joints'] * bool(known.encoders)] if known else []
        self._asked = AttitudeParameters().updated(self._settings, 'attitude').contacts
        sensors = as_inputs(worn, self._asked)
        self._calibrated = LegSetup(side, 0, sensors, frozenset(), wearer, known)
        # Compiling takes seconds, so it is done now and not in the caller's loop.
        create_estimator(estimator, side, wearer, self._settings)
        torque_stage(wearer, self._settings, side)
        if worn:
            attitude_stage(self._calibrated, self._settings)
        self.reset()

    def reset(self) -> None:
        """Forget every sample seen. Assistance then ramps in again."""
        self._streams: frozenset[str] = frozenset()
        self._stages: tuple[AttitudeStage, Controller] | None = None

    def step(self, time_s: float, **readings: float | Sequence[float] | None) -> Any:
        """Take what was measured at `time_s`, and return that instant's row of `replay`.

        Readings are `<segment>_acc` in m/s² and `<segment>_gyr` in rad/s, each three numbers in
        the sensor's own axes; `com_m`; and the recording table's angles, positions and contacts,
        such as `heel_switch`. Leave out a sensor that has nothing new, or give it as None or NaN.
        Where `replay` would drop the sample, the result is not valid and has no torque.
        """
        stamp_ns = to_stamp(time_s)
        samples = _samples(stamp_ns, readings)
        if not self._stages or not self._streams.issuperset(samples):
            self._stages = self._build(readings)
        attitude, controller = self._stages
        present = (sample for sample in samples.values() if sample)
        kinematics = attitude.run(present)
        reason = withheld.TIME_JUMPED if any(samples.values()) else withheld.NO_SIGNAL
        state, command = GaitState(stamp_ns), TorqueCommand(stamp_ns, withheld=reason)
        for each in (*kinematics, *attitude.settle()):
            gait = controller.estimation.step(each)
            answer = gait, controller.torque.step(gait, each)
            if each.stamp_ns == stamp_ns:
                state, command = answer
        row = state._asdict() | command._asdict()
        row['torque_joint'] = controller.torque.joint
        row['locomotion'] = LOCOMOTION_NAMES[state.locomotion]
        return LegState._make((time_s, *map(row.get, RESULTS)))

    def _build(self, readings: dict[str, Any]) -> tuple[AttitudeStage, Controller]:
        """Expect the sensors named so far, and the calibrated ones that would follow them."""
        streams = self._streams | {_STREAM_OF[name] for name in readings}
        if not streams:
            raise InputError('step needs readings, such as shank_acc and shank_gyr')
        pace = min(map(PACE_ORDER.index, streams))
        streams |= self._calibrated.sensors.intersection(PACE_ORDER[pace:])
        known = frozenset(readings).difference(_VECTORS)
        setup = replace(
            self._calibrated, sensors=as_inputs(streams, self._asked), known_signals=known
        )
        if setup.has_imu and not setup.calibration:
            raise InputError('IMUs need a calibration: pass the file from `exogait calibrate`')
        attitude = attitude_stage(setup, self._settings)
        estimator = load_estimator(setup, attitude.signals, self._estimator, self._settings)
        controller = Controller(estimator, attitude.signals, self._settings, worn=True)
        self._streams = streams
        return attitude, controller


def _samples(stamp_ns: int, readings: dict[str, Any]) -> dict[str, SensorSample | None]:
    """Sort readings into a sample for each stream named, or None if it has nothing new."""
    by_stream: dict[str, dict[str, Any]] = {}
    for name, value in readings.items():
        if name not in _STREAM_OF:
            raise unknown_name('reading', name, _STREAM_OF)
        by_stream.setdefault(_STREAM_OF[name], {})[name] = _numbers(name, value)
    return {stream: _sample(stamp_ns, stream, values) for stream, values in by_stream.items()}


def _sample(stamp_ns: int, stream: str, values: dict[str, Any]) -> SensorSample | None:
    if stream in IMU_SEGMENTS:
        if len(values) < 2:
            raise InputError(f'{stream}_acc and {stream}_gyr must be given together')
        acc, gyr = values[f'{stream}_acc'], values[f'{stream}_gyr']
        return None if all(map(isnan, gyr)) else ImuSample(stamp_ns, stream, acc, gyr)
    if stream == 'com':
        return None if all(map(isnan, values['com_m'])) else ComSample(stamp_ns, values['com_m'])
    return None if all(map(isnan, values.values())) else _SAMPLE_OF[stream](stamp_ns, **values)


def _numbers(name: str, value: Any) -> float | tuple[float, ...]:
    try:
        if name not in _VECTORS:
            return nan if value is None else float(value)
        x, y, z = _ABSENT if value is None else value
        return float(x), float(y), float(z)
    except (TypeError, ValueError):
        wanted = 'three numbers' if name in _VECTORS else 'a number'
        raise InputError(f'{name} must be {wanted}, not {value!r}') from None
