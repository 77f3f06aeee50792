"""Recordings through real topics give what `exogait replay` gives."""

import os
import signal

import numpy as np
import pytest
from exogait_msgs.srv import Traffic
from rosgraph_msgs.msg import Clock

from exogait.recordings.samples import sensor_samples
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import EVERYDAY_SCRIPT, simulate_walk
from exogait_common.ros import codecs, qos
from exogait_common.samples import NS_PER_S, SIDES, Locomotion, TorqueMode
from support.live import (
    bag_messages,
    gait_states,
    pid_of,
    replayed,
    texts,
    write_apart,
    write_body_axes,
    write_recording,
)
from support.ros import wait_for

pytestmark = pytest.mark.live


def assert_same(states, commands, expected):
    rows = len(states)
    assert [state.stamp_ns for state in states] == pytest.approx(
        expected['stamp_ns'][:rows], abs=1
    )
    np.testing.assert_allclose(
        [each.phase for each in states], expected['phase'][:rows], atol=1e-6
    )
    torque_nm = [codecs.TORQUE_COMMAND.decode(data).torque_nm for data in commands]
    np.testing.assert_allclose(torque_nm, expected['torque_nm'][:rows], atol=1e-6)
    assert max(torque_nm) > 1.0


def test_a_real_walk_is_recorded_whole_though_a_stage_stalls(
    data, exogait, processes, probe, tmp_path
):
    walk, bag = data / 'tripod_treadmill' / 'preferred.parquet', tmp_path / 'bag'
    exogait('replay', walk, '--estimator', 'ekf', '-o', tmp_path / 'out.parquet')
    run = processes.exogait(
        *('run', '--source', walk, '--estimator', 'ekf', '--record', bag),
        *('--rate', 8, '--duration', 20),
    )
    wait_for(lambda: 'running' in run.output(), 'the first estimate')
    stalled = pid_of(run, 'right/torque_controller')
    os.kill(stalled, signal.SIGSTOP)
    waiting = 'waiting for /right/torque_controller'
    probe.wait_for(lambda: probe.values('player', 'exogait')['message'] == waiting, waiting)
    os.kill(stalled, signal.SIGCONT)
    output = run.finish()
    assert 'from this recording itself' in output
    assert 'dropped: nothing' in output

    messages = bag_messages(bag)
    chain = (
        'shank/imu/data_raw',
        'foot/imu/data_raw',
        'shank/imu/data',
        'kinematics',
        'reference',
    )
    for topic in (*chain, 'gait_state', 'torque_command'):
        assert len(messages[f'/right/{topic}']) == 20 * 128 + 1, topic
    states = gait_states(messages['/right/gait_state'])
    expected = replayed(tmp_path / 'out.parquet', 'right')
    assert_same(states, messages['/right/torque_command'], expected)
    assert 'shank' in texts(messages['/calibration'])[0]


def test_two_composed_legs_loop_and_the_second_pass_equals_the_first(exogait, processes, tmp_path):
    imus = ('shank', 'foot', 'trunk')
    left, right = simulate_walk([Stretch(1.0), Stretch(9.0, 1.2)], rate_hz=100, imus=imus)
    # The left foot's IMU ends early, so its joiner still holds samples when the recording ends.
    for name in (name for name in left.columns if name.startswith('foot_')):
        left.columns[name][-30:] = np.nan
    # The right leg has a trunk IMU of its own.
    right.columns['trunk_acc_z'] += 0.5
    walk = write_recording(tmp_path / 'walk.parquet', [left, right])
    calibration = write_body_axes(tmp_path / 'calibration.yaml', imus)
    flags = ('--estimator', 'ekf', '--calibration', calibration, '--set', 'torque.scale=0.3')
    exogait('replay', walk, *flags, '-o', tmp_path / 'out.parquet')

    bag = tmp_path / 'bag'
    playback = ('--loop', '--duration', 21, '--rate', 1000)
    processes.exogait(
        'run', '--source', walk, *flags, *playback, '--composed', '--record', bag
    ).finish()

    messages = bag_messages(bag)
    assert '/right/trunk/imu/data_raw' in messages
    for side in SIDES:
        expected = replayed(tmp_path / 'out.parquet', side)
        states, commands = (messages[f'/{side}/{t}'] for t in ('gait_state', 'torque_command'))
        for one_pass in slice(len(left)), slice(len(left), 2 * len(left)):
            assert len(states[one_pass]) == len(left)
            assert_same(gait_states(states[one_pass]), commands[one_pass], expected)


class Sensors:
    """Publishes best effort, with a clock, as `ros2 bag play --clock` does for such a topic."""

    def __init__(self, probe):
        self._probe = probe
        self._imu = probe.output(
            '/left/shank/imu/data_raw', codecs.imu_codec('shank', 'left'), qos.SENSOR
        )
        self._clock = probe.create_publisher(Clock, '/clock', qos.NEWEST)
        self._oriented = probe.collect(
            '/left/shank/imu/data', codecs.oriented_imu_codec('shank', 'left')
        )
        self._commands = probe.collect('/left/torque_command', codecs.TORQUE_COMMAND)

    def send(self, samples):
        """Return the commands that answer these samples."""
        before = len(self._commands)
        for sample in samples:
            self._imu.publish(sample)
            if self._imu.count % 50 == 0:
                clock = Clock()
                clock.clock.sec, clock.clock.nanosec = divmod(sample.stamp_ns, NS_PER_S)
                self._clock.publish(clock)
                self._catch_up()
        self._catch_up()
        self._probe.call(Traffic, '/left/torque_controller/traffic')
        return self._commands[before:]

    def _catch_up(self):
        self._probe.wait_for(lambda: len(self._oriented) == self._imu.count, 'every sample')


def test_others_sensors_drive_the_graph_through_faults_of_their_clock(processes, probe, tmp_path):
    stream = simulate_walk([Stretch(8.0, 1.2)], rate_hz=100, imus=('shank',), encoders=())[0]
    walk = list(sensor_samples(stream))
    run = processes.exogait(
        *('run', '--source', 'topics', '--side', 'left', '--sensors', 'shank', '--composed'),
        *(
            '--estimator',
            'ekf',
            '--mass',
            70,
            '--calibration',
            write_body_axes(tmp_path / 'c.yaml'),
        ),
    )

    def says(text):
        probe.wait_for(lambda: text in probe.values('imu_attitude')['message'], text)

    says('no messages on /left/shank/imu/data_raw')
    sensors = Sensors(probe)
    probe.wait_for_peers()
    first = sensors.send(walk)
    assert len(first) == len(walk)
    assert max(command.torque_nm for command in first) > 1.0

    assert sensors.send(walk) == first, 'a loop'

    late = [*walk[:400], walk[390], *walk[400:]]
    assert sensors.send(late) == first, 'one late sample'

    years_ns = 3 * 365 * 86_400 * NS_PER_S
    jumped = sensors.send([each._replace(stamp_ns=each.stamp_ns + years_ns) for each in walk])
    assert jumped[0].mode == TorqueMode.OFF
    assert [each[1:] for each in jumped] == [each[1:] for each in first]

    unstamped = sensors.send([each._replace(stamp_ns=0) for each in walk[:100]])
    assert not any(command.torque_nm for command in unstamped)
    says('stamps do not advance')
    assert 'stamp did not advance' in run.finish(signal.SIGHUP)


def test_the_graph_withholds_on_stairs_and_in_a_run_as_replay_does(exogait, processes, tmp_path):
    stream = simulate_walk(EVERYDAY_SCRIPT, rate_hz=50, imus=('shank',))[0]
    (acc, gyr), bag = write_apart(tmp_path, stream), tmp_path / 'bag'
    flags = '--mass', 70, '--leg-length', 0.9
    exogait('replay', acc, gyr, *flags, '-o', tmp_path / 'out.parquet')
    printed = processes.exogait(
        'run', '--source', acc, '--source', gyr, *flags, '--rate', 1000, '--record', bag
    ).finish()
    messages, expected = bag_messages(bag), replayed(tmp_path / 'out.parquet', 'left')
    states = gait_states(messages['/left/gait_state'])
    assert_same(states, messages['/left/torque_command'], expected)
    commands = [codecs.TORQUE_COMMAND.decode(data) for data in messages['/left/torque_command']]
    assert [each.withheld for each in commands] == list(expected['withheld'])
    assert [Locomotion(s.locomotion).name.lower() for s in states] == list(expected['locomotion'])
    for reason in ('going up stairs', 'going down stairs', 'running', 'standing or sitting'):
        assert f') {reason}' in ' '.join(printed.split())
