"""The fault suite on every device: real drivers and port processes, on simulated motors."""

import os
import signal
import time
from typing import ClassVar

import pytest
from std_srvs.srv import Trigger

from actuator_driver.bench.fault_injection import InjectedFault, faults_for
from actuator_driver.bench.release_time import HEADINGS, Trial, release_rows, run_trial
from actuator_driver.contract import DeviceContract
from actuator_driver.last_release import OVERTAKEN
from actuator_driver.masters import TWO_MASTERS
from actuator_driver.stop_socket import STOP, release_locally
from exoboot_driver.device import ExoBoot
from exogait_common.ros import codecs
from exogait_common.samples import SIDES
from support import hanging
from support.ros import reserved_domain

pytestmark = pytest.mark.live


@pytest.fixture(scope='module', autouse=True)
def domain(tmp_path_factory):
    with reserved_domain() as domain, pytest.MonkeyPatch.context() as patch:
        patch.setenv('ROS_DOMAIN_ID', str(domain))
        patch.setenv('ROS_LOG_DIR', str(tmp_path_factory.mktemp('ros_log')))
        yield


class TestCubemars(DeviceContract):
    device = 'cubemars'


class TestCubemarsV3(DeviceContract):
    device = 'cubemars'
    settings: ClassVar = {'driver.protocol': 'v3', 'driver.joint': 'knee'}
    only = ('device: silent', 'device: error code', "port's process: SIGKILL")


class TestExample(DeviceContract):
    device = 'my_device:SerialMotor'
    only = ('device: overheated', "port's process: SIGSTOP")


class HangingBoots:
    device = 'exoboot'

    @classmethod
    def prepare(cls, rig):
        rig.driver_program = (hanging.__file__, 'exoboot_driver.node')

    @pytest.mark.parametrize('last', ['emergency_stop', 'disarm'])
    def test_no_arm_that_came_before_a_stop_undoes_it(self, rig, last):
        rig.load()
        rig.board.release(['left', 'right'], 'disarm')
        node, driver = rig.board.node, rig.drivers['left']
        clients = {
            n: node.create_client(Trigger, f'{rig.board.robot}/left/{n}') for n in ('arm', last)
        }
        rig.wait_for(lambda: all(each.service_is_ready() for each in clients.values()), 'services')
        # Blocked, it finds them all waiting at one poll.
        driver.send_signal(signal.SIGUSR1)
        calls = [
            clients[name].call_async(Trigger.Request()) for name in ('arm', 'arm', 'arm', last)
        ]
        driver.send_signal(signal.SIGUSR2)
        rig.wait_for(lambda: all(call.done() for call in calls), 'the answers')
        answered_ns = rig.board.states['left'].stamp_ns
        rig.wait_for(lambda: rig.board.states['left'].stamp_ns > answered_ns + 3e8, 'time to pass')
        state = rig.board.states['left']
        assert not (state.armed or state.arming)
        assert (state.fault == 'emergency stop') == (last == 'emergency_stop')

    @pytest.mark.parametrize('last', ['emergency_stop', 'disarm'])
    def test_nor_does_an_arm_that_waited_in_ros_while_the_stop_came_locally(self, rig, last):
        rig.load()
        rig.board.release(['left', 'right'], 'disarm')
        client = rig.board.node.create_client(Trigger, f'{rig.board.robot}/left/arm')
        rig.wait_for(client.service_is_ready, 'the service')
        rig.drivers['left'].send_signal(signal.SIGUSR1)
        rig.wait_for(lambda: 'not responding' in rig.board.states['left'].withheld, 'it to hang')
        call = client.call_async(Trigger.Request())
        assert all(each.done for each in release_locally(last, rig.board.robot))
        rig.board.loop.until(lambda: False, 1.2)  # Longer than any timed refusal.
        rig.drivers['left'].send_signal(signal.SIGUSR2)
        rig.wait_for(call.done, 'the answer')
        assert (call.result().success, call.result().message) == (False, OVERTAKEN)
        rig.load()


@pytest.fixture(scope='class')
def stock_executor():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv('EXOGAIT_EXECUTOR', 'stock')
        yield


@pytest.mark.usefixtures('stock_executor')
class TestOnTheStockExecutor(HangingBoots, DeviceContract):
    only = ("port's process: SIGKILL",)


class TestExoBoot(HangingBoots, DeviceContract):
    """What does not depend on the device is tried here alone."""

    def test_a_hung_driver_node_still_reports_why_its_motor_was_released(self, rig):
        run_trial(
            rig,
            InjectedFault('hung', lambda rig: rig.drivers['left'].send_signal(signal.SIGUSR1), ''),
        )
        rig.wait_for(lambda: rig.board.states['left'].fault, 'its own fault')
        assert rig.board.states['left'].fault == 'the driver node is not responding'
        rig.drivers['left'].send_signal(signal.SIGUSR2)

    def test_arming_is_all_or_nothing_and_says_why(self, rig):
        rig.load()
        rig.board.release(['left', 'right'], 'disarm')
        rig.devices['left'].inject('low_battery')
        rig.wait_for(lambda: 'battery' in rig.board.states['left'].withheld, 'the battery')
        left, right = rig.board.arm(['left', 'right'])
        assert left[:3] == ('left', False, 'refused: low battery: 26 V')
        assert not right.done
        assert not rig.board.states['right'].armed

    def test_a_stop_while_latched_cancels_an_arm_that_was_still_on_its_way(self, rig):
        rig.load()
        release_locally(STOP, rig.board.robot)
        asked_ns = time.monotonic_ns()
        release_locally(STOP, rig.board.robot)
        rig.board.loop.until(lambda: False, 0.6)
        assert [each.text for each in rig.board.arm(SIDES, asked_ns)] == 2 * [
            f'not armed: {OVERTAKEN}'
        ]
        rig.wait_for(
            lambda: all(each.done for each in rig.board.arm(SIDES, time.monotonic_ns())), 'arming'
        )

    def test_a_stop_reaches_a_driver_that_was_not_running_and_is_not_confirmed_till_then(
        self, rig
    ):
        rig.load()
        rig.drivers['left'].send_signal(signal.SIGSTOP)
        left, right = release_locally(STOP, rig.board.robot)
        assert (left.done, right.done) == (False, True)
        rig.drivers['left'].send_signal(signal.SIGCONT)
        rig.wait_for(lambda: rig.board.states['left'].fault == 'emergency stop', 'the stop')

    def test_a_second_master_that_is_silent_is_a_fault_too(self, rig):
        rig.load()
        node = rig.board.node
        topic = f'{rig.board.robot}/left/torque_command'
        idle = node.create_publisher(codecs.TORQUE_COMMAND.message_type, topic, 1)
        rig.wait_for(lambda: rig.board.states['left'].fault == TWO_MASTERS, 'the fault')
        assert TWO_MASTERS in rig.board.arm(['left'])[0].text
        node.destroy_publisher(idle)

    def test_a_driver_that_is_shut_down_while_its_port_hangs_stops_the_motor(self, rig):
        rig.load()
        os.kill(rig.port_pid('left'), signal.SIGSTOP)
        rig.drivers['left'].terminate()
        rig.wait_for(lambda: rig.drivers['left'].poll() is not None, 'the driver to end')
        assert rig.released('left')


def test_the_benchmark_totals_reopened_ports_apart():
    trials = [
        Trial(fault, 200.0 if fault.reopens else 20.0, 30.0) for fault in 2 * faults_for(ExoBoot)
    ]
    rows = {row[0]: dict(zip(HEADINGS, row, strict=True)) for row in release_rows(trials)}
    assert rows['ALL, port kept']['worst ms'] == '20'
    assert rows['ALL, port reopened']['trials'] == '8'
