"""Writes the scores as Markdown."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import isnan
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from exogait.evaluation.datasets import DATA_SETS
from exogait.evaluation.report.activities import METHOD
from exogait.evaluation.scoring import score
from exogait.research.accuracy import contacts
from exogait.research.accuracy.cases import CASES, Case
from exogait.research.accuracy.everyday import everyday_tables
from exogait.research.accuracy.trials import ABLATION, Trial, try_all
from exogait.research.data_folder import require_set
from exogait_common.model_files import read_provenance
from exogait_common.strides import FIRST_STRIDES
from exogait_common.terminal import number, track
from gait_estimation import MODELS

INTRODUCTION = f"""\
# Accuracy

Every estimator runs causally, with its defaults, on each public [data set](data-sets.md) of real
walking that can feed it. Nothing is simulated, and nothing has run on hardware.
`exogait accuracy -o docs/reference/accuracy.md --force` writes this page.

Figures are per person and then averaged. Errors are taken over the walking that is `valid`, so
read each beside that share. No settling time is excluded. IMUs are calibrated from the scored
recording itself, without its labels. `enkf` has 100 members here.

| Column or mark | Meaning |
|---|---|
| Phase, Bias, Unbiased | in % of a stride: RMSE, mean (positive is early), RMSE less trial means |
| Strike | mean absolute error of heel strike |
| Length, Incline | RMSE against the stride now being taken, which is not yet over |
| Inside, Gross | the share of phase errors inside the stated 95 % interval, and above 10 % |
| Swings | the share of swings recognised and `valid`, on the worst leg |
| `{ABLATION}` | `auto.learn=false`: the network without the wearer's own pattern |
| † | the model was fitted on these people, so **that row is no evidence** |

A model without † was fitted on nobody in that table. Each [method's page](../guides/estimators.md)
says which sets guided its constants, and gives any scores with people left out.

The tables of activities, pulses and incline come first. For them the
[locomotion classifiers](../methods/locomotion.md) are refitted four times, and each person is
scored by the fit that left them out, with one calibration a leg and a mass of 70 kg.
Refitting can move these figures by a point or two.
{METHOD}
A first step is the first stance after the label turns from assisted walking. The phase tables use
the shipped classifiers, which saw most of those people and bear only on `valid`.
"""

COLUMNS = {
    'Valid %': ('valid_pct', '.1f'),
    'Phase %': ('phase_rmse_pct', '.2f'),
    'Bias': ('phase_bias_pct', '+.2f'),
    'Unbiased': ('phase_unbiased_rmse_pct', '.2f'),
    'Strike ms': ('heel_strike_mae_ms', '.1f'),
    'Length m': ('stride_length_rmse_m', '.3f'),
    'Incline °': ('incline_rmse_deg', '.2f'),
    'Inside %': ('inside_interval_pct', '.0f'),
    'Gross %': ('gross_error_pct', '.2f'),
}
_MODEL_OF = {ABLATION: 'auto', 'ukf': 'ekf', 'enkf': 'ekf', 'cnn': 'cnn_dilated'}

Trials = Mapping[str, Sequence[Trial]]


def accuracy_page(root: Path, names: Collection[str]) -> str:
    """Write the sections on these data sets."""
    cases = [case for case in CASES if case.set_name in names]
    for case in cases:
        require_set(root, case.set_name)
    sections = [INTRODUCTION]
    with ProcessPoolExecutor(mp_context=get_context('spawn')) as pool:
        for scene, tables in everyday_tables(root, names, pool):
            sections.append(_heading(scene.title, scene.set_name, scene.about))
            sections += [f'{each.title}:\n\n{_markdown(*each[1:])}' for each in tables]
        for case in track(cases, 'Scoring'):
            trials = defaultdict(list)
            streams = case.read(root, case.set_name)
            for leg in pool.map(partial(try_all, derived=case.derived), streams):
                for label, trial in leg.items():
                    trials[label].append(trial)
            sections += _section(case, trials)
    if rows := list(contacts.contact_rows(root, names)):
        sections += (
            f'## Foot contacts alone\n\n{contacts.ABOUT}',
            _markdown(contacts.HEADINGS, rows),
        )
    return '\n'.join(sections)


def _heading(title: str, set_name: str, about: str) -> str:
    source = DATA_SETS[set_name]
    credit = f'[{source.name}]({source.link}) ({source.credit}; {source.licence}).'
    return f'## {title}\n\n{credit} {about}'.rstrip() + '\n'


def _markdown(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headings, ['---'] + ['--:'] * (len(headings) - 1), *rows]
    return ''.join(f'| {" | ".join(line)} |\n' for line in lines)


def _section(case: Case, trials: Trials) -> Iterator[str]:
    yield _heading(case.title, case.set_name, case.about)
    yield _table(case, trials)
    left_out = set(_provenance('auto').get('unseen_people', ()))
    unseen = {
        label: [trial for trial in legs if trial.whole.subject in left_out]
        for label, legs in trials.items()
        if label in ('auto', 'time_based', ABLATION)
    }
    if unseen.get('auto'):
        yield "The people left out of `auto`'s training:\n"
        yield _table(case, unseen)
    if case.from_rest:
        yield f'The first {FIRST_STRIDES} strides:\n'
        yield _table(case, trials, first_strides=True)


def _table(case: Case, trials: Trials, first_strides: bool = False) -> str:
    rows = []
    for label, legs in trials.items():
        result = score(leg.first_strides if first_strides else leg.whole for leg in legs)
        cells = [number(getattr(result, name), form, '') for name, form in COLUMNS.values()]
        found = [leg.swings_found for leg in legs if not isnan(leg.swings_found)]
        swings = f'{100 * min(found):.0f}' if found and not first_strides else ''
        mark = ' †' if _fitted_on(label, case, legs) else ''
        rows.append([f'`{label}`{mark}', str(result.people), *cells, swings])
    return _markdown(['Estimator', 'People', *COLUMNS, 'Swings %'], rows)


def _provenance(label: str) -> dict[str, Any]:
    name = _MODEL_OF.get(label, label)
    path = MODELS / f'{name}.npz'
    return read_provenance(path) if path.exists() else {}


def _fitted_on(label: str, case: Case, legs: Sequence[Trial]) -> bool:
    provenance = _provenance(label)
    people = {leg.whole.subject for leg in legs}
    return case.set_name in provenance.get('data', ()) and bool(
        people - set(provenance.get('unseen_people', ()))
    )
