import numpy as np
import pytest

from exogait.recordings.write import open_writer
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.errors import InputError
from exogait_common.model_files import load_model, save_model
from torque_controller.moment_model import (
    GRID,
    MODEL_KIND,
    MODEL_VERSION,
    SHIPPED_MODEL,
    fit_moment_model,
    load_moment_model,
)


def test_the_fit_recovers_a_known_moment():
    def moment(phase, stride, incline_rad):
        return stride * np.sin(np.pi * phase) ** 2 + incline_rad * np.cos(4 * np.pi * phase)

    task = np.random.default_rng(0).uniform([0, 1, -0.2], [1, 2, 0.2], (500, 3)).T
    model = fit_moment_model(*task, moment(*task), np.ones(500))
    np.testing.assert_allclose(model.curve(1.2, 0.1), moment(GRID, 1.2, 0.1), atol=1e-9)


def test_the_shipped_model_is_what_its_command_makes(data, exogait, tmp_path):
    shipped = load_model(SHIPPED_MODEL, MODEL_KIND, MODEL_VERSION)
    sets = [data / name for name in shipped.header['provenance']['data']]
    printed = exogait('train', 'torque', *sets, '-o', tmp_path / 'torque.npz').stdout
    remade = load_moment_model(str(tmp_path / 'torque.npz'))
    np.testing.assert_allclose(remade.table, shipped.arrays['table'], atol=1e-6)
    people, rmse_nm_per_kg, _ = next(
        line.split() for line in printed.splitlines() if line.strip()[:1].isdigit()
    )
    assert int(people) >= 60
    assert float(rmse_nm_per_kg) < 0.15


@pytest.mark.parametrize(('phases', 'cause'), [(0.0, 'needs the columns'), (0.6, 'whole stride')])
def test_training_needs_moments_over_whole_strides(refusal, tmp_path, phases, cause):
    stream = simulate_walk([Stretch(4, 1.2)], imus=())[0]
    stream.columns['true_ankle_moment_nm_per_kg'][stream.columns['true_phase'] >= phases] = np.nan
    with open_writer(tmp_path / 'walk.parquet') as writer:
        writer.write(stream)
    assert cause in refusal('train', 'torque', tmp_path / 'walk.parquet', '-o', tmp_path / 'm.npz')
    assert not (tmp_path / 'm.npz').exists()


def test_a_model_with_the_wrong_arrays_is_refused(tmp_path):
    save_model(tmp_path / 'm.npz', MODEL_KIND, 1, {'table': np.zeros(3)}, provenance={})
    with pytest.raises(InputError, match='damaged'):
        load_moment_model(str(tmp_path / 'm.npz'))
