from dataclasses import replace
from math import inf, nan, radians

import numpy as np
import pytest

from exoboot_driver.sim.faults import BROKEN_BELT, DISTORTIONS
from exogait_common.samples import SIDES, TorqueCommand, TorqueMode
from support.boot import OFF, SWING, Bench, profile_for, pull


def test_it_starts_disarmed_and_obeys_nothing():
    bench = Bench().run(0.5, pull(20.0))
    assert {mode for mode, _, _ in bench.cable.writes} == {'none'}
    assert not bench.state.armed


@pytest.mark.parametrize('side', SIDES)
@pytest.mark.parametrize('rate_hz', [100, 200, 1000])
def test_an_armed_boot_gives_the_torque_that_is_asked(side, rate_hz):
    bench = Bench(side, rate_hz=rate_hz).load(15.0)
    assert bench.torque_nm == pytest.approx(15.0, abs=0.1)
    assert bench.state.commanded_torque_nm == pytest.approx(15.0, abs=0.1)
    assert bench.state.measured_torque_nm == pytest.approx(15.0, abs=0.3)


def test_the_older_current_convention_gives_the_same_torque():
    bench = Bench(truth=replace(profile_for('left'), current_convention='actpack_0.2b')).load(15.0)
    assert bench.torque_nm == pytest.approx(15.0, abs=0.1)
    assert bench.cable.writes[-1][1] == pytest.approx(15.0 / 15 / 0.14 / 0.38 * 1000, rel=0.01)


def test_arming_is_gentle_and_finds_the_taut_point():
    bench = Bench().arm()
    assert bench.state.armed
    assert max(sample.current_a for sample in bench.samples) < 4.5
    assert bench.run(0.3).state.slack_rad == pytest.approx(bench.actuator.slack_rad, abs=0.15)


@pytest.mark.parametrize(
    ('told', 'true', 'cause'),
    [
        ({'motor_sign': -1}, {}, 'motor_sign'),
        ({'current_convention': 'actpack_0.2b'}, {}, 'current_convention'),
        ({}, {'current_convention': 'actpack_0.2b'}, 'current_convention'),
        ({'ankle_zero_counts': 2000}, {}, 'ankle_zero_counts'),
    ],
)
def test_a_wrong_profile_is_refused_at_low_current_with_the_belt_whole(told, true, cause):
    right = profile_for('left')
    bench = Bench(profile=replace(right, **told), truth=replace(right, **true))
    currents_a = []
    bench.run(0.05, OFF).controller.arm()
    while bench.state.arming:
        bench.tick(OFF)
        currents_a.append(abs(bench.actuator.current_a))
    assert cause in bench.state.fault
    assert bench.released
    assert max(currents_a) < 4.5
    assert not bench.actuator.belt_broken


def test_a_wrong_ankle_sign_trips_as_soon_as_the_ankle_moves():
    bench = Bench(profile=replace(profile_for('left'), ankle_sign=-1), truth=profile_for('left'))
    bench.arm()
    for angle_deg in np.linspace(0.0, 12.0, 200):
        bench.felt[6] = radians(angle_deg)
        bench.tick()
    assert 'a sign wrong' in bench.state.fault


def test_a_walking_wearer_cannot_be_armed():
    bench = Bench()
    bench.felt[5] = 3.0
    assert 'stand still' in bench.arm().state.fault


def test_late_commands_delay_arming_but_do_not_time_it_out():
    bench = Bench(latch_after_s=10.0).run(0.05, OFF)
    bench.controller.arm()
    assert bench.run(6.0, None).released
    assert bench.run(1.0, OFF).state.armed


def test_arming_gives_up_on_a_belt_that_never_tightens():
    bench = Bench()
    bench.firmware.inject(BROKEN_BELT)
    assert 'belt' in bench.arm().state.fault
    assert bench.released


@pytest.mark.parametrize('fault', DISTORTIONS)
@pytest.mark.parametrize('arming', [False, True])
def test_one_bad_sample_trips_nothing(fault, arming):
    bench = Bench()
    if arming:
        bench.run(0.05, OFF).controller.arm()
        bench.run(0.35, OFF).firmware.inject(fault, 1)
        bench.run(0.5, OFF)
    else:
        bench.load().firmware.inject(fault, 1)
        for _ in range(30):
            bench.tick(pull(15.0))
            assert bench.torque_nm == pytest.approx(15.0, abs=0.3)
    assert bench.state.armed


@pytest.mark.parametrize(
    ('fault', 'cause'),
    [
        ('corrupt', 'impossible'),
        ('shifted_fields', 'impossible'),
        ('zero_acceleration', 'impossible acceleration'),
        ('current_spike', 'overcurrent'),
        ('repeated', 'repeated sample'),
        ('silent', 'no fresh samples'),
        ('frozen_imu', 'frozen IMU'),
        ('frozen_encoder', 'encoder is frozen'),
        ('overheated', 'overheated'),
        ('low_battery', 'low battery'),
        ('fuse_flag', 'fuse'),
        (BROKEN_BELT, 'belt broken'),
    ],
)
def test_a_lasting_fault_releases_within_100_ms_and_latches(fault, cause):
    bench = Bench().load()
    bench.felt[5] = 1.0
    bench.firmware.inject(fault)
    assert bench.time_to_release_s(pull(15.0)) < 0.1
    assert cause in bench.run(0.6).state.fault
    bench.firmware.clear_faults()
    assert bench.run(0.3).run(0.2, pull(15.0)).released
    assert cause in bench.state.fault


@pytest.mark.parametrize(
    ('command', 'age_ns', 'cause'),
    [
        (None, 0, 'no torque commands'),
        (pull(15.0), 60_000_000, 'stale'),
        (pull(15.0), 1, 'stale'),
        (pull(15.0), -5_000_000, 'stale'),
        (pull(nan), 0, 'NaN'),
        (pull(-1.0), 0, 'negative'),
        (pull(inf), 0, 'huge'),
        ((5.0, 7), 0, 'unknown mode'),
    ],
)
def test_bad_commands_release_and_latch(command, age_ns, cause):
    bench = Bench().load()
    assert bench.time_to_release_s(command, age_ns) <= 0.055
    assert cause in bench.run(0.6, command, age_ns).state.fault


def test_replayed_commands_among_live_ones_are_ignored():
    bench = Bench().load(10.0)
    for old in bench.samples[-30:-1]:
        bench.controller.command(TorqueCommand(old.stamp_ns, *pull(30.0)), bench.now_ns)
        bench.tick(pull(10.0))
    assert bench.torque_nm == pytest.approx(10.0, abs=0.1)
    assert bench.controller.counts['stale command'] == 29


def test_a_hiccup_costs_the_rest_of_that_pull_and_nothing_more():
    bench = Bench().load()
    assert bench.run(0.1, None).released
    assert bench.run(0.1, pull(15.0)).released
    assert bench.run(0.2).run(0.15, pull(15.0)).torque_nm == pytest.approx(15.0, abs=0.1)
    assert bench.controller.counts['released: no torque commands'] == 1


def test_a_stall_of_the_whole_machine_releases_but_does_not_latch():
    bench = Bench().load()
    bench.now_ns += 2_000_000_000
    queued = [bench.firmware.step(bench.felt, bench.dt_s) for _ in range(400)]
    bench.controller.observe(queued, bench.now_ns)
    bench.tick(None)
    assert bench.released
    assert bench.run(0.5).state.armed


def test_only_arming_clears_a_fault_and_the_first_cause_is_kept():
    bench = Bench().load()
    bench.controller.trip('emergency stop')
    bench.controller.trip('something later')
    bench.controller.disarm()
    assert bench.run(0.01, pull(15.0)).released
    assert bench.state.fault == 'emergency stop'
    assert bench.load().state.fault == ''


def test_arming_into_a_standing_hazard_latches_again():
    bench = Bench()
    bench.firmware.inject('low_battery')
    assert 'low battery' in bench.arm().state.fault
    assert {mode for mode, _, _ in bench.cable.writes} == {'none'}


def test_torque_rises_at_the_limit_and_falls_at_once():
    bench = Bench(max_rise_nm_s=100.0).arm().run(0.1)
    before_nm = bench.state.commanded_torque_nm
    assert bench.run(0.1, pull(90.0)).state.commanded_torque_nm == pytest.approx(
        before_nm + 10.0, abs=0.1
    )
    assert bench.run(0.21, pull(90.0)).state.commanded_torque_nm == pytest.approx(30.0, abs=0.01)
    bench.tick(OFF)
    assert bench.released


def test_torque_outside_stance_is_not_obeyed():
    assert Bench().arm().run(0.2, (20.0, TorqueMode.SWING)).actuator.current_a == pytest.approx(
        0.6
    )


def test_a_pull_that_never_ends_is_cut_even_if_it_flickers():
    bench = Bench().load(8.0)
    for _ in range(25):
        bench.run(0.095, pull(8.0)).tick(SWING)
    assert 'longer than a stride' in bench.state.fault
    assert bench.released


def test_a_loose_belt_is_wound_in_at_low_current():
    bench = Bench().arm().run(0.1)
    bench.actuator.angle_rad -= 3.0
    while bench.actuator.slack_rad > 1.5:
        bench.tick(pull(25.0))
        assert bench.actuator.current_a <= 0.61
    assert bench.run(0.2, pull(25.0)).torque_nm == pytest.approx(25.0, abs=0.2)


def test_current_stays_bounded_through_the_zero_of_the_ratio():
    bench = Bench().arm()
    currents_a = {}
    for angle_deg in np.arange(0.0, 60.0, 0.05):
        bench.felt[6] = radians(angle_deg)
        bench.tick(pull(5.0) if angle_deg % 5 > 3 else SWING)
        currents_a[round(angle_deg, 2)] = bench.state.commanded_current_a
    assert currents_a[29.5] == pytest.approx(5.0 / 11.6 / 0.14, rel=0.02)
    assert max(currents_a.values()) <= 5.0 / 5.0 / 0.14
    assert all(current == 0.6 for angle, current in currents_a.items() if angle > 45.0)


def test_i2t_eases_off_before_the_fuse_trips():
    bench = Bench(max_load_s=3.0).arm()
    currents_a = []
    for command in 3 * (40 * [SWING] + 500 * [pull(30.0)]):
        bench.tick(command)
        currents_a.append(bench.actuator.current_a)
    rms_a = np.sqrt(np.convolve(np.square(currents_a), np.ones(200) / 200))
    assert 6.0 < rms_a.max() < 7.1
    assert bench.state.armed


@pytest.mark.parametrize(('name', 'value'), [('case_c', 62.4), ('resting_battery_v', 31.2)])
def test_heat_and_a_weak_battery_reduce_torque_before_they_fault(name, value):
    bench = Bench()
    setattr(bench.actuator, name, value)
    bench.load(20.0)
    assert 0.3 < bench.state.derating < 0.7
    assert bench.torque_nm == pytest.approx(20.0 * bench.state.derating, abs=0.3)


def test_the_winding_temperature_follows_a_hard_worked_motor():
    bench = Bench(rate_hz=100, max_load_s=3.0)
    bench.actuator.case_c = bench.actuator.winding_c = 50.0
    bench.arm()
    for _ in range(15):
        bench.run(0.2).run(2.0, pull(30.0))
    assert bench.actuator.winding_c > 60.0
    assert bench.state.winding_temperature_c == pytest.approx(bench.actuator.winding_c, abs=1.0)


def test_the_delay_is_measured():
    assert Bench().run(0.5, SWING, 15_000_000).state.latency_s == pytest.approx(0.015, abs=1e-3)


def test_the_device_flags_are_shown():
    bench = Bench()
    bench.firmware.inject('fuse_flag')
    assert bench.run(0.05).state.device_flags == 0x90_02_00
