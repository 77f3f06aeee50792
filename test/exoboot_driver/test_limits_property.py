"""No sequence of commands and samples takes current past its limits, or loosens with it."""

import random
from math import inf, nan, radians

import pytest

from exoboot_driver.boot.units import NEEDED_KEYS, RAD_PER_COUNT, amperes_per_count
from exoboot_driver.control.arming import HOLD_CURRENT_A
from exoboot_driver.control.belt import BELTS, MAX_PAYING_OUT_LEAD_RAD, MAX_WINDING_LEAD_RAD
from exoboot_driver.sim.faults import DISTORTIONS
from exogait_common.samples import SIDES
from support.boot import OFF, SWING, Bench, pull


def any_command(rng):
    if rng.random() < 0.05:
        return rng.choice([nan, inf, -inf, -3.0, 1e300, 5.0]), rng.randrange(5)
    return rng.choices([pull(rng.uniform(0.0, 100.0)), SWING, OFF, None], [12, 5, 1, 1])[0]


def meddle(rng, bench):
    """Now and then distort a few samples, or slip in one with a field of garbage."""
    if rng.random() < 0.2:
        bench.firmware.inject(rng.choice(list(DISTORTIONS)), rng.choice([1, 1, 1, 2, 30]))
    if rng.random() < 0.2 and (raw := bench.firmware.step(bench.felt, 1e-3)):
        garbage = {rng.choice(NEEDED_KEYS): rng.choice([-1, 1]) * round(2 ** rng.uniform(0, 31))}
        bench.samples += bench.controller.observe([raw | garbage], bench.now_ns)


def check_writes(bench, before_a):
    """Check what this tick wrote to the boot, and return the current that now stands."""
    limits, truth, sample = bench.parameters, bench.truth, bench.samples[-1]
    for mode, value, _ in bench.cable.writes:
        if mode == 'voltage':
            assert 0 < value * truth.motor_sign <= 1300
        elif mode == 'position':
            lead_rad = value * truth.motor_sign * RAD_PER_COUNT - sample.motor_angle_rad
            assert -MAX_PAYING_OUT_LEAD_RAD - 1e-3 < lead_rad < MAX_WINDING_LEAD_RAD + 1e-3
        elif mode == 'current':
            current_a = value * amperes_per_count(truth)
            assert 0.0 <= current_a <= limits.max_current_a
            if not bench.state.arming:
                nm_per_a = truth.transmission.ratio(sample.ankle_angle_rad) * 0.14
                assert current_a * nm_per_a <= limits.max_torque_nm + 1e-6
                assert (current_a - before_a) * nm_per_a <= limits.max_rise_nm_s * 0.005 + 0.01
            else:
                assert current_a <= HOLD_CURRENT_A
    bench.cable.writes.clear()
    return bench.state.commanded_current_a


def run_sequence(rng, side, belt):
    """Return the highest share of the current limit, and of the torque limit, that was reached."""
    limits = {
        'max_current_a': rng.uniform(2.0, 16.0),
        'max_torque_nm': rng.uniform(5.0, 30.0),
        'max_rise_nm_s': rng.uniform(100.0, 600.0),
    }
    bench = Bench(side, belt=belt, **limits).arm()
    bench.cable.writes.clear()
    current_a, states = 0.0, []
    for _ in range(25):
        meddle(rng, bench)
        command, rate_rad_s = any_command(rng), rng.uniform(-3.0, 4.0)
        age_ns = rng.choices([0, 10_000_000, 60_000_000, -5_000_000], [16, 2, 1, 1])[0]
        for _ in range(rng.randrange(1, 60)):
            if bench.state.armed:
                angle_rad = bench.felt[6] + rate_rad_s * bench.dt_s
                bench.felt[6] = max(radians(-30.0), min(radians(70.0), angle_rad))
            bench.tick(command, age_ns)
            current_a = check_writes(bench, current_a)
            states.append(state := bench.state)
            assert bench.released or not (state.fault or state.withheld)
        if bench.state.fault:
            bench.felt[6] = 0.0
            bench.run(0.02, OFF).controller.arm()
    return (
        max(state.commanded_current_a for state in states) / limits['max_current_a'],
        max(state.commanded_torque_nm for state in states) / limits['max_torque_nm'],
    )


@pytest.mark.parametrize('side', SIDES)
@pytest.mark.parametrize('belt', BELTS)
def test_current_keeps_its_limits_and_its_direction(side, belt):
    rng = random.Random(side + belt)
    current_shares, torque_shares = zip(
        *(run_sequence(rng, side, belt) for _ in range(12)), strict=True
    )
    # The sequences did press against both limits.
    assert (max(current_shares), max(torque_shares)) == pytest.approx((1.0, 1.0))
