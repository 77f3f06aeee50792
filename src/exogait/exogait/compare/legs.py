"""Every estimator on one leg, boiled down to what the report needs."""

import time
from collections import Counter
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import lru_cache

import numpy as np

from exogait.compare.agreement import pair_differences, with_consensus
from exogait.compare.references import Reference
from exogait.compare.strides import TASK, Strides
from exogait.legs import Leg
from exogait.offline import PreparedLeg, gait_states, prepare_leg, torque_nm
from exogait.recordings.ordering import common_times
from exogait.recordings.stream import Stream
from exogait.scoring import Errors, errors_of
from exogait_common.arrays import Array, Columns, to_columns
from exogait_common.errors import InputError
from exogait_common.samples import NS_PER_S, GaitState, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.registry import create_estimator, find_estimator, parameters_for

EXCERPT_S = 30
_EXCERPT_PERIOD_NS = 20_000_000
_KEPT = ('phase', 'phase_sd', 'stance', 'stance_phase', 'valid', *TASK)

Settings = tuple[tuple[str, str], ...]


class Basis(StrEnum):
    """What a leg is scored against, from the most telling to the least."""

    REFERENCE = 'reference'
    AGREEMENT = 'agreement'
    SIMULATED = 'simulated'


@dataclass(frozen=True)
class Task:
    """`estimators` maps the name in the report to the name in the registry."""

    recording: str
    reference: Reference
    leg: Leg
    estimators: dict[str, str]
    settings: Settings


@dataclass(frozen=True)
class Run:
    """One estimator on one leg."""

    errors: Errors
    strides: Columns
    cycle_error_pct: Array  # This and the next: see Strides.over_cycle.
    cycle_torque_nm: Array
    excerpt_phase: Array  # NaN where it is not valid.
    cpu_s: float


@dataclass
class LegResult:
    """`not_run` gives the reason for each estimator that has no run."""

    recording: str
    subject: str
    trial: str
    side: str
    source: str
    strides_left_out: int
    simulated: bool
    samples: int = 0
    start_s: float = 0.0
    duration_s: float = 0.0
    dropped: Counter[str] = field(default_factory=Counter)
    runs: dict[str, Run] = field(default_factory=dict)
    not_run: dict[str, str] = field(default_factory=dict)
    strides: Columns = field(default_factory=dict)
    excerpt: Columns = field(default_factory=dict)
    pairs: dict[tuple[str, str], Array] = field(default_factory=dict)

    @property
    def basis(self) -> Basis:
        if not self.source:
            return Basis.AGREEMENT
        return Basis.SIMULATED if self.simulated else Basis.REFERENCE

    @property
    def stride_count(self) -> int:
        return len(self.strides.get('stride', ()))

    @property
    def walks(self) -> bool:
        return any(len(run.errors.valid) for run in self.runs.values())

    @property
    def label(self) -> str:
        return f'{self.subject} · {self.trial} · {self.side}'


def compare_leg(task: Task) -> LegResult:
    """Run the attitude stage once, and then each estimator and the torque stage behind it."""
    stream, source, left_out = task.reference
    subject = stream.subject or 'unnamed'
    result = LegResult(
        *(task.recording, subject, stream.trial or task.recording, stream.side, source, left_out),
        simulated=subject.startswith('simulated'),
    )
    leg = prepare_leg(stream, task.leg.calibration, dict(task.settings), task.leg.wearer)
    result.samples, result.dropped = len(leg.kinematics), leg.dropped
    estimates, cpu_s = {}, {}
    for name, registered in task.estimators.items():
        try:
            estimates[name], cpu_s[name] = _estimate(leg, registered, task.settings)
        except InputError as error:
            result.not_run[name] = str(error)
        except Exception as error:  # A user's own estimator must not cost them the report.
            result.not_run[name] = f'it failed with {error!r}'
    if estimates:
        (stamp_ns,) = common_times([leg.stream.stamp_ns])
        scored = replace(leg.stream, subject=subject, stamp_ns=stamp_ns)
        if not source:
            scored, result.pairs = with_consensus(scored, estimates), pair_differences(estimates)
        _score(result, scored, estimates, cpu_s)
    return result


def _estimate(leg: PreparedLeg, name: str, settings: Settings) -> tuple[Columns, float]:
    kind = find_estimator(name)
    if lacking := kind.lacks(leg.signals, parameters_for(kind, dict(settings))):
        raise InputError(f'a sensor is missing: it needs {lacking}')
    if not leg.kinematics:
        raise InputError('no sample was usable')
    estimator = _estimator(name, leg.stream.side, leg.wearer, settings)
    start_s = time.thread_time()
    states = gait_states(leg, estimator)
    cpu_s = time.thread_time() - start_s
    columns = to_columns(states, GaitState)
    columns = {name: columns[name] for name in _KEPT}
    columns['valid'] = columns['valid'].astype(bool)
    return columns | {'torque_nm': torque_nm(states, leg.wearer, dict(settings))}, cpu_s


@lru_cache(maxsize=32)
def _estimator(name: str, side: str, wearer: Wearer, settings: Settings) -> Estimator:
    """Loading a model can take longer than running it over a short trial."""
    return create_estimator(name, side, wearer, dict(settings))


def _score(
    result: LegResult, stream: Stream, estimates: dict[str, Columns], cpu_s: dict[str, float]
) -> None:
    strides = Strides(stream)
    rows = _excerpt_rows(stream)
    result.start_s = int(stream.stamp_ns[0]) / NS_PER_S
    result.duration_s = float(np.ptp(stream.stamp_ns)) / NS_PER_S
    result.strides = strides.reference
    result.excerpt = {
        'time_s': stream.stamp_ns[rows] / NS_PER_S,
        'phase': stream.column('true_phase')[rows],
    }
    for name, columns in estimates.items():
        result.runs[name] = Run(
            errors=errors_of(stream, columns),
            strides=strides.figures(columns),
            cycle_error_pct=strides.over_cycle(100 * strides.phase_error(columns)),
            cycle_torque_nm=strides.over_cycle(columns['torque_nm']),
            excerpt_phase=np.where(columns['valid'], columns['phase'], np.nan)[rows],
            cpu_s=cpu_s[name],
        )


def _excerpt_rows(stream: Stream) -> Array:
    """Thin out the first seconds of walking, and a little of what came before, for plotting."""
    start_ns = stream.stamp_ns[np.isfinite(stream.column('true_phase')).argmax()] - NS_PER_S
    wanted_ns = np.arange(start_ns, start_ns + EXCERPT_S * NS_PER_S, _EXCERPT_PERIOD_NS)
    return np.unique(np.searchsorted(stream.stamp_ns, wanted_ns).clip(max=len(stream) - 1))
