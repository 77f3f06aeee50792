"""Simulated walks that go wrong, and an estimator that notices nothing."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from exogait.pipeline.prepared import prepare_leg
from exogait.recordings.columns import IMU
from exogait.research.corpus.bouts import with_derived_reference
from exogait.simulation.imu import Imu, body_signals, impact_shake_m, sensor_positions
from exogait_common.phase import stance_from_phase
from exogait_common.samples import NS_PER_S, GaitState, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.heel_strike import HeelStrikeDetector
from imu_attitude.calibration import ImuCalibration, LegCalibration

BODY_AXES = LegCalibration(dict.fromkeys(('foot', 'shank', 'thigh'), ImuCalibration()))


class Reckless(Estimator):
    """A user's timer that is always sure, whatever the leg does."""

    name = 'reckless'

    @classmethod
    def needs(cls, parameters):
        return [['shank_rate_rad_s']]

    def reset(self):
        self._detector, self._strike_ns, self._stride_s = HeelStrikeDetector(), 0, 1.1

    def step(self, kinematics):
        if strike_ns := self._detector.step(kinematics.stamp_ns, kinematics.shank_rate_rad_s):
            stride_s, self._strike_ns = (strike_ns - self._strike_ns) / NS_PER_S, strike_ns
            self._stride_s = stride_s if 0.5 < stride_s < 2.5 else self._stride_s
        phase = (kinematics.stamp_ns - self._strike_ns) / NS_PER_S / self._stride_s % 1.0
        return GaitState(
            kinematics.stamp_ns, phase, 1 / self._stride_s, *stance_from_phase(phase), True
        )


RECKLESS = 'support.motions:Reckless'


def in_body_axes(stream):
    return prepare_leg(stream, BODY_AXES, wearer=Wearer(70.0, 0.9))


def derived(stream, **options):
    leg = prepare_leg(stream, **options)
    return replace(leg, stream=with_derived_reference(leg))


def only(stream, *prefixes):
    kept = ('time_s', 'true_', *prefixes)
    return replace(stream, columns={k: v for k, v in stream.columns.items() if k.startswith(kept)})


def time_at(stream, phase, after_s):
    time_s, true = stream.columns['time_s'], stream.columns['true_phase']
    return time_s[1:][(true[:-1] < phase) & (true[1:] >= phase) & (time_s[1:] > after_s)][0]


def at_pace(stream, pace):
    """Return a shank IMU on a `measured` walk that is played at this pace in each row."""
    columns, time_s = stream.columns, stream.columns['time_s']
    played_s = np.cumsum(pace * np.gradient(time_s)).clip(0.0, time_s[-1])

    def played(name):
        return CubicSpline(time_s, columns[name])(played_s)

    angles = [played(f'{segment}_angle_rad') for segment in ('foot', 'shank', 'thigh')]
    heel_m = np.column_stack([played(f'heel_{axis}_m') for axis in 'xyz'])
    position_m = sensor_positions(heel_m, *angles, columns['leg_length_m'][0])['shank']
    strikes_s = np.interp(time_s[1:][np.diff(columns['true_stance']) > 0], played_s, time_s)
    position_m[:, 2] += impact_shake_m(time_s, strikes_s, np.full(len(strikes_s), 12.0))
    rng = np.random.default_rng(0)
    acc, gyr = Imu.typical(rng, np.eye(3)).read(*body_signals(time_s, position_m, angles[1]), rng)
    readings = dict(zip(IMU['shank'], [*acc.T, *gyr.T], strict=True))
    return replace(stream, columns={'time_s': time_s, **readings}, texts={})


def smooth_step(time_s, start_s, duration_s):
    share = ((time_s - start_s) / duration_s).clip(0.0, 1.0)
    return share**2 * (3 - 2 * share)
