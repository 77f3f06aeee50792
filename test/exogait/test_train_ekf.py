"""`exogait train ekf`, the accuracy of its models on real walking, and both Medrano papers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from exogait.evaluation.scoring import errors_of, score
from exogait.pipeline.prepared import estimate, prepare_leg
from exogait.recordings.write import open_writer
from exogait.research.data_folder import read_set
from exogait.research.reproduce import (
    ReproductionJob,
    medrano_bayesian_filters,
    medrano_ekf_phase_and_task,
)
from exogait.research.reproduce import medrano_study as study
from exogait.research.training import TrainingJob, ekf
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.errors import InputError
from exogait_common.model_files import load_model
from gait_estimation.estimators.kalman.ekf import Ekf
from gait_estimation.estimators.kalman.enkf import Enkf
from gait_estimation.estimators.kalman.model import SHIPPED_MODEL
from gait_estimation.estimators.kalman.ukf import Ukf
from support.live import write_apart, write_recording


@pytest.fixture(scope='module')
def walks(data):
    """Every slow walk and ramp, with a third of the overground trials to save time."""

    class Thinned(ReproductionJob):
        def streams(self, name):
            return super().streams(name)[:: 3 if name == study.SETS[study.LEVEL] else 1]

    return study.Study(Thinned(data))


def left_out_score(walks, group, kind, **settings):
    parameters = kind.parameters_type(**settings)
    return score(
        errors_of(
            walk.leg.stream, walks.run(walk, kind, parameters), study.scored(walk.leg.stream)
        )
        for walk in walks.groups()[group]
    )


@pytest.mark.parametrize(('kind', 'settings'), [(Ekf, {}), (Ukf, {}), (Enkf, {'members': 100})])
def test_slow_walkers_left_out_of_the_fit(walks, kind, settings):
    result = left_out_score(walks, study.SLOW, kind, **settings)
    assert result.phase_rmse_pct < 2.5 and result.stride_length_rmse_m < 0.13
    assert result.valid_pct > 95


def test_slopes_left_out_of_the_fit(walks):
    result = left_out_score(walks, study.RAMPS, Ekf)
    assert result.phase_rmse_pct < 1.6 and result.incline_rmse_deg < 1.5
    assert result.stride_length_rmse_m < 0.1 and result.valid_pct > 95


def test_the_shipped_model_on_a_strangers_imus(data):
    seen = load_model(SHIPPED_MODEL, 'ekf', 1).header['provenance']['data']
    assert set(seen) == set(study.SETS.values())
    leg = prepare_leg(read_set(data, 'tripod_treadmill')[1].rows(slice(9000)))
    result = score([errors_of(leg.stream, estimate(leg, 'ekf'))])
    assert result.phase_unbiased_rmse_pct < 1.4 and result.valid_pct > 95


def test_a_lab_trains_on_its_own_level_walking_and_two_segments(data, tmp_path, walks):
    kept = ('time_s', 'foot_angle', 'shank_angle', 'true_', 'leg_length')
    with open_writer(tmp_path / 'lab.parquet') as writer:
        for stream in read_set(data, study.SETS[study.SLOW]):
            columns = {
                name: each for name, each in stream.columns.items() if name.startswith(kept)
            }
            writer.write(replace(stream, columns=columns))
    ekf.train(TrainingJob('ekf', [tmp_path / 'lab.parquet'], tmp_path / 'lab.npz'))

    leg = walks.groups()[study.SLOW][0].leg
    tilted = [each._replace(foot_angle_rad=each.foot_angle_rad + 0.05) for each in leg.kinematics]
    states = estimate(replace(leg, kinematics=tilted), 'ekf', {'ekf.model': f'{tmp_path}/lab.npz'})
    assert score([errors_of(leg.stream, states, study.scored(leg.stream))]).phase_rmse_pct < 2.5
    assert np.nanmedian(states['incline_rad']) == pytest.approx(0.05, abs=0.015)


def test_training_without_labels_is_refused_and_writes_nothing(data, tmp_path, refusal):
    line = refusal('train', 'ekf', data / 'posh2025_imu', '-o', tmp_path / 'model.npz')
    assert 'true_phase and true_stride_length_m' in line
    assert not list(tmp_path.iterdir())


def test_training_cannot_start_from_a_model(tmp_path, refusal):
    line = refusal('train', 'ekf', '-o', tmp_path / 'model.npz', '--from', 'old.npz')
    assert '--from applies only to auto and cnn' in line


def test_descents_are_moved_to_first_contact_and_ascents_are_not(data):
    for stream in read_set(data, ekf.RAMP_SET):
        moved = ekf.aligned(ekf.RAMP_SET, stream)
        before, after = (
            each.columns['true_phase'][each.columns['foot_angle_rad'].argmin()]
            for each in (stream, moved)
        )
        downhill = stream.columns['true_incline_rad'][0] < 0
        assert after - before == pytest.approx(0.045 if downhill else 0.0)


@pytest.mark.parametrize(
    ('paper', 'wanted'),
    [
        (medrano_ekf_phase_and_task, ['Cross-validation: ramps', 'Speed steps', 'Uneven ground']),
        (medrano_bayesian_filters, ['UKF as published', 'EnKF 100 ', 'Mahalanobis', 'Run time']),
    ],
)
def test_each_paper_is_reproduced(data, paper, wanted):
    findings = list(paper.reproduce(ReproductionJob(data, quick=True)))
    assert all(any(each.experiment.startswith(name) for each in findings) for name in wanted)
    assert not [each for each in findings if 'nan' in each.ours]
    assert all(each.note for each in findings if each.ours == 'not testable')


def test_a_recording_without_a_reference_cannot_reproduce_a_paper(data):
    job = ReproductionJob(data, [data / 'posh2025_imu'])
    with pytest.raises(InputError, match='true_phase'):
        next(medrano_ekf_phase_and_task.reproduce(job))


def test_named_files_train_as_one_recording(tmp_path):
    left, right = simulate_walk([Stretch(3.0, 1.2)], rate_hz=100, imus=('shank',))
    inputs = [
        *map(Path, write_apart(tmp_path, left)),
        write_recording(tmp_path / 'r.csv', [right]),
    ]
    job = TrainingJob('ekf', inputs, tmp_path / 'model.npz')
    assert [
        (stream.side, len(stream), {'shank_acc_x', 'shank_gyr_x'} <= stream.columns.keys())
        for _, stream in job.streams()
    ] == [('right', len(right), True), ('left', len(left), True)]
    words = 'left/shank=acc.parquet left/shank=gyr.parquet r.csv'
    assert words in job.provenance()['command']
