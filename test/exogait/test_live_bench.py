"""The benchmarks measure something. What they measure is for `exogait bench` to judge."""

import pytest

from exogait.bench.graph import measures

pytestmark = [pytest.mark.live, pytest.mark.usefixtures('ros_domain')]


def test_the_empty_chain_answers():
    cost = measures.chain_cost('empty', 1.0)
    assert 0 < cost.median_ms <= cost.p99_ms
    assert cost.cpu_share > 0


def test_every_sample_is_looked_for_in_the_bag():
    loss = measures.message_loss(100, True, 1.0, 'time_based')
    assert 0 <= loss.lost < loss.expected <= 2 * 5 * 100 * 2
