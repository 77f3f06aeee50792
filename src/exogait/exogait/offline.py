"""A whole stream through the live stages, kept in memory for scoring and training."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exogait.calibrating import calibrate_stream
from exogait.chain import attitude_stage
from exogait.datasets import looped_stride
from exogait.legs import leg_of
from exogait.recordings.samples import sensor_samples
from exogait.recordings.stream import Stream
from exogait.wearer import wearer_of
from exogait_common.arrays import Array, Columns, to_columns
from exogait_common.samples import GaitState, LegKinematics, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.registry import create_estimator
from gait_estimation.stage import GuardedEstimator, require_signals
from imu_attitude.calibration import LegCalibration
from torque_controller.stage import TorqueParameters, TorqueStage


@dataclass(frozen=True)
class PreparedLeg:
    """Kinematics of one leg. `stream` holds just the accepted rows, one for each sample."""

    stream: Stream
    kinematics: list[LegKinematics]
    wearer: Wearer
    signals: frozenset[str]
    dropped: Counter[str]

    @cached_property
    def columns(self) -> Columns:
        """The kinematics as an array per field."""
        return to_columns(self.kinematics, LegKinematics)


def prepare_leg(
    stream: Stream,
    calibration: LegCalibration | None = None,
    settings: Mapping[str, object] | None = None,
    wearer: Wearer | None = None,
) -> PreparedLeg:
    """Run the attitude stage, calibrating from the stream itself if no calibration is given."""
    leg = leg_of(stream, wearer or wearer_of(stream), calibration or calibrate_stream(stream))
    stage = attitude_stage(leg, settings or {})
    kinematics = [each for sample in sensor_samples(stream) for each in stage.step(sample)]
    kinematics += stage.flush()
    accepted = stream.rows(rows_with_stamps(stream.stamp_ns, (k.stamp_ns for k in kinematics)))
    return PreparedLeg(accepted, kinematics, leg.wearer, stage.signals, stage.dropped)


def walking_leg(stream: Stream, loop_s: float) -> PreparedLeg:
    """Prepare a labelled stream, which is first looped if it holds just one stride."""
    has_more = (np.diff(stream.columns['true_phase']) < -0.5).any()
    return prepare_leg(stream if has_more else looped_stride(stream, loop_s))


def rows_with_stamps(stamp_ns: Array, accepted_ns: Iterable[int]) -> Array:
    """Find the row of each accepted stamp. Time can loop, so they are matched in file order."""
    stamps = stamp_ns.tolist()
    rows, row = [], -1
    for wanted_ns in accepted_ns:
        row = stamps.index(wanted_ns, row + 1)
        rows.append(row)
    return np.array(rows, dtype=np.intp)


def gait_states(leg: PreparedLeg, estimator: Estimator) -> list[GaitState]:
    """Run an estimator from its start, causally, under the shared tests behind `valid`."""
    require_signals(type(estimator), estimator.parameters, leg.signals)
    guarded = GuardedEstimator(estimator)
    guarded.reset()
    return list(map(guarded.step, leg.kinematics))


def estimate(
    leg: PreparedLeg, estimator: str | Estimator, settings: Mapping[str, object] | None = None
) -> Columns:
    """Run an estimator, given by name or ready made, and return an array per `GaitState` field."""
    if isinstance(estimator, str):
        estimator = create_estimator(estimator, leg.stream.side, leg.wearer, settings)
    return to_columns(gait_states(leg, estimator), GaitState)


def torque_nm(
    states: Iterable[GaitState], wearer: Wearer, settings: Mapping[str, object] | None = None
) -> Array:
    """Run the torque stage over a run of gait states."""
    stage = TorqueStage(wearer, TorqueParameters().updated(settings or {}, 'torque'))
    return np.array([stage.step(state).torque_nm for state in states])
