import os
import random
import time
from contextlib import closing
from math import nan

import numpy as np
import pytest

from exoboot_driver.microstrain.device import Microstrain
from exoboot_driver.microstrain.mip import Packet, Parser
from exoboot_driver.microstrain.parameters import MicrostrainParameters
from exoboot_driver.microstrain.readings import Readings
from exogait_common.errors import InputError
from support.microstrain import EmulatedImu, data_packet, field, frame

NOW_NS = 1_700_000_000_000_000_000
IDLE, RESUME = '75 65 01 02 02 02 E1 C7', '75 65 01 02 02 06 E5 CB'


@pytest.mark.parametrize(
    ('text', 'descriptor_set', 'fields'),
    [
        ('75 65 01 02 02 01 E0 C6', 0x01, {0x01: ''}),
        ('75 65 01 04 04 F1 01 00 D5 6A', 0x01, {0xF1: '0100'}),
        ('75 65 0C 08 04 F1 06 00 04 83 00 64 D4 6B', 0x0C, {0xF1: '0600', 0x83: '0064'}),
        ('75 65 0C 0A 0A 08 01 02 04 00 0A 05 00 0A 22 A0', 0x0C, {0x08: '010204000A05000A'}),
        (
            '75 65 80 0E 0E 04 00 00 00 00 00 00 00 00 BF 80 00 00 B9 35',
            0x80,
            {0x04: '0000000000000000BF800000'},
        ),
    ],
)
def test_published_packets_are_read_and_written(text, descriptor_set, fields):
    packet = Packet(descriptor_set, {key: bytes.fromhex(data) for key, data in fields.items()})
    assert packet.encode() == bytes.fromhex(text)
    assert Parser().feed(bytes.fromhex(text)) == [packet]


@pytest.mark.parametrize('seed', range(10))
def test_every_whole_packet_is_found_among_noise_however_the_stream_is_cut(seed):
    rng, stream, wanted = random.Random(seed), b'', []
    for _ in range(150):
        data = rng.randbytes(rng.randrange(20)) + b'\x75\x65' + rng.randbytes(rng.randrange(20))
        packet = Packet(rng.randrange(256), {rng.randrange(256): data})
        damaged = bytearray(packet.encode())
        damaged[rng.randrange(len(damaged))] ^= 1 << rng.randrange(8)
        cut = packet.encode()[: rng.randrange(len(damaged) - 2)]
        stream += rng.choice([b'', rng.randbytes(rng.randrange(40)), damaged, cut])
        stream += packet.encode()
        wanted.append(packet)
    parser, found, stream = Parser(), [], stream + bytes(300)
    while stream:
        size = rng.randrange(1, 100)
        found += parser.feed(stream[:size])
        stream = stream[size:]
    assert found == wanted


def test_fuzzed_packets_with_good_checksums_give_finite_samples_in_order_or_none():
    rng, parser, readings, samples = random.Random(0), Parser(), Readings(), []
    for index in range(4000):
        payload = bytearray(data_packet(index * 0.004)[4:-2])
        for _ in range(rng.randrange(4)):
            payload[rng.randrange(len(payload))] = rng.choice([0, 0x7F, 0xFF, rng.randrange(256)])
        now_ns = NOW_NS + index * 4_000_000
        samples += readings.step(parser.feed(frame(0x80, bytes(payload))), now_ns)
        assert not samples or samples[-1].stamp_ns < now_ns + 1_000_000
    assert len(samples) > 1000
    assert readings.dropped['malformed packet'] > 100
    assert np.isfinite([each.acc_m_s2 + each.gyr_rad_s for each in samples]).all()
    assert (np.diff([each.stamp_ns for each in samples]) > 0).all()


def test_lying_flat_reads_plus_g_on_z_and_a_batch_keeps_its_spacing_over_the_weeks_end():
    stream = data_packet(604_799.996) + data_packet(0.0, week=2001)
    first, second = Readings().step(Parser().feed(stream), NOW_NS)
    assert first.acc_m_s2 == (0.0, 0.0, 9.80665)
    assert first.gyr_rad_s == pytest.approx((0.1, -0.2, -0.3))
    assert (first.stamp_ns, second.stamp_ns) == (NOW_NS - 4_000_000, NOW_NS)


def test_nan_partial_and_repeated_packets_are_dropped_and_counted():
    readings = Readings()
    stream = 2 * data_packet(1.0) + data_packet(2.0, (nan, 0, 0))
    stream += frame(0x80, field(0x04, '>3f', 0, 0, -1))
    assert len(readings.step(Parser().feed(stream), NOW_NS)) == 1
    assert readings.dropped == {'malformed packet': 2, 'repeated sample': 1}


def test_a_factory_fresh_imu_is_set_up_with_the_published_commands_and_left_idle():
    with EmulatedImu() as imu:
        with closing(Microstrain(MicrostrainParameters(imu.port, rate_hz=200))) as device:
            readings, samples = Readings(), []
            while len(samples) < 40:
                samples += readings.step(device.read(), time.monotonic_ns())
        assert list(dict.fromkeys(imu.received)) == [
            IDLE,
            '75 65 0C 07 07 40 01 00 0E 10 00 53 9D',
            '75 65 0C 02 02 06 F0 F7',
            frame(0x0C, bytes.fromhex('0D 08 01 03 04 0005 05 0005 12 0005')).hex(' ').upper(),
            '75 65 0C 05 05 11 01 01 01 04 1A',
            RESUME,
        ]
        deadline_s = time.monotonic() + 10.0  # The emulator's thread can lag behind.
        while imu.running and time.monotonic() < deadline_s:
            time.sleep(0.01)
        assert not imu.running
    assert np.median(np.diff([each.stamp_ns for each in samples])) == pytest.approx(5e6, rel=0.03)


def test_an_imu_left_streaming_by_a_killed_driver_is_taken_over():
    with EmulatedImu(baud=921_600, base_rate_hz=500) as imu:
        imu.decimation, imu.enabled = 1, True
        imu.resume()
        with closing(Microstrain(MicrostrainParameters(imu.port))):
            assert imu.decimation == 2


@pytest.mark.parametrize(
    ('options', 'cause'),
    [
        ({'refuses': (0x0C, 0x08)}, r'refused the message format command \(bad parameter\)'),
        ({'base_rate_hz': 100}, 'must divide its base rate, 100 Hz'),
    ],
)
def test_an_imu_that_cannot_do_what_is_asked_is_refused(options, cause):
    with EmulatedImu(baud=921_600, **options) as imu, pytest.raises(InputError, match=cause):
        Microstrain(MicrostrainParameters(imu.port))


def test_a_missing_or_mute_port_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match='cannot open the IMU'):
        Microstrain(MicrostrainParameters(str(tmp_path / 'absent')))
    monkeypatch.setattr('exoboot_driver.microstrain.device._REPLY_TIMEOUT_S', 0.01)
    ends = os.openpty()
    with pytest.raises(InputError, match='no answer at any baud rate'):
        Microstrain(MicrostrainParameters(os.ttyname(ends[1])))
    for end in ends:
        os.close(end)


def test_a_rate_that_the_line_cannot_carry_is_refused():
    with pytest.raises(InputError, match='carries 240 samples a second'):
        MicrostrainParameters(baud=115_200, rate_hz=250)
