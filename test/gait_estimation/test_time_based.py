import numpy as np
import pytest

from exogait_common.samples import LegKinematics, Wearer
from gait_estimation.estimators.time_based import TimeBased
from gait_estimation.stride_timer import RecallingTimer, StrideTimer
from support.kalman import captured_walk, changed, run, scored

SECOND_NS = 1_000_000_000


def test_stopwatch_averages_two_strides_and_waits_for_a_late_strike():
    watch = StrideTimer()
    assert np.isnan(watch.phase(0))
    for strike_s in (0.0, 1.4, 2.6, 3.6):
        watch.strike(round(strike_s * SECOND_NS))
    phases = [watch.phase(round(now_s * SECOND_NS)) for now_s in (3.589, 4.15, 5.0)]
    assert phases == pytest.approx([0.99, 0.5, 1.0], abs=2e-4)
    assert phases[-1] < 1.0


def test_a_missed_strike_is_not_averaged_into_the_stride_time():
    watch = StrideTimer()
    steady = []
    for strike_s in (0, 1, 2, 4, 5, 6):
        watch.strike(strike_s * SECOND_NS)
        steady.append(watch.steady)
    assert steady == [False, True, True, False, False, True]
    assert watch.stride_s == 1.0


@pytest.mark.parametrize(
    ('strides_s', 'steady', 'expected_s'),
    [
        ([1.0] * 6 + [1.6] * 3 + [1.1], True, 1.05),
        ([1.0] * 6 + [2.0, 1.0], True, 1.0),
        ([1.0] * 6 + [1.8] * 3 + [1.2], False, 1.2),
        ([1.0] * 3 + [2.0, 1.0], False, 1.0),
    ],
)
def test_only_a_return_to_a_well_known_stride_is_trusted_at_once(strides_s, steady, expected_s):
    watch = RecallingTimer()
    for strike_s in np.cumsum([0.0, *strides_s]):
        watch.strike(round(strike_s * SECOND_NS))
    assert (watch.steady, watch.stride_s) == (steady, pytest.approx(expected_s))


def test_works_from_a_foot_where_there_is_no_shank():
    leg = changed(captured_walk(), shank_rate_rad_s=lambda rate: rate * np.nan)
    result = scored(leg, run(leg, 'time_based'))
    assert result.valid_pct > 99 and result.phase_unbiased_rmse_pct < 2.5


def test_a_swing_that_comes_early_is_never_valid_stance():
    estimator = TimeBased('left', Wearer(70.0))
    time_s = np.arange(0.0, 8.0, 0.005)
    rate = np.full(len(time_s), -1.0)
    for start_s in (0.0, 1.5, 3.0, 4.5, 5.4):
        rate[(time_s >= start_s) & (time_s < start_s + 0.4)] = 4.0
    valid = np.array(
        [
            estimator.step(LegKinematics(round(t * SECOND_NS), shank_rate_rad_s=each)).valid
            for t, each in zip(time_s.tolist(), rate.tolist(), strict=True)
        ]
    )
    assert valid[(time_s > 2.0) & (time_s < 5.4)].all()
    assert not valid[time_s > 5.5].any()
