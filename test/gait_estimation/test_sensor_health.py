"""Faults put into a real walk, and what the gate makes of each."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from exogait.pipeline.calibrating import calibrate_stream
from exogait.pipeline.chain import Controller
from exogait.pipeline.prepared import prepare_leg
from exogait.recordings.columns import IMU
from exogait.recordings.read import read_streams
from exogait.recordings.stream import to_stamps
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.samples import LegKinematics, Wearer
from gait_estimation.registry import create_estimator
from imu_attitude.stage import AttitudeStage
from support.motions import only

ACC, GYR = IMU['shank'][:3], IMU['shank'][3:]
WEARER = Wearer(70.0)


@pytest.fixture(scope='module')
def both(data):
    return read_streams(data / 'tripod_treadmill/preferred.parquet')[0].rows(slice(3600))


@pytest.fixture(scope='module')
def shank(both):
    return only(both, 'shank')


def changed(stream, names, change):
    values = change(np.column_stack([stream.columns[name] for name in names]))
    return replace(stream, columns=stream.columns | dict(zip(names, values.T, strict=True)))


def outcome(stream, calibration=None, name='auto'):
    """Return the results, the faults named, and the leg."""
    leg = prepare_leg(stream, calibration, wearer=WEARER)
    controller = Controller(create_estimator(name, stream.side, WEARER), leg.signals, {})
    return controller.run(leg.kinematics), ' '.join(controller.estimation.sensor_faults), leg


def last_third(values):
    return values[-len(values) // 3 :]


@pytest.fixture(scope='module')
def sound(both):
    results, faults, _ = outcome(both)
    assert not faults
    return results


@pytest.mark.parametrize(
    ('names', 'change', 'cause', 'assisted'),
    [
        (GYR, lambda v: 2.0 * v, 'the gyro reads too high', False),
        (GYR, lambda v: 0.5 * v, 'the gyro reads too low', True),
        (GYR, lambda v: v.clip(-4.36, 4.36), 'the gyro saturates', True),
        (ACC, lambda v: 0.6 * v, 'gravity does not read as 1 g', False),
        (ACC, lambda v: 1.7 * v, 'gravity does not read as 1 g', False),
        (ACC, lambda v: 0.8 * v, 'gravity does not read as 1 g', True),
    ],
)
def test_a_wrong_scale_or_range_is_named_and_gives_no_length(
    shank, sound, names, change, cause, assisted
):
    results, faults, _ = outcome(changed(shank, names, change))
    assert f'shank: {cause}' in faults
    assert np.isnan(results['stride_length_m']).all()
    assert np.isnan(results['incline_rad']).all()
    assert results['torque_nm'].max() < 1.1 * sound['torque_nm'].max()
    assert (last_third(results['torque_nm']).max() > 15) == assisted
    assert (cause in results['withheld'][-1]) != assisted


@pytest.mark.parametrize('acc_scale', [1.0, 1.1])
def test_a_swing_beyond_any_walkers_shows_a_high_gyro_in_slow_walking(data, acc_scale):
    slow = only(read_streams(data / 'tripod_treadmill/slow.parquet')[0].rows(slice(3600)), 'shank')
    results, faults, _ = outcome(
        changed(changed(slow, GYR, lambda v: 1.5 * v), ACC, lambda v: acc_scale * v)
    )
    assert 'shank: the gyro reads too high' in faults
    assert np.isnan(last_third(results['stride_length_m'])).all()


def test_a_wrong_sample_rate_is_named(shank):
    time_s = 0.6 * shank.columns['time_s']
    stream = replace(
        shank, stamp_ns=to_stamps(time_s)[0], columns=shank.columns | {'time_s': time_s}
    )
    results, faults, _ = outcome(stream)
    assert 'sample rate' in faults
    assert np.isnan(last_third(results['stride_length_m'])).all()


@pytest.mark.parametrize('name', ['auto', 'time_based'])
@pytest.mark.parametrize('late', ['shank', 'foot'])
def test_an_imu_that_falls_behind_ends_the_torque(both, name, late):
    rows = np.arange(len(both))
    rows -= ((rows - 1500).clip(0) * 0.03).astype(int)
    results, _, leg = outcome(
        changed(both, IMU[late], lambda v: v[rows]), calibrate_stream(both), name
    )
    phase = leg.stream.columns['true_phase']
    assert results['torque_nm'].max() > 15
    assert results['torque_nm'][phase > 0.75].max() <= 1.0
    assert set(last_third(results['withheld'])) == {
        'foot: out of step with the shank; one of them is late'
    }


def test_a_foot_imu_on_the_other_leg_is_not_used(both, sound):
    results, faults, _ = outcome(changed(both, IMU['foot'], lambda v: np.roll(v, 77, axis=0)))
    assert 'foot: it moves as the other leg does' in faults
    assert abs(np.degrees(np.median(last_third(results['incline_rad'])))) < 1.5
    assert last_third(results['torque_nm']).sum() > 0.9 * last_third(sound['torque_nm']).sum()


@pytest.mark.parametrize(
    ('about', 'turn_deg'), [('up', 180), ('up', 90), ('up', -60), ('left', 180)]
)
def test_a_stale_calibration_says_so(shank, about, turn_deg):
    known = calibrate_stream(shank)
    turn = Rotation.from_rotvec(
        turn_deg * np.array(getattr(known.imus['shank'], about)), degrees=True
    )
    results, _, _ = outcome(
        changed(changed(shank, ACC, turn.apply), GYR, turn.apply), known, 'time_based'
    )
    assert not last_third(results['torque_nm']).any()
    assert results['withheld'][-1] == 'shank: it is not worn as it was calibrated; calibrate again'


@pytest.mark.parametrize('imus', [('shank',), ('shank', 'foot')])
def test_an_ankle_encoder_that_runs_backwards_ends_the_torque(imus):
    stream = simulate_walk([Stretch(3.0), Stretch(14.0, 1.2)], rate_hz=100, imus=imus)[0]
    known = calibrate_stream(stream)
    assert not outcome(stream, known)[1]
    flipped = {'ankle': replace(known.encoders['ankle'], sign=-known.encoders['ankle'].sign)}
    results, _, _ = outcome(stream, replace(known, encoders=flipped))
    assert results['withheld'][-1].startswith('ankle: the encoder disagrees')


@pytest.mark.parametrize(
    ('names', 'change', 'counted'),
    [
        (GYR, lambda v: v * (np.arange(len(v)) % 2)[:, None], 'rates read zero'),
        (IMU['shank'], lambda v: v[np.arange(len(v)) // 7 * 7], 'repeat of a slow sensor'),
    ],
)
def test_a_loggers_filling_is_dropped_and_counted(shank, sound, names, change, counted):
    results, _, leg = outcome(changed(shank, names, change))
    assert leg.dropped[f'shank: {counted}'] > 0.4 * len(shank)
    for name, share in ('stride_length_m', 0.08), ('torque_nm', 0.15):
        assert last_third(results[name]).mean() == pytest.approx(
            last_third(sound[name]).mean(), rel=share
        )


@pytest.mark.parametrize(
    ('names', 'change', 'reason'),
    [
        (IMU['shank'], lambda v: v[np.arange(len(v)).clip(max=2000)], 'frozen'),
        (GYR, lambda v: 0 * v, 'rates read zero'),
    ],
)
def test_a_dead_sensor_is_named_in_withheld(shank, names, change, reason):
    results, _, _ = outcome(changed(shank, names, change), calibrate_stream(shank))
    assert f'shank: {reason}' in results['withheld']
    assert not last_third(results['torque_nm']).any()


def test_a_publisher_of_measured_angles_need_not_know_the_thigh_imus_fields():
    later = {
        name: 0.0 for name in LegKinematics._fields if name.startswith(('thigh_acc', 'thigh_gyr'))
    }
    stage = AttitudeStage('left', ['measured'], None)
    (result,) = stage.step(LegKinematics(1, shank_angle_rad=0.1, **later))
    assert result.signals().isdisjoint(later)
