"""Estimators that were made for healthy walking stay with a small or a very slow stride."""

import numpy as np
import pytest

from exogait.evaluation.activities import full_pulse_pct
from exogait.pipeline.prepared import estimate, prepare_leg
from exogait.recordings.read import read_streams
from exogait.research.accuracy.cases import CASES
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.samples import Wearer
from gait_estimation.estimators.cnn.tolerance import LARGEST_SD, STRICT_SD, Tolerance
from support.kalman import changed, run, scored
from support.motions import derived, in_body_axes, only


def after_a_stroke(data, person, side):
    stream = only(read_streams(data / f'stroke_shank_foot/{person}.parquet', side)[0], 'shank')
    return derived(stream, wearer=Wearer(70.0))


def full_pulses_pct(leg, states):
    return full_pulse_pct(leg.stream.columns['true_phase'], states['torque_nm'], 4)


@pytest.mark.parametrize('name', ['ekf', 'ukf'])
def test_a_filter_assists_a_real_swing_of_a_quarter_the_usual_speed(data, name):
    leg = after_a_stroke(data, 'pp03', 'right')
    assert full_pulses_pct(leg, estimate(leg, name)) > 85


def test_a_filter_that_never_fits_a_small_gait_is_not_valid(data):
    (case,) = (each for each in CASES if each.set_name == 'bliss_shank')
    legs = {(each.subject, each.side): each for each in case.read(data, case.set_name)}
    assert not estimate(prepare_leg(legs['AB950', 'right']), 'ekf')['valid'].any()


def test_a_filter_follows_a_walk_that_shrinks_and_grows_again():
    leg = in_body_axes(
        simulate_walk([Stretch(40.0, 1.1)], seed=2, imus=('shank',), encoders=())[0]
    )
    time_s = leg.stream.elapsed_s
    size = np.interp(time_s, [6, 12, 24, 30], [1.0, 0.3, 0.3, 1.0])
    shrunk = dict.fromkeys(('shank_angle_rad', 'shank_rate_rad_s'), lambda values: size * values)
    states = run(changed(leg, **shrunk))
    assert scored(leg, states).valid_pct > 95 and scored(leg, states).phase_rmse_pct < 5.0
    length_m = states['stride_length_m']
    assert length_m[np.searchsorted(time_s, 23.0)] < 0.5 * length_m[-1]


@pytest.mark.parametrize('incline_deg', [-10.0, 10.0])
def test_enlarging_a_small_gait_leaves_the_slope_as_it_is(incline_deg):
    slope_rad, size = np.radians(incline_deg), 0.35
    script = [Stretch(40.0, 1.1, slope_rad)]
    leg = in_body_axes(simulate_walk(script, seed=2, imus=('shank', 'foot'), encoders=())[0])
    shrunk = dict.fromkeys(
        ('shank_angle_rad', 'shank_rate_rad_s', 'foot_rate_rad_s'), lambda values: size * values
    )
    shrunk['foot_angle_rad'] = lambda angle_rad: slope_rad + size * (angle_rad - slope_rad)
    result = scored(leg, run(changed(leg, **shrunk)), from_s=20.0)
    assert result.valid_pct > 95 and result.phase_rmse_pct < 1.5
    assert result.incline_rmse_deg < 0.8


def test_cnn_assists_a_very_slow_stance_unless_given_a_limit(data):
    leg = after_a_stroke(data, 'pp01', 'left')
    strict = estimate(leg, 'cnn', {'cnn.max_phase_sd': STRICT_SD})
    assert strict['phase_sd'][strict['valid']].max() < STRICT_SD
    assert full_pulses_pct(leg, estimate(leg, 'cnn')) > 65 > full_pulses_pct(leg, strict)


@pytest.mark.parametrize(
    ('strides_s', 'phase_sd', 'limit'),
    [
        ([2.0] * 8, 0.1, LARGEST_SD),
        ([2.0] * 8, 0.02, STRICT_SD),
        ([1.0, 2.0] * 4, 0.1, STRICT_SD),
        ([2.0] * 8 + [3.5], 0.1, STRICT_SD),
    ],
)
def test_only_regular_strides_raise_cnns_limit(strides_s, phase_sd, limit):
    tolerance = Tolerance(0.01, 0.0)
    for stride_s in strides_s:
        for ticks_left in reversed(range(round(100 * stride_s))):
            tolerance.tick(not ticks_left, phase_sd)
    assert tolerance.phase_sd == limit
