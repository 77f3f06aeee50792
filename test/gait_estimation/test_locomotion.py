"""The recogniser. The shipped classifiers saw the real people here, so these guard, not score."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exogait.evaluation.activities import count_activities, mean_right_pct, score_activities
from exogait.pipeline.prepared import estimate, prepare_leg
from exogait.recordings.folders import recordings_in
from exogait.recordings.read import read_streams
from exogait.research.corpus.activities import legs_by_person
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import EVERYDAY_SCRIPT, simulate_walk
from exogait_common.errors import InputError
from exogait_common.model_files import load_model, read_provenance, save_model
from exogait_common.samples import GRAVITY_M_S2, LegKinematics, Locomotion, Wearer
from gait_estimation.locomotion.model import CLASSES, KIND, SHIPPED, VERSION, load_classifiers
from gait_estimation.locomotion.recogniser import Recogniser
from gait_estimation.locomotion.swings import imu_signals
from support.motions import RECKLESS, in_body_axes, only

UNASSISTED = ('stand', 'sit', 'stairs_up', 'stairs_down', 'run')


@cache
def everyday(rate_hz=100, imus=('shank',), seed=3, **options):
    return simulate_walk(
        EVERYDAY_SCRIPT, seed=seed, rate_hz=rate_hz, imus=imus, encoders=(), **options
    )[0]


def judged(legs, name='time_based'):
    counts = [each for leg in legs for each in count_activities(leg, estimate(leg, name))]
    return mean_right_pct(counts), {each.activity: each for each in score_activities(counts)}


def assert_only_walking_is_assisted(scores, least_valid_pct):
    assert scores['level'].valid_pct > least_valid_pct
    assert scores['level'].torque_pct > 15
    for activity in scores.keys() & UNASSISTED:
        assert scores[activity].torque_pct <= 0.5, activity


@pytest.mark.parametrize(
    ('rate_hz', 'imus'),
    [
        (40, ('shank',)),
        (1000, ('shank',)),
        (100, ('foot',)),
        (100, ('shank', 'foot', 'thigh')),
    ],
)
def test_it_takes_any_rate_and_sensor(rate_hz, imus):
    right_pct, scores = judged([in_body_axes(everyday(rate_hz, imus))])
    assert right_pct > 93
    assert_only_walking_is_assisted(scores, 85)


def test_it_takes_any_mounting_and_clipped_sensors():
    stream = everyday(seed=4, mountings='random')
    limits = {'shank_acc': 2 * GRAVITY_M_S2, 'shank_gyr': np.radians(250.0)}
    clipped = {
        name: values.clip(-limit, limit)
        for name, values in stream.columns.items()
        if (limit := limits.get(name[:-2]))
    }
    assert sum((clipped[name] != stream.columns[name]).sum() for name in clipped) > 200
    right_pct, scores = judged([prepare_leg(replace(stream, columns=stream.columns | clipped))])
    assert right_pct > 93
    assert_only_walking_is_assisted(scores, 85)


def test_every_estimator_gets_the_same_locomotion_and_no_torque_off_the_level():
    leg = in_body_axes(everyday())
    named = estimate(leg, 'time_based')['locomotion']
    for name in ('auto', 'ekf', 'cnn', RECKLESS):
        results = estimate(leg, name)
        np.testing.assert_array_equal(results['locomotion'], named)
        scores = {each.activity: each for each in score_activities(count_activities(leg, results))}
        assert_only_walking_is_assisted(scores, 85)
        assert {'going up stairs', 'going down stairs', 'running'} < set(results['withheld'])


@pytest.mark.parametrize('degrees', [-10, 10])
def test_a_ramp_is_walking(degrees):
    script = [Stretch(2), Stretch(5, 1.1), Stretch(10, 1.0, np.radians(degrees))]
    leg = in_body_axes(simulate_walk(script, rate_hz=100, imus=('shank',), encoders=())[0])
    assert (estimate(leg, 'time_based')['locomotion'][400:1600] == Locomotion.WALK).all()


def test_from_angles_it_cannot_tell_and_walking_is_still_assisted():
    stream = simulate_walk([Stretch(2), Stretch(10, 1.2)], imus=(), encoders=(), measured=True)[0]
    results = estimate(prepare_leg(stream), 'auto')
    assert set(results['locomotion']) == {Locomotion.UNKNOWN}
    assert results['torque_nm'].max() > 10


@settings(max_examples=20)
@given(
    st.dictionaries(st.integers(200, 899), st.tuples(st.integers(0, 3), st.floats()), max_size=30)
)
def test_no_reading_breaks_it(faults):
    samples = list(everyday_start())
    for row, (signal, value) in faults.items():
        samples[row] = samples[row]._replace(**{imu_signals('shank')[signal]: value})
    recogniser = Recogniser(load_classifiers())
    named = [recogniser.step(each, row / 100, 0.01) for row, each in enumerate(samples)]
    assert named[-1] == Locomotion.WALK


@cache
def everyday_start() -> list[LegKinematics]:
    return in_body_axes(everyday()).kinematics[:1400]


def real_legs(folder, sensor, seconds, trials=None):
    streams = [
        only(each, sensor).rows(each.elapsed_s < seconds)
        for each in read_streams(recordings_in(folder)[0], 'left')
        if trials is None or each.trial in trials
    ]
    for _, _, leg in legs_by_person(('real', each) for each in streams):
        yield replace(leg, setup=replace(leg.setup, wearer=Wearer(70.0)))


def test_real_stairs_and_running(data):
    legs = list(
        real_legs(data / 'hugadb', 'shank', 100, [f'various_{n:02}' for n in (0, 4, 5, 13)])
    )
    for name in ('auto', RECKLESS):
        right_pct, scores = judged(legs, name)
        assert set(UNASSISTED) <= scores.keys()
        assert right_pct > 95
        assert_only_walking_is_assisted(scores, 88)


def test_real_sport_from_a_thigh_alone(data):
    legs = real_legs(data / 'dsads_thigh', 'thigh', 40)
    _, scores = judged(legs, 'auto')
    assert scores['level'].valid_pct > 90
    assert max(scores[each].torque_pct for each in ('other', 'cycle', 'jump', 'run')) < 2


@pytest.mark.parametrize('segment', SHIPPED)
def test_a_shipped_classifier_is_small_and_credits_its_data(segment):
    assert sum(each.size for each in load_classifiers()[segment]) < 1000
    provenance = read_provenance(SHIPPED[segment])
    assert 'Chereshnev' in provenance['data']['hugadb']
    assert provenance['command'].startswith('exogait train locomotion hugadb')


@pytest.mark.parametrize(
    'spoil',
    [
        lambda arrays: arrays.pop('shank.mixing'),
        lambda arrays: arrays.clear(),
        lambda arrays: arrays['shank.ranges'].fill(0),
        lambda arrays: arrays['shank.scoring'].fill(np.nan),
    ],
)
def test_a_damaged_classifier_is_refused(spoil, tmp_path):
    header, arrays = load_model(SHIPPED['shank'], KIND, VERSION)
    arrays = {name: each.copy() for name, each in arrays.items()}
    spoil(arrays)
    path = tmp_path / 'mine.npz'
    save_model(path, KIND, VERSION, arrays, provenance={}, features=header['features'])
    with pytest.raises(InputError, match=r'mine\.npz'):
        load_classifiers(str(path))


class Scripted:
    """A classifier that gives these odds in turn, and then the last for ever."""

    def __init__(self, *swings):
        # It is asked twice a swing: for this wearer, and for a stranger.
        self._odds = [
            np.array([each.get(c, 0.0) for c in CLASSES]) for each in swings for _ in 'ab'
        ]

    def probabilities(self, features, departures):
        return self._odds.pop(0) if len(self._odds) > 1 else self._odds[0]


@pytest.mark.parametrize(
    ('flight', 'walk_odds', 'doubted'),
    [
        (Locomotion.STAIRS_DOWN, 0.8, 4),
        (Locomotion.STILL, 0.8, 4),  # As a quick descent can look.
        (Locomotion.STAIRS_DOWN, 0.99, 0),
        (Locomotion.WALK, 0.8, 0),
    ],
)
def test_after_stairs_an_unsure_swing_may_be_onto_the_next_flight(flight, walk_odds, doubted):
    landing = {Locomotion.WALK: walk_odds, Locomotion.STAIRS_DOWN: 1 - walk_odds}
    scripted = Scripted(*[{flight: 1.0}] * 3, landing)
    recogniser = Recogniser(load_classifiers() | {'shank': scripted})
    walk = simulate_walk([Stretch(2), Stretch(14, 1.2)], rate_hz=100, imus=('shank',))[0]
    doubts = []
    for row, sample in enumerate(in_body_axes(walk).kinematics):
        recogniser.step(sample, row / 100, 0.01)
        doubts += [recogniser.may_be_stairs] * len(recogniser.swings)
    assert doubts[3:9] == [True] * doubted + [False] * (6 - doubted)
