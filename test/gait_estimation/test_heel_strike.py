import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_estimation.heel_strike import GyroPeakDetector, HeelStrikeDetector

STRIDE_S = 1.2
SWING_END_S = 1.0


def shank_rate(time_s):
    """A forward swing of 0.4 s that ends at SWING_END_S, then a slow turn back."""
    since_s = (time_s - SWING_END_S) % STRIDE_S
    swing = 5.0 * np.sin(np.pi * (since_s - 0.8) / 0.4)
    return np.where(since_s < 0.8, -2.5 * np.abs(np.sin(np.pi * since_s / 0.8)) ** 0.5, swing)


def strikes_s(detector, time_s, rate_rad_s):
    stamps = np.round(time_s * 1e9).astype(int).tolist()
    events = map(detector.step, stamps, rate_rad_s.tolist())
    return np.array([each for each in events if each is not None]) / 1e9


@pytest.mark.parametrize('rate_hz', [100, 200, 1000])
def test_strike_is_45_ms_after_the_crossing_at_any_rate(rate_hz):
    time_s = np.arange(0.0013, 6.0, 1 / rate_hz)
    found_s = strikes_s(HeelStrikeDetector(), time_s, shank_rate(time_s))
    assert found_s == pytest.approx(SWING_END_S + 0.045 + STRIDE_S * np.arange(5), abs=0.004)


@pytest.mark.parametrize('kind', [HeelStrikeDetector, GyroPeakDetector])
@given(ring_hz=st.floats(15, 45), size_rad_s=st.floats(0, 7), into_swing_s=st.floats(0.1, 0.25))
def test_ringing_at_contact_and_in_mid_swing_gives_one_event_a_stride(
    kind, ring_hz, size_rad_s, into_swing_s
):
    time_s = np.arange(0.0, 6.0, 0.004)
    clean = rate = shank_rate(time_s)
    for start_s in (SWING_END_S + 0.045, SWING_END_S - 0.4 + into_swing_s):
        since_s = (time_s - start_s) % STRIDE_S
        rate = rate + size_rad_s * np.exp(-since_s / 0.05) * np.sin(2 * np.pi * ring_hz * since_s)
    expected_s = strikes_s(kind(), time_s, clean)
    assert strikes_s(kind(), time_s, rate) == pytest.approx(expected_s, abs=0.03)


@pytest.mark.parametrize('kind', [HeelStrikeDetector, GyroPeakDetector])
def test_swaying_drift_and_spikes_in_standing_give_no_event(kind):
    time_s = np.arange(0.0, 30.0, 0.005)
    rate = 0.04 + 0.3 * np.sin(time_s * 3) + np.random.default_rng(0).normal(0, 0.1, len(time_s))
    rate[::701], rate[5::400], rate[7::900] = 8.0, np.nan, np.inf
    assert len(strikes_s(kind(), time_s, rate)) == 0


def test_gyro_peak_fires_50_ms_after_the_filtered_peak():
    time_s = np.arange(0.0, 6.0, 0.002)
    lag_s = np.sqrt(2) / (2 * np.pi * 3.0)
    expected_s = SWING_END_S - 0.2 + lag_s + 0.05 + STRIDE_S * np.arange(5)
    found_s = strikes_s(GyroPeakDetector(), time_s, shank_rate(time_s))
    assert found_s == pytest.approx(expected_s, abs=0.025)


@pytest.mark.parametrize(('size', 'strikes'), [(0.14, 4), (0.05, 0)])
def test_small_swings_count_from_the_second(size, strikes):
    time_s = np.arange(0.0, 6.0, 0.005)
    found_s = strikes_s(HeelStrikeDetector(adapts=True), time_s, size * shank_rate(time_s))
    assert found_s == pytest.approx(
        SWING_END_S + 0.045 + STRIDE_S * np.arange(1, 1 + strikes), abs=0.004
    )
