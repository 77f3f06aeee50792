import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import signal

from exogait_common.filters import LowPass, SecondOrderLowPass
from exogait_common.phase import difference, stance_from_phase, wrap


@given(st.floats(-1e3, 1e3))
@example(-1e-20)
def test_wrap_stays_below_one_and_keeps_the_angle(phase):
    assert 0.0 <= wrap(phase) < 1.0
    assert abs(difference(wrap(phase), phase)) < 1e-9


def test_difference_goes_the_short_way():
    assert difference(0.02, 0.97) == pytest.approx(0.05)
    assert difference(0.97, 0.02) == pytest.approx(-0.05)


@pytest.mark.parametrize(
    ('phase', 'expected'), [(0.0, (1, 0)), (0.3, (1, 0.5)), (0.7, (0, 1)), (0.9, (0, 0))]
)
def test_stance_from_phase(phase, expected):
    assert stance_from_phase(phase, 0.6) == pytest.approx(expected)


@pytest.mark.parametrize('rate_hz', [100, 1000])
def test_first_order_keeps_its_time_constant_at_any_rate(rate_hz):
    low_pass = LowPass(1 / (2 * np.pi * 0.1))
    low_pass.step(0.0, 0.0)
    for _ in range(rate_hz // 10):
        value = low_pass.step(1.0, 1 / rate_hz)
    assert value == pytest.approx(1 - np.exp(-1))


def test_second_order_is_a_butterworth():
    values = np.append(0.0, np.random.default_rng(0).normal(size=500))
    low_pass = SecondOrderLowPass(3.0)
    expected = signal.lfilter(*signal.butter(2, 3.0, fs=500), values)
    assert [low_pass.step(value, 0.002) for value in values] == pytest.approx(expected, abs=1e-4)
