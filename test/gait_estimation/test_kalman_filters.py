from dataclasses import replace
from math import radians

import numpy as np
import pytest

from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.arrays import to_columns
from exogait_common.errors import InputError
from exogait_common.phase import difference
from exogait_common.samples import GaitState, LegKinematics
from gait_estimation.estimators.kalman.forms import FORMS
from gait_estimation.estimators.kalman.memory import PHASE
from gait_estimation.estimators.kalman.parameters import KalmanParameters
from gait_estimation.registry import create_estimator
from support.kalman import captured_walk, changed, run, scored
from support.motions import in_body_axes, time_at

FILTERS = [('ekf', {}), ('ukf', {}), ('ukf', {'alpha': 1e-3}), ('enkf', {'members': 100})]
every_filter = pytest.mark.parametrize(('name', 'settings'), FILTERS)


def disturbed(leg, name, settings, row, disturb):
    """Run an estimator with no stage around it, and tamper with its belief before one row."""
    settings = {f'{name}.{key}': value for key, value in settings.items()}
    estimator = create_estimator(name, 'left', leg.wearer, settings)
    states = list(map(estimator.step, leg.kinematics[:row]))
    disturb(estimator.memory['main'])
    return to_columns(states + list(map(estimator.step, leg.kinematics[row:])), GaitState)


def stance_in_mid_swing(leg, states):
    mid_swing = np.abs(leg.stream.columns['true_phase'] - 0.83) < 0.05
    return mid_swing & states['valid'] & (states['phase'] > 0.12) & (states['stance'] == 1)


@every_filter
@pytest.mark.parametrize('form', FORMS)
def test_every_filter_and_form_follows_a_walk_through_the_wrap(name, settings, form):
    leg = captured_walk()
    states = run(leg, name, gait_model=form, **settings)
    result = scored(leg, states)
    assert result.valid_pct > 99 and result.phase_rmse_pct < 3.0
    assert np.abs(difference(states['phase'][601:], states['phase'][600:-1])).max() < 0.05


@pytest.mark.parametrize('signals', ['foot', 'shank', 'thigh', 'foot,heel', 'thigh, pelvis'])
def test_a_few_signals_are_enough(signals):
    result = scored(captured_walk(), run(captured_walk(), signals=signals))
    assert result.valid_pct > 99 and result.phase_rmse_pct < (6.0 if 'thigh' in signals else 3.0)


def test_choosing_signals_equals_lacking_the_others():
    leg = captured_walk()
    others = [name for name in LegKinematics._fields[1:] if not name.startswith('shank')]
    lacking = changed(leg, **dict.fromkeys(others, lambda values: values * np.nan))
    np.testing.assert_array_equal(run(lacking)['phase'], run(leg, signals='shank')['phase'])
    assert np.isnan(run(lacking)['incline_rad']).all()


@pytest.mark.parametrize('signals', ['pelvis', 'heel'])
def test_without_a_swing_to_check_against_nothing_is_valid(signals):
    assert not run(captured_walk(), signals=signals)['valid'].any()


def test_carries_on_from_the_foot_when_the_shank_is_lost():
    def lost(values):
        return np.where(np.arange(len(values)) < 500, values, np.nan)

    leg = changed(captured_walk(), shank_angle_rad=lost, shank_rate_rad_s=lost)
    result = scored(leg, run(leg), from_s=9.0)
    assert result.valid_pct > 99 and result.phase_rmse_pct < 3.0


def test_a_shank_that_comes_late_takes_over_from_the_thigh():
    def late(values):
        return np.where(np.arange(len(values)) < 20, np.nan, values)

    leg = changed(captured_walk(), shank_angle_rad=late, shank_rate_rad_s=late)
    phases = (run(each, signals='shank,thigh')['phase'] for each in (leg, captured_walk()))
    assert difference(*phases)[600:] == pytest.approx(0, abs=0.003)


@every_filter
@pytest.mark.parametrize(
    ('states', 'moving'),
    [
        ('full', 2 * [True]),
        ('no_incline', [True, False]),
        ('no_stride_length', [False, True]),
        ('phase_only', 2 * [False]),
    ],
)
def test_states_left_out_stay_fixed(name, settings, states, moving):
    leg = captured_walk()
    out = run(leg, name, states=states, **settings)
    reported = (out[field][out['valid']] for field in ('stride_length_m', 'incline_rad'))
    assert [np.ptp(values) > 1e-9 for values in reported] == moving
    assert scored(leg, out).valid_pct > 99


@pytest.mark.parametrize('incline_rad', [radians(-9), radians(9)])
def test_finds_the_slope(incline_rad):
    leg = captured_walk(incline_rad=incline_rad)
    assert scored(leg, run(leg)).incline_rmse_deg < 1.5


def test_behaves_alike_at_100_hz_and_1_khz():
    fast = captured_walk(rate_hz=1000.0)
    rows = slice(None, None, 10)
    slow = replace(fast, stream=fast.stream.rows(rows), kinematics=fast.kinematics[rows])
    first, second = run(fast), run(slow)
    assert difference(first['phase'][rows], second['phase'])[500:] == pytest.approx(0, abs=0.006)
    for field, tolerance in (('stride_length_m', 0.015), ('incline_rad', 0.005)):
        assert first[field][rows][500:] == pytest.approx(second[field][500:], abs=tolerance)


def test_marker_offsets_are_learnt():
    leg = captured_walk()
    shifted = changed(leg, shank_angle_rad=lambda a: a + 0.15, thigh_angle_rad=lambda a: a - 0.2)
    gap_m = run(shifted)['stride_length_m'] - run(leg)['stride_length_m']
    assert np.abs(gap_m[-300:]).max() < 0.03
    assert scored(shifted, run(shifted)).phase_rmse_pct < 2.5


def test_a_wearers_own_timing_is_learnt():
    def early_push_off(values):
        rows = np.arange(len(values))
        phase = np.nan_to_num(captured_walk().stream.columns['true_phase'])
        return np.interp(rows + 8.0 * np.sin(np.pi * phase) ** 2, rows, values)

    leg = changed(captured_walk(), **dict.fromkeys(LegKinematics._fields[1:5], early_push_off))
    learnt, plain = (
        scored(leg, run(leg, signals='foot,shank', adapt=adapt), from_s=10.0)
        for adapt in (True, False)
    )
    assert learnt.phase_rmse_pct < 0.6 * plain.phase_rmse_pct


@every_filter
@pytest.mark.parametrize(
    'covariance', [-np.eye(4), np.ones((4, 4)) - 0.5 * np.eye(4), np.nan, np.inf]
)
def test_a_broken_covariance_is_flagged_and_repaired(name, settings, covariance):
    def disturb(belief):
        belief['covariance'], belief['reshaped'] = covariance, True

    leg = captured_walk()
    states = disturbed(leg, name, settings, 700, disturb)
    assert states['valid'][699] and not states['valid'][700]
    assert np.isfinite(states['phase']).all() and np.isfinite(states['phase_sd']).all()
    result = scored(leg, states, from_s=10.5)
    assert result.valid_pct > 99 and result.phase_rmse_pct < 3.0


@pytest.mark.parametrize('adapt', [True, False])
@pytest.mark.parametrize('jump', [0.2, 0.35, 0.5, 0.65, 0.8])
@pytest.mark.parametrize('row', [700, 735, 770])
def test_a_lost_filter_is_reset_and_never_calls_mid_swing_late_stance(adapt, jump, row):
    def disturb(belief):
        belief['state'][PHASE] += jump

    leg = captured_walk()
    states = disturbed(leg, 'ekf', {'adapt': adapt}, row, disturb)
    assert not stance_in_mid_swing(leg, states)[row + 10 :].any()
    result = scored(leg, states, from_s=11.0)
    assert result.valid_pct > 99 and result.phase_rmse_pct < 3.0


def test_the_backup_resets_a_filter_that_keeps_time_but_fits_badly():
    def disturb(belief):
        belief['state'][2:], belief['covariance'][2:], belief['covariance'][:, 2:] = (
            (0.3, 0.2),
            0,
            0,
        )

    leg, paper = captured_walk(), {'adapt': False, 'process_noise': 'treadmill'}
    rescued, left = (
        disturbed(leg, 'ekf', paper | {'backup': backup}, 700, disturb)['incline_rad'][-1]
        for backup in (True, False)
    )
    assert abs(rescued) < 0.02 and abs(left) > 0.04


def test_the_first_stance_of_a_walk_is_not_valid():
    states = run(captured_walk())
    first = np.flatnonzero(states['valid'])[0]
    assert states['stance'][first] == 0 and states['valid'][first:].all()


def test_a_late_strike_that_the_filter_meets_does_not_cost_the_next_stance():
    stream = simulate_walk([Stretch(16.0, 1.1)], seed=2, imus=('shank',), encoders=())[0]
    time_s = stream.columns['time_s']
    hidden_s = time_at(stream, 0.6, 8.0)
    hidden = (time_s > hidden_s) & (time_s < time_at(stream, 0.1, hidden_s))
    leg = changed(in_body_axes(stream), shank_rate_rad_s=lambda v: np.where(hidden, np.nan, v))
    estimator = create_estimator('ekf', 'left', leg.wearer)
    valid = np.array([estimator.step(each).valid for each in leg.kinematics])
    strike_s = time_at(stream, 0.99, hidden_s + 1.0)
    assert not valid[np.searchsorted(time_s, strike_s - 0.2)]
    assert valid[time_s > strike_s + 0.1].all()


@pytest.mark.parametrize('change', [np.negative, np.zeros_like])
def test_a_foot_that_is_reversed_or_stuck_never_brings_late_stance_into_mid_swing(change):
    leg = changed(captured_walk(), foot_angle_rad=change, foot_rate_rad_s=change)
    assert not stance_in_mid_swing(leg, run(leg, signals='foot,shank')).any()


def test_the_ensemble_is_seeded():
    first, again, other = (
        run(captured_walk(), 'enkf', members=50, seed=seed)['phase'] for seed in (3, 3, 4)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(('signals', 'said'), [('foot,shenk', "'shank'"), (' ,', 'at least one')])
def test_unknown_signals_are_refused(signals, said):
    with pytest.raises(InputError, match=said):
        KalmanParameters(signals=signals)
