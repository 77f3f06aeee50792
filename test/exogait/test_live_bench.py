"""The benchmarks measure something. What they measure is for `exogait bench` to judge."""

import os
import signal
import subprocess
import sys
import time
from itertools import product

import pytest

from actuator_driver.node import BOOT_STATE
from actuator_driver.state import BootState
from exogait.recordings.bags.writer import BagWriter
from exogait.research.bench.graph import measures, stalls
from exogait.research.bench.graph.attended import releases_in
from exogait_common.errors import InputError
from exogait_common.ros import codecs
from exogait_common.samples import SIDES, TorqueCommand

pytestmark = [pytest.mark.live, pytest.mark.usefixtures('ros_domain')]


def test_the_empty_chain_answers():
    cost = measures.chain_cost('empty', 1.0)
    assert 0 < cost.median_ms <= cost.p99_ms
    assert cost.cpu_share > 0


def test_a_second_of_two_boots_is_found_on_every_topic():
    loss = measures.message_loss(100, True, 1.0, 'time_based')
    assert loss.expected >= 0.8 * 100 * len(SIDES) * len(measures.CHAIN_TOPICS)
    assert loss.lost <= 0.02 * loss.expected


def test_a_message_that_one_topic_lacks_is_counted(tmp_path):
    lacking = {('left', 'gait_state', 3), ('left', 'gait_state', 4), ('right', 'kinematics', 9)}
    with BagWriter(tmp_path / 'bag') as bag:
        for side, topic, stamp_ns in product(SIDES, measures.CHAIN_TOPICS, range(12)):
            bag.add_topic(f'/{side}/{topic}', 'exogait_msgs/msg/TorqueCommand')
            if (side, topic, stamp_ns) not in lacking:
                data = codecs.TORQUE_COMMAND.encode(TorqueCommand(stamp_ns))
                bag.write(f'/{side}/{topic}', stamp_ns, data)
    expected = 10 * len(SIDES) * len(measures.CHAIN_TOPICS)
    assert measures.loss_in(tmp_path / 'bag', 1, 11) == (expected, len(lacking))


def test_each_release_is_counted_once_by_its_cause(tmp_path):
    causes = ['starting', '', 'late', 'late', '', 'late', 'silent', '', 'shut down']
    with BagWriter(tmp_path / 'bag') as bag:
        bag.add_topic('/left/boot_state', 'exogait_msgs/msg/BootState')
        for log_ns, cause in enumerate(causes):
            state = BootState(log_ns, armed=True, withheld=cause)
            bag.write('/left/boot_state', log_ns, BOOT_STATE.encode(state))
    assert releases_in(tmp_path / 'bag', 1, 8) == [(2, 'late'), (5, 'late')]
    with pytest.raises(InputError, match='did not keep up'):
        releases_in(tmp_path / 'bag', 1, 20)


def test_a_witness_that_is_held_up_reports_when():
    words = [sys.executable, '-m', stalls.__name__, str(min(os.sched_getaffinity(0)))]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as witness:
        try:
            while os.sched_getscheduler(witness.pid) == os.SCHED_OTHER:
                time.sleep(0.05)
                if witness.poll() == 0:
                    pytest.skip('no real-time priority is granted here')
                assert witness.returncode is None
            time.sleep(0.5)
            witness.send_signal(signal.SIGSTOP)
            time.sleep(0.3)
            held_ns = time.time_ns()
            witness.send_signal(signal.SIGCONT)
            time.sleep(0.5)
        finally:
            witness.kill()
        seen = stalls.parse(witness.stdout.read())
    assert stalls.stalled_ms(seen, held_ns) >= 250
    assert stalls.stalled_ms(seen, held_ns + 10**10) == 0
