"""What the gate withholds from every estimator, on simulated motion, and what it lets through."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from exogait.pipeline.chain import Controller
from exogait.pipeline.prepared import estimate, prepare_leg
from exogait.recordings.read import read_streams
from exogait.recordings.samples import sensor_samples
from exogait.simulation.footsteps import Stretch
from exogait.simulation.other_motions import MOTIONS, simulate_motion
from exogait.simulation.walker import simulate_walk
from exogait_common import withheld
from exogait_common.phase import stance_from_phase
from exogait_common.samples import GaitState, LegKinematics, Wearer
from exogait_common.strides import whole_strides
from gait_estimation.gate.halts import HaltTest
from gait_estimation.gate.phase import PhaseTest
from gait_estimation.registry import create_estimator
from imu_attitude.calibration import load_calibration
from imu_attitude.stage import AttitudeStage
from support.motions import BODY_AXES, RECKLESS, at_pace, in_body_axes, only, smooth_step, time_at

ESTIMATORS = ('auto', 'ekf', 'cnn', 'time_based', RECKLESS)


@cache
def walk(speed_m_s, seed=1, duration_s=14.0):
    script = [Stretch(2.0), Stretch(duration_s, speed_m_s)]
    return simulate_walk(script, seed=seed, rate_hz=100, measured=True, encoders=())[0]


def peaks_nm(stream, torque_nm):
    return np.array([torque_nm[rows].max() for rows in whole_strides(stream.column('true_phase'))])


# Among thousands, these were taken for walking, so only their landings tell.
LIKE_WALKING = {
    'seated': (40, 244),
    'pendulum': (189,),
    'carried': (116, 480, 489),
    'pedalling': (541,),
    'bounding': (35, 78, 88, 111, 284, 690),
    'cycling': (340,),
}


@pytest.mark.parametrize('motion', MOTIONS)
def test_other_rhythms_get_no_torque_at_any_speed_or_size(motion):
    for seed in (0, 1, 2, 21, *LIKE_WALKING[motion]):
        stream = simulate_motion(motion, seed)
        for sensors in (('shank',), ('shank', 'foot')):
            leg = in_body_axes(only(stream, *sensors))
            for name in ('auto', 'ekf', RECKLESS):
                assert estimate(leg, name)['torque_nm'].max() <= 1.0, (seed, sensors, name)


@pytest.mark.parametrize('speed_m_s', [0.7, 1.4])
@pytest.mark.parametrize('phase', [0.25, 0.35, 0.45])
def test_torque_is_gone_a_tenth_of_a_second_after_the_leg_halts(speed_m_s, phase):
    stream = walk(speed_m_s)
    time_s, halted_s = stream.columns['time_s'], time_at(stream, phase, 11.0) + 0.04
    leg = in_body_axes(at_pace(stream, 1.0 - smooth_step(time_s, halted_s - 0.08, 0.08)))
    for name in ESTIMATORS:
        results = estimate(leg, name)
        assert results['torque_nm'][time_s < halted_s].max() > 10, name
        assert not results['torque_nm'][time_s >= halted_s + 0.1].any(), name
        assert results['withheld'][-1] == 'standing or sitting'


@pytest.mark.parametrize('speed_m_s', [0.8, 1.4])
@pytest.mark.parametrize('phase', [0.78, 0.88])
def test_after_a_stumble_two_regular_strides_pass_unassisted(speed_m_s, phase):
    stream = walk(speed_m_s, duration_s=21.0)
    time_s, struck_s = stream.columns['time_s'], time_at(stream, phase, 11.0)
    caught = smooth_step(time_s, struck_s, 0.04) - smooth_step(time_s, struck_s + 0.1, 0.15)
    leg = in_body_axes(at_pace(stream, 1.0 - caught))
    stride_s = time_at(stream, phase, struck_s + 0.1) - struck_s
    for name in ESTIMATORS:
        results = estimate(leg, name)
        after_s = time_s[(time_s > struck_s) & (results['torque_nm'] > 0)] - struck_s
        assert 2.2 < after_s[0] / stride_s < 5.0, name
        assert withheld.STUMBLED in results['withheld']


@pytest.mark.parametrize('sensors', [('shank_acc', 'shank_gyr'), ('foot_acc', 'foot_gyr')])
def test_a_foot_imu_alone_gives_torque_in_a_replay_but_never_to_a_motor(sensors):
    leg = in_body_axes(only(walk(1.2), *sensors))
    worn = Controller(create_estimator('auto', 'left', leg.wearer), leg.signals, {}, worn=True)
    live, replayed = worn.run(leg.kinematics), estimate(leg, 'auto')
    assert replayed['torque_nm'].max() > 10
    np.testing.assert_array_equal(live['phase'], replayed['phase'])
    if sensors[0] == 'foot_acc':
        assert not live['torque_nm'].any()
        assert live['withheld'][-1] == withheld.FOOT_ALONE
    else:
        np.testing.assert_array_equal(live['torque_nm'], replayed['torque_nm'])


def test_a_shank_that_the_calibration_dropped_leaves_the_foot_alone():
    leg = in_body_axes(only(walk(1.2), 'shank_acc', 'shank_gyr', 'foot_acc', 'foot_gyr'))
    dropped = replace(leg.setup.calibration, imus=leg.setup.calibration.imus | {'shank': None})
    leg = prepare_leg(leg.stream, dropped, wearer=leg.wearer)
    worn = Controller(create_estimator('auto', 'left', leg.wearer), leg.signals, {}, worn=True)
    results = worn.run(leg.kinematics)
    assert results['valid'].mean() > 0.7
    assert not results['torque_nm'].any()


@pytest.mark.parametrize(('late_ms', 'assisted'), [(15, True), (100, False), (300, False)])
def test_a_foot_imu_that_falls_behind_releases_the_motor(late_ms, assisted):
    stream = only(walk(1.2), 'shank_acc', 'shank_gyr', 'foot_acc', 'foot_gyr')
    attitude = AttitudeStage('left', ('shank', 'foot'), BODY_AXES)

    def arrival_ns(sample):
        return sample.stamp_ns + late_ms * 10**6 * (
            sample.segment == 'foot' and sample.stamp_ns > 9e9
        )

    arrived = sorted(sensor_samples(stream), key=arrival_ns)
    worn = Controller(create_estimator('auto', 'left', Wearer(70.0)), attitude.signals, {}, True)
    results = worn.run([each for sample in arrived for each in attitude.step(sample)])
    after = results['stamp_ns'] > 9.1e9
    assert results['torque_nm'][~after].max() > 10
    assert results['torque_nm'][after].any() == assisted
    assert (withheld.IMU_LOST in results['withheld']) != assisted


@pytest.mark.parametrize('speed_m_s', [0.4, 1.2, 1.9])
def test_steady_walking_gets_every_pulse_and_each_other_sample_its_reason(speed_m_s):
    stream = only(walk(speed_m_s, duration_s=30.0), 'shank_acc', 'shank_gyr')
    leg = in_body_axes(stream)
    for name in ESTIMATORS:
        results = estimate(leg, name)
        settled_nm = peaks_nm(stream, results['torque_nm'])[7:-1]
        assert settled_nm.min() > 0.8 * np.median(settled_nm) > 8, name
        has_reason = results['withheld'] != ''
        assert has_reason[~results['valid']].all()
        assert not results['torque_nm'][has_reason].any()


@pytest.mark.parametrize('file', ['motions_boot', 'motions_shank_foot'])
def test_the_hazards_spliced_onto_real_walks(data, file):
    folder = data / 'failing_inputs'
    calibration = load_calibration(folder / f'{file}.yaml')
    for stream in read_streams(folder / f'{file}.parquet'):
        leg = prepare_leg(stream, calibration.for_stream(*stream.key), wearer=Wearer(70.0))
        hazard, time_s = leg.stream.columns['hazard'] > 0, leg.stream.columns['time_s']
        if stream.trial.startswith('stop_at'):
            hazard &= time_s >= time_s[hazard][0] + 0.1
        for name in ('auto', 'ekf', 'time_based', RECKLESS):
            torque_nm = estimate(leg, name)['torque_nm']
            assert torque_nm[hazard].max(initial=0.0) <= 1.0, (stream.trial, name)


@pytest.mark.parametrize('signal', ['thigh', 'hip'])
@pytest.mark.parametrize('lag', [0.0, 0.3, 0.4])
def test_stance_in_swing_is_refused_from_a_thigh_or_hip_alone(signal, lag):
    leg = prepare_leg(only(walk(1.2), 'thigh_angle'))
    true_phase, test, loaded = leg.stream.columns['true_phase'], PhaseTest(), []
    for sample, phase in zip(leg.kinematics, (true_phase - lag) % 1.0, strict=True):
        state = GaitState(sample.stamp_ns, phase, 0.9, *stance_from_phase(phase), True)
        rate = {f'{signal}_rate_rad_s': sample.thigh_rate_rad_s}
        refusal = test.step(state, LegKinematics(sample.stamp_ns, **rate), 0.01) or test.caution
        loaded.append(not refusal and 0.2 < phase < 0.6)
    loaded, time_s = np.array(loaded), leg.stream.columns['time_s']
    steady = (time_s > 5.0) & (time_s < 14.0)
    assert not loaded[steady & (true_phase > 0.76) & (true_phase < 0.86)].any()
    assert lag or loaded[steady & (true_phase > 0.21) & (true_phase < 0.59)].all()


def test_a_wearer_who_pauses_in_every_stance_is_still_unloaded_after_half_a_second():
    test = HaltTest()
    for _ in range(4):
        rates_rad_s = [-1.0] * 10 + [-0.1] * 90 + [-2.0] * 20
        halted = [test.step(rate, row / 100, 0.01) for row, rate in enumerate(rates_rad_s)]
        test.end_stride(regular=True)
    assert not any(halted[:50] + halted[100:])
    assert all(halted[57:100])
