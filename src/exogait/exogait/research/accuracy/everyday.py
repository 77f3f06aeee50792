"""Locomotion, steady assistance and slopes, on people left out of the classifiers' fit."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from exogait.evaluation.activities import Counts, count_activities, full_pulse_pct
from exogait.evaluation.report.activities import Table, activity_tables
from exogait.evaluation.runner import run, run_each
from exogait.evaluation.scoring import Errors, score
from exogait.pipeline.calibrating import calibrate_streams
from exogait.pipeline.prepared import PreparedLeg, prepare_leg
from exogait.pipeline.settings import Settings
from exogait.pipeline.wearer_walk import with_wearers_walk
from exogait.recordings.stream import Stream
from exogait.research.corpus.activities import legs_by_person, recorded_swings
from exogait.research.data_folder import read_set
from exogait.research.training.locomotion import LocomotionTraining, deal_people, fit_without
from exogait_common.samples import Wearer
from gait_estimation.locomotion.model import save_classifiers
from torque_controller.parameters import TorqueParameters

# What the shipped classifiers are fitted on.
TRAINING_SETS = (
    *('hugadb', 'ncsu_stairs', 'dsads_thigh', 'knee_exo_slopes', 'hip_exo_cmu'),
    *('stroke_shank_foot', 'tripod_treadmill', 'exoboot_dephy_raw', 'bliss_shank'),
    *('gaitmap_feet', 'voisard_feet', 'agora_foot_fsr'),
)
ESTIMATORS = ('auto', 'ekf', 'cnn', 'time_based')
WEARER = Wearer(70.0)


class Scene(NamedTuple):
    """`sensors` are the prefixes of the columns that are kept."""

    title: str
    set_name: str
    sensors: tuple[str, ...]
    about: str = ''
    estimators: tuple[str, ...] = ESTIMATORS
    by_trial: bool = False


STROKE = Scene('Steady assistance after a stroke', 'stroke_shank_foot', ('shank',))
SLOPES = Scene('Incline, with `calibrate --level`', 'knee_exo_slopes', ('shank',))
SCENES = (
    Scene(
        'Stairs, running and rest, one shank IMU',
        'hugadb',
        ('shank',),
        'Most gyros clip at 250°/s, and all accelerometers at 2 g. `level` includes turns and '
        'landings. One person cycles, and is `still` while coasting.',
    ),
    Scene(
        'The same, with foot and thigh IMUs too',
        'hugadb',
        ('shank', 'foot', 'thigh'),
        estimators=('auto',),
    ),
    Scene(
        'A campus, one shank IMU at 40 Hz',
        'ncsu_stairs',
        ('shank',),
        "Some landings carry the stairs' label, and one person has just 10 s of descent.",
    ),
    Scene(
        'Sport and the gym, one thigh IMU at 25 Hz',
        'dsads_thigh',
        ('thigh',),
        'The stairs come in 5 s pieces, and each starts as `unknown`. Lying is labelled `other`.',
        ('auto',),
        by_trial=True,
    ),
    Scene('A hip exoskeleton', 'hip_exo_cmu', ('thigh', 'trunk', 'hip'), '', ('auto',), True),
    STROKE._replace(about='A full pulse has 80 % of the median peak. The first ramp is left out.'),
    SLOPES._replace(about='Each leg is calibrated on its level trial, which is not scored.'),
)


def everyday_tables(
    root: Path, names: Collection[str], pool: Executor
) -> Iterator[tuple[Scene, list[Table]]]:
    """Refit the classifiers without each group of people in turn, and score that group."""
    scenes = [scene for scene in SCENES if scene.set_name in names]
    if not scenes:
        return
    options = LocomotionTraining()
    swings = recorded_swings(
        (name, each) for name in TRAINING_SETS for each in read_set(root, name)
    )
    groups = deal_people(swings, options.left_out_groups)
    with tempfile.TemporaryDirectory() as folder:
        model_of: dict[str, str] = {}
        for number, fold in enumerate(fit_without(swings, groups, options, 0)):
            save_classifiers(path := Path(folder, f'{number}.npz'), fold, {})
            model_of |= dict.fromkeys(groups[number], str(path))
        for scene in scenes:
            people = defaultdict(list)
            for stream in read_set(root, scene.set_name):
                people[stream.subject].append(_reduced(stream, scene.sensors))
            models = [model_of[f'{scene.set_name}/{subject}'] for subject in people]
            measure, tabulate = _MEASURES.get(scene.title, (_counts, _activity_tables))
            found = pool.map(measure, [scene] * len(people), people.values(), models)
            yield scene, tabulate([each for theirs in found for each in theirs])


def _reduced(stream: Stream, sensors: tuple[str, ...]) -> Stream:
    kept = ('time_s', 'true_', *sensors)
    return replace(stream, columns={k: v for k, v in stream.columns.items() if k.startswith(kept)})


def _legs(scene: Scene, streams: list[Stream]) -> Iterator[PreparedLeg]:
    for _, _, leg in legs_by_person((scene.set_name, stream) for stream in streams):
        yield replace(leg, setup=replace(leg.setup, wearer=WEARER))


def _counts(scene: Scene, streams: list[Stream], model: str) -> list[tuple[str, Counts]]:
    found = []
    for leg in _legs(scene, streams):
        contenders: dict[str, tuple[str, Settings]] = {
            each: (each, {}) for each in scene.estimators
        }
        for name, done in run_each(leg, contenders, {'locomotion.model': model}).items():
            for each in count_activities(leg, done.results):
                label = f'{each.activity}: {leg.stream.trial}' if scene.by_trial else each.activity
                found.append((name, each._replace(activity=label)))
    return found


def _activity_tables(found: list[tuple[str, Counts]]) -> list[Table]:
    by_estimator = defaultdict(list)
    for name, counts in found:
        by_estimator[name].append(counts)
    return activity_tables(by_estimator)


def _pulses(scene: Scene, streams: list[Stream], model: str) -> list[tuple[str, str, float]]:
    return [
        (
            name,
            seen,
            full_pulse_pct(
                leg.stream.columns['true_phase'],
                run(leg, name, {'locomotion.model': path}).results['torque_nm'],
                TorqueParameters.ramp_strides,
            ),
        )
        for leg in _legs(scene, streams)
        for name in scene.estimators
        for seen, path in (('left out', model), ('shipped †', ''))
    ]


def _pulse_tables(found: list[tuple[str, str, float]]) -> list[Table]:
    legs = defaultdict(list)
    for name, seen, share_pct in found:
        legs[name, seen].append(share_pct)
    rows = [
        [*key, f'{min(each):.0f}', f'{sum(each) / len(each):.0f}'] for key, each in legs.items()
    ]
    return [
        Table(
            'Strides with a full pulse, %', ['Estimator', 'Classifier', 'Worst leg', 'Mean'], rows
        )
    ]


def _inclines(scene: Scene, streams: list[Stream], model: str) -> list[tuple[str, bool, Errors]]:
    found = []
    for level in (each for each in streams if each.trial == 'level'):
        plain = calibrate_streams([level])
        for zeroed in (False, True):
            known = with_wearers_walk(plain, [level], pattern=False, level=zeroed).legs[level.key]
            for stream in (s for s in streams if s.side == level.side and s is not level):
                done = run(prepare_leg(stream, known), 'auto', {'locomotion.model': model})
                found.append((level.side, zeroed, done.errors()))
    return found


def _incline_tables(found: list[tuple[str, bool, Errors]]) -> list[Table]:
    rows = []
    for side in sorted({each[0] for each in found}):
        plain, zeroed = (score(e for *key, e in found if key == [side, z]) for z in (False, True))
        rows.append(
            [side, str(zeroed.people), *(f'{s.incline_rmse_deg:.2f}' for s in (plain, zeroed))]
        )
    return [Table('RMSE of `auto`, °', ['Shank', 'People', 'Without', 'With `--level`'], rows)]


_MEASURES: dict[str, tuple[Callable[..., list[Any]], Callable[[list[Any]], list[Table]]]] = {
    STROKE.title: (_pulses, _pulse_tables),
    SLOPES.title: (_inclines, _incline_tables),
}
