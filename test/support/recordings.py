"""Small recordings for the readers' and writers' tests."""

import numpy as np

from exogait.recordings.columns import IMU
from exogait.recordings.read import read_streams
from exogait.recordings.stream import Stream, to_stamps
from exogait.recordings.write import open_writer


def imu_columns(segment, rows, seed=0):
    noise = np.random.default_rng(seed).normal(size=(6, rows)).round(4)
    noise[2] += 9
    return dict(zip(IMU[segment], noise.round(4), strict=True))


def make_stream(time_s=None, key=('s1', 'walk', 'left'), **columns):
    time_s = np.arange(60) / 100 if time_s is None else np.asarray(time_s, float)
    columns = columns or imu_columns('shank', len(time_s))
    return Stream(*key, to_stamps(time_s)[0], {'time_s': time_s, **columns})


def save(path, *streams, **options):
    with open_writer(path, **options) as writer:
        for stream in streams:
            writer.write(stream)
    return path


def read_with_notes(path, **options):
    notes = []
    return read_streams(path, note=notes.append, **options), '\n'.join(notes)


def assert_same(found, expected, tolerance=1e-9):
    assert [each.key for each in found] == [each.key for each in expected]
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_array_equal(one.stamp_ns, other.stamp_ns)
        for name in one.columns | other.columns:
            np.testing.assert_allclose(
                one.column(name), other.column(name), rtol=0, atol=tolerance, err_msg=name
            )
