from exogait.contract import EstimatorContract
from gait_estimation.registry import BUILT_IN


class TestAuto(EstimatorContract):
    estimator = 'auto'
    worst_phase_rmse_pct = 2.5


class TestEkf(EstimatorContract):
    estimator = 'ekf'
    worst_phase_rmse_pct = 4.0


class TestUkf(TestEkf):
    estimator = 'ukf'


class TestEnkf(TestEkf):
    estimator = 'enkf'


class TestImm(EstimatorContract):
    estimator = 'imm'


class TestPhasePortrait(EstimatorContract):
    estimator = 'phase_portrait'


class TestCnn(EstimatorContract):
    estimator = 'cnn'
    worst_phase_rmse_pct = 4.0


class TestTimeBased(EstimatorContract):
    estimator = 'time_based'
    worst_phase_rmse_pct = 4.0


class TestExample(EstimatorContract):
    estimator = 'my_estimator:LastStride'


def test_every_built_in_estimator_is_held_to_the_contract():
    tested = {kind.estimator for name, kind in globals().items() if name.startswith('Test')}
    assert tested >= set(BUILT_IN)
