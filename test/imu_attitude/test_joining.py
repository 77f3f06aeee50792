"""Stamps, and the joining of streams. Each sample carries its own time as its value."""

import gc
import sys
from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exogait_common.arrays import to_columns
from exogait_common.samples import ComSample, JointSample, LegKinematics
from imu_attitude.stage import AttitudeStage
from support.attitude import assert_same, feed

MS = 1_000_000


def pace(times_ms):
    return [LegKinematics(t * MS, toe_x_m=t / 1e6) for t in times_ms]


def joints(times_ms):
    return [JointSample(t * MS, t / 1e6) for t in times_ms]


def com(times_ms):
    return [ComSample(t * MS, (t / 1e6, 0.0, 1.0)) for t in times_ms]


def playback(*streams):
    return AttitudeStage('left', ['measured', *streams], None, wait_for_all=True)


def in_time_order(*streams):
    return sorted(chain(*streams), key=lambda sample: sample.stamp_ns)


def shuffled(streams, random):
    turns = [iter(stream) for stream in streams]
    order = [turn for turn, stream in zip(turns, streams, strict=True) for _ in stream]
    random.shuffle(order)
    return [next(turn) for turn in order]


times_ms = st.lists(st.integers(1, 90), min_size=1, max_size=25).map(
    lambda x: np.cumsum(x).tolist()
)


@given(times_ms, times_ms, times_ms, st.randoms(use_true_random=False))
def test_playback_joins_the_newest_earlier_sample_in_any_order_of_arrival(
    own, other, third, random
):
    streams = [pace(own), joints(other), com(third)]
    found = feed(playback('joints', 'com'), shuffled(streams, random))
    assert found['stamp_ns'].tolist() == [t * MS for t in own]
    for name, times in (('ankle_angle_rad', other), ('com_x_m', third)):
        newest = [max((s for s in times if t - 50 <= s <= t), default=np.nan) for t in own]
        np.testing.assert_allclose(found[name] * 1e6, newest)


@given(times_ms, times_ms, st.integers(0, 1500))
def test_cutting_a_recording_short_changes_no_earlier_result(own, other, cut_ms):
    samples = in_time_order(pace(own), joints(other))
    short = feed(playback('joints'), [each for each in samples if each.stamp_ns <= cut_ms * MS])
    rows = slice(sum(t <= cut_ms for t in own))
    assert_same(short, feed(playback('joints'), samples), rows)


@given(st.integers(-300, 300), st.randoms(use_true_random=False))
def test_the_second_pass_of_a_loop_equals_the_first(overhang_ms, random):
    own, other = pace(range(0, 1000, 40)), joints(range(5, 1000 + overhang_ms, 30))
    once = feed(playback('joints'), in_time_order(own, other))
    twice = feed(playback('joints'), shuffled([own * 2, other * 2], random))
    assert_same(once, twice, slice(len(own)))
    assert_same(once, twice, slice(len(own), None))


@given(st.integers(-300, 300), st.randoms(use_true_random=False))
def test_running_a_recording_equals_stepping_through_it(overhang_ms, random):
    own, other = pace(range(0, 1000, 10)), joints(range(5, 1000 + overhang_ms, 15))
    samples = shuffled([own * 2, other * 2], random)
    stage = playback('joints')
    ran = to_columns([*stage.run(samples), *stage.flush()], LegKinematics)
    assert_same(ran, feed(playback('joints'), samples))


@pytest.mark.parametrize('wandering', [0, 1])
def test_streams_meet_again_after_one_clock_wanders_back_alone(wandering):
    samples = []
    for t in range(10_000, 16_000, 10):
        stamps = [t, t]
        stamps[wandering] -= 5000 * (11_000 <= t < 11_050)
        samples += pace(stamps[:1]) + joints(stamps[1:])
    found = feed(playback('joints'), samples)
    assert len(found['stamp_ns']) == 600
    np.testing.assert_array_equal(found['ankle_angle_rad'][-250:], found['toe_x_m'][-250:])


def test_live_a_stream_is_waited_for_until_it_is_20_ms_behind():
    stage = AttitudeStage('left', ['measured', 'joints'], None)
    stage.step(*joints([95]))
    assert not stage.step(*pace([100]))
    (joined,) = stage.step(*joints([105]))
    assert joined.ankle_angle_rad == 95 / 1e6
    assert not any(stage.step(sample) for sample in pace([110, 120, 130]))
    (alone,) = stage.step(*pace([131]))
    assert alone.stamp_ns == 110 * MS
    assert np.isnan(alone.ankle_angle_rad)
    assert stage.dropped == {'joints: late or absent': 1}


@pytest.mark.parametrize('stray_ms', [-15_000, -1000, -100, 200, 1000, 15_000, 10**12])
def test_a_stray_stamp_is_dropped_alone_however_often_it_recurs(stray_ms):
    times = list(range(20_000, 21_000, 10))
    samples = [
        sample._replace(stamp_ns=sample.stamp_ns + stray_ms * MS * (row % 10 == 5))
        for row, sample in enumerate(pace(times))
    ]
    stage = playback()
    found = feed(stage, samples)
    assert_same(found, feed(playback(), pace(t for row, t in enumerate(times) if row % 10 != 5)))
    assert stage.dropped == {'measured: stray or late stamp': 10}


def test_a_clock_that_leaps_years_ahead_starts_afresh():
    later = range(10**11, 10**11 + 100, 10)
    stage = AttitudeStage('left', ['joints'], None)
    before = [JointSample(t * MS, t / 1000) for t in range(0, 100, 10)]
    after = [JointSample(t * MS, 0.0) for t in later]
    found = feed(stage, before + after)
    assert_same(feed(AttitudeStage('left', ['joints'], None), after), found, slice(10, None))
    assert stage.dropped == {'joints: restart, as time jumped ahead': 1}


def test_stamps_that_do_not_advance_are_a_named_fault():
    stage = playback()
    assert len(feed(stage, pace([0] * 50))['stamp_ns']) == 1
    assert stage.faults == ['measured: stamps do not advance']
    assert stage.dropped == {'measured: stamp did not advance': 49}
    stage.step(*pace([10]))
    assert not stage.faults


@pytest.mark.parametrize('alive', [pace, joints])
def test_nothing_grows_when_a_stream_never_comes(alive):
    stage = playback('joints')
    blocks = []
    for start in (0, 17_000):
        for t in range(start, start + (3000 if start else 17_000)):
            stage.step(*alive([t]))
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert blocks[1] - blocks[0] < 500
