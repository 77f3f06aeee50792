import numpy as np
import pytest

from exogait_common.errors import InputError
from exogait_common.model_files import load_model, save_model
from exogait_common.outputs import whole_output


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / 'out.txt'
    path.write_text('old')
    with pytest.raises(RuntimeError), whole_output(path, overwrite=True) as scratch:
        scratch.write_text('half')
        raise RuntimeError
    assert path.read_text() == 'old'
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    path = tmp_path / 'out.txt'
    with pytest.raises(InputError, match='already exists'), whole_output(path) as scratch:
        scratch.write_text('ours')
        path.write_text('theirs')
    assert path.read_text() == 'theirs'


def test_missing_folders_are_made(tmp_path):
    with whole_output(tmp_path / 'a' / 'b.txt') as scratch:
        scratch.write_text('whole')
    assert (tmp_path / 'a' / 'b.txt').read_text() == 'whole'


@pytest.fixture
def model(tmp_path):
    path = tmp_path / 'model.npz'
    save_model(
        path, 'toy', 2, {'weights': np.arange(40.0)}, provenance={'data': 'none'}, rate_hz=5
    )
    return path


def test_a_model_comes_back_whole_in_later_versions(model):
    header, arrays = load_model(model, 'toy', 3)
    assert header == {'kind': 'toy', 'version': 2, 'provenance': {'data': 'none'}, 'rate_hz': 5}
    np.testing.assert_array_equal(arrays['weights'], np.arange(40.0))


def test_another_kind_or_a_newer_version_is_named(model):
    with pytest.raises(InputError, match="kind 'toy', not 'ekf'"):
        load_model(model, 'ekf', 2)
    with pytest.raises(InputError, match='upgrade exogait'):
        load_model(model, 'toy', 1)


def test_a_pickle_in_a_model_is_refused(tmp_path):
    path = tmp_path / 'model.npz'
    save_model(path, 'toy', 1, {'weights': np.array([{}], dtype=object)}, provenance={})
    with pytest.raises(InputError, match='not an exogait model'):
        load_model(path, 'toy', 1)


def test_a_damaged_model_is_refused_or_right(model):
    rng = np.random.default_rng(0)
    whole = np.frombuffer(model.read_bytes(), np.uint8)
    refused = 0
    for _ in range(300):
        damaged = whole.copy()
        damaged[rng.integers(len(whole), size=2)] = rng.integers(256, size=2)
        model.write_bytes(damaged.tobytes())
        try:
            arrays = load_model(model, 'toy', 2).arrays
        except InputError:
            refused += 1
        else:
            assert all((values == np.arange(40.0)).all() for values in arrays.values())
    assert refused > 150
