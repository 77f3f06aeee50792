from dataclasses import replace
from math import radians

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from exogait.evaluation.activities import full_pulse_pct
from exogait.evaluation.scoring import errors_of, score
from exogait.pipeline.calibrating import calibrate_stream
from exogait.pipeline.prepared import estimate, prepare_leg
from exogait.recordings.read import read_streams
from exogait.research.accuracy.cases import turned_any_way
from exogait.research.accuracy.trials import swings_found
from exogait.research.data_folder import read_set
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.errors import InputError
from exogait_common.model_files import save_model
from exogait_common.phase import difference
from exogait_common.samples import Activity, Wearer
from exogait_common.strides import first_strides
from gait_estimation.estimators.auto.features import CHANNELS, batch_features
from gait_estimation.estimators.auto.network import SHIPPED_MODEL, Network, load_weights
from gait_estimation.registry import create_estimator
from gait_estimation.stage import EstimationStage
from support.motions import derived


def scored(legs, name='auto', settings=None):
    return score(errors_of(leg.stream, estimate(leg, name, settings)) for leg in legs)


@pytest.fixture(scope='module')
def treadmill(data):
    return prepare_leg(read_streams(data / 'tripod_treadmill/preferred.parquet')[0])


def test_the_network_matches_pytorch():
    import torch

    from gait_estimation.estimators.auto.fit import MEMORY, TrainableNetwork

    weights = load_weights(SHIPPED_MODEL)
    frames = np.random.default_rng(0).normal(size=(200, len(CHANNELS))).cumsum(axis=0) / 20
    twin = TrainableNetwork()
    twin.load_state_dict({name: torch.tensor(each) for name, each in weights.items()})
    features = torch.tensor(batch_features(frames[None])).transpose(0, 1)
    expected = twin(features, torch.zeros(2, 1, MEMORY))[0][:, 0].detach().numpy()
    network = Network(weights)
    beliefs = [
        network.step(row * 10**7, tuple(frame)) for row, frame in enumerate(frames.tolist())
    ]
    assert beliefs[::2] == [None] * 100
    np.testing.assert_allclose([each[-3:] for each in beliefs[1::2]], expected[:, -3:], atol=1e-3)


def test_a_real_boot_from_rest(data):
    logs = {side: next(data.glob(f'exoboot_dephy_raw/{side}_*')) for side in ('left', 'right')}
    legs = [derived(read_streams(log, side)[0]) for side, log in logs.items()]
    result = scored(legs)
    assert result.valid_pct > 99.0
    assert result.phase_rmse_pct < 1.0
    assert result.heel_strike_mae_ms < 6.5  # The aim is 6; this guards against getting worse.


def test_it_beats_the_stopwatch_and_learning_helps(treadmill):
    result = scored([treadmill])
    assert result.phase_rmse_pct < scored([treadmill], 'time_based').phase_rmse_pct
    unlearnt = scored([treadmill], settings={'auto.learn': False})
    assert result.phase_unbiased_rmse_pct < unlearnt.phase_unbiased_rmse_pct
    assert result.stride_length_rmse_m < 0.05
    assert result.incline_rmse_deg < 1.0


def test_slow_motion_capture(data):
    result = scored(map(prepare_leg, read_set(data, 'fukuchi2018_treadmill_slow')))
    assert result.valid_pct > 95.0
    assert result.phase_rmse_pct < 1.95
    assert result.stride_length_rmse_m < 0.05


def test_first_strides_with_sensors_turned_any_way(data):
    streams = [read_streams(path)[0] for path in sorted(data.glob('voisard_feet/*.parquet'))[::2]]
    legs = map(prepare_leg, turned_any_way(streams, np.random.default_rng(0)))
    result = score(
        errors_of(
            leg.stream, estimate(leg, 'auto'), first_strides(leg.stream.column('true_phase'))
        )
        for leg in legs
    )
    assert result.valid_pct > 80.0
    assert result.phase_rmse_pct < 3.0


def test_the_swings_of_a_slow_walker_after_a_stroke(data):
    for leg in map(derived, read_streams(data / 'stroke_shank_foot/pp03.parquet')):
        auto, timed = (estimate(leg, name) for name in ('auto', 'time_based'))
        assert swings_found(leg.stream, auto) > 0.95
        for each in (auto, timed):
            assert full_pulse_pct(leg.stream.columns['true_phase'], each['torque_nm'], 4) > 95


def test_stairs_and_turns_drop_assistance(data):
    for stream in read_set(data, 'gaitmap_feet'):
        leg = prepare_leg(stream)
        states = estimate(leg, 'auto')
        if 'stair' in stream.trial:
            assert states['valid'].mean() < 0.3, stream.label
        else:
            time_s = leg.stream.elapsed_s
            turn_s = time_s[np.nanargmax(leg.stream.columns['true_heel_x_m'])]
            turning = (time_s > turn_s) & (time_s < turn_s + 1.0)
            straight = np.isfinite(leg.stream.columns['true_phase']) & (abs(time_s - turn_s) > 3.0)
            assert states['valid'][turning].mean() < 0.1, stream.label
            assert not states['torque_nm'][turning].any(), stream.label
            assert states['valid'][straight].mean() > 0.98, stream.label


def test_it_does_not_drift_over_a_quarter_hour_of_looped_walking(treadmill):
    truth = treadmill.stream.columns['true_phase']
    strikes = np.flatnonzero(np.diff(truth) < -0.5)
    rows = slice(strikes[10], strikes[-10])
    samples = treadmill.kinematics[rows]
    # A whole number of the network's steps, so that every lap falls alike on them.
    step_ns = 20_000_000
    lap_ns = ((samples[-1].stamp_ns - samples[0].stamp_ns) // step_ns + 1) * step_ns
    guarded = EstimationStage(create_estimator('auto', 'right', treadmill.wearer))
    laps = [
        np.array([guarded.step(type(k)(k[0] + lap * lap_ns, *k[1:]))[1:7] for k in samples])
        for lap in range(900 * 10**9 // lap_ns + 1)
    ]
    assert np.abs(difference(laps[-1][:, 0], laps[1][:, 0])).max() < 0.002
    np.testing.assert_allclose(laps[-1][:, 4:], laps[1][:, 4:], atol=0.005)


@pytest.mark.parametrize('imu', ['foot', 'shank'])
def test_a_simulated_ramp_is_measured_from_one_imu(imu):
    script = [Stretch(3.0), Stretch(8.0, 1.2), Stretch(14.0, 1.0, radians(8.0)), Stretch(4.0)]
    leg = prepare_leg(simulate_walk(script, imus=(imu,), encoders=())[0])
    states = estimate(leg, 'auto')
    time_s = leg.stream.columns['time_s']
    result = score([errors_of(leg.stream, states, (time_s > 17.0) & (time_s < 22.0))])
    assert result.incline_rmse_deg < 1.5
    assert result.stride_length_rmse_m < (0.06 if imu == 'foot' else 0.15)
    activity = states['activity'][np.diff(states['activity'], prepend=-1) != 0]
    names = [Activity(each).name for each in activity]
    assert names[:4] + names[-1:] == ['STANDING', 'STARTING', 'WALKING', 'STOPPING', 'STANDING']
    assert (states['activity'][(time_s > 6.0) & (time_s < 22.0)] == Activity.WALKING).all()


@pytest.mark.parametrize('slip_deg', [40, 90, 180])
def test_a_slipped_strap_drops_assistance_or_keeps_time(treadmill, slip_deg):
    stream = treadmill.stream.rows(slice(9000))
    calibration = calibrate_stream(stream)
    slip = Rotation.from_rotvec(radians(slip_deg) * np.array(calibration.imus['shank'].up))
    columns = {name: values.copy() for name, values in stream.columns.items()}
    for names in ([f'shank_{kind}_{axis}' for axis in 'xyz'] for kind in ('acc', 'gyr')):
        turned = slip.as_matrix() @ [columns[name][5000:] for name in names]
        for name, values in zip(names, turned, strict=True):
            columns[name][5000:] = values
    leg = prepare_leg(replace(stream, columns=columns), calibration)
    errors = errors_of(leg.stream, estimate(leg, 'auto'), np.arange(len(leg.stream)) > 5000)
    assert np.sum(np.abs(errors.phase) > 0.1) < 0.02 * len(errors.valid)


def test_a_bad_model_or_pattern_is_refused(tmp_path):
    weights = load_weights(SHIPPED_MODEL)
    weights['exit.bias'] = weights['exit.bias'][1:]
    save_model(tmp_path / 'cut.npz', 'auto', 1, weights, provenance={})
    with pytest.raises(InputError, match='do not fit together'):
        create_estimator('auto', 'left', Wearer(), {'auto.model': str(tmp_path / 'cut.npz')})
    with pytest.raises(InputError, match='15 numbers'):
        create_estimator('auto', 'left', Wearer(), {'auto.pattern': '0.3 ' * 15})


def test_fine_tuning_writes_a_model_that_still_walks(data, exogait, tmp_path, treadmill):
    exogait(
        *('train', 'auto', data / 'tripod_treadmill/slow.parquet', '-o', tmp_path / 'tuned.npz'),
        *('--from', SHIPPED_MODEL, '--set', 'train.steps=3', '--set', 'train.simulated_people=0'),
    )
    tuned, shipped = load_weights(tmp_path / 'tuned.npz'), load_weights(SHIPPED_MODEL)
    assert not np.array_equal(tuned['exit.weight'], shipped['exit.weight'])
    result = scored([treadmill], settings={'auto.model': str(tmp_path / 'tuned.npz')})
    assert result.phase_unbiased_rmse_pct < 2.0
