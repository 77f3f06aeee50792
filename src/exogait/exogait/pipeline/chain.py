"""One leg's three stages, built and joined. Replay, scoring and `Leg` all run these."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from exogait.pipeline.settings import Settings
from exogait.pipeline.survey import LegSetup
from exogait.recordings.samples import sensor_samples
from exogait.recordings.stream import Stream, join_pieces, rows_with_stamps
from exogait_common.arrays import Array, Columns, to_columns
from exogait_common.joints import ANKLE
from exogait_common.samples import GaitState, LegKinematics, TorqueCommand, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.locomotion.parameters import LocomotionParameters
from gait_estimation.registry import choose_estimator, create_estimator
from gait_estimation.stage import EstimationStage, require_signals
from imu_attitude.parameters import AttitudeParameters
from imu_attitude.stage import AttitudeStage
from torque_controller.deadline import WORN_ALLOWANCE_S
from torque_controller.registry import tuning_from
from torque_controller.stage import TorqueStage

_BLOCK_ROWS = 8192


def attitude_stage(leg: LegSetup, settings: Settings) -> AttitudeStage:
    """Build the attitude stage for a recording, which waits for every stream."""
    parameters = AttitudeParameters().updated(settings, 'attitude')
    return AttitudeStage(
        leg.side, leg.sensors, leg.calibration, parameters, True, sorted(leg.known_signals)
    )


def torque_stage(
    wearer: Wearer, settings: Settings, side: str = 'right', worn: bool = False
) -> TorqueStage:
    return TorqueStage(wearer, tuning_from(settings), side, WORN_ALLOWANCE_S if worn else None)


def joint_warning(joint: str, signals: Collection[str]) -> str:
    """Point out an ankle's torque on a leg whose sensors are all at the thigh or hip."""
    parts = {name.partition('_')[0] for name in signals} - {'pelvis', 'trunk'}
    if joint == ANKLE and parts and parts <= {'thigh', 'hip'}:
        return (
            'the torque is for the ankle, though only the thigh or hip is measured; '
            'torque.profile=hip_spline is for a hip'
        )
    return ''


def torque_nm(stage: TorqueStage, states: Iterable[GaitState]) -> Array:
    return np.array([stage.step(state).torque_nm for state in states])


def load_estimator(
    leg: LegSetup, signals: Collection[str], name: str, settings: Settings
) -> Estimator:
    """Load the estimator that `name` stands for on this leg, with what it learnt of the wearer."""
    chosen = choose_estimator(name, signals)
    return create_estimator(chosen, leg.side, leg.wearer, leg.learnt | dict(settings))


class KinematicsFeed:
    """The first half: one stream's pieces in, in order; kinematics out."""

    def __init__(self, leg: LegSetup, settings: Settings) -> None:
        self.attitude = attitude_stage(leg, settings)
        self.rows_read = 0
        self._rows = leg.rows
        self._unanswered: list[Stream] = []

    @property
    def finished(self) -> bool:
        return self.rows_read >= self._rows

    def blocks(self, piece: Stream) -> Iterator[tuple[Stream, list[LegKinematics]]]:
        """Yield kinematics, with each one's `time_s` and `row`, maybe from an earlier block."""
        for start in range(0, len(piece), _BLOCK_ROWS):
            block = piece.rows(slice(start, start + _BLOCK_ROWS))
            row = self.rows_read + np.arange(len(block))
            self.rows_read += len(block)
            kinematics = self.attitude.run(sensor_samples(block))
            if self.finished:
                kinematics += self.attitude.flush()
            times = replace(
                block, columns={'time_s': block.columns['time_s'], 'row': row}, texts={}
            )
            times = join_pieces([*self._unanswered, times])
            rows = rows_with_stamps(times.stamp_ns, (each.stamp_ns for each in kinematics))
            self._unanswered = [times.rows(slice(rows[-1] + 1 if len(rows) else 0, None))]
            yield times.rows(rows), kinematics


class Controller:
    """The second half: kinematics in; gait state and torque out. It resets its estimator."""

    def __init__(
        self, estimator: Estimator, signals: Iterable[str], settings: Settings, worn: bool = False
    ) -> None:
        require_signals(type(estimator), estimator.parameters, signals)
        locomotion = LocomotionParameters().updated(settings, 'locomotion')
        self.estimation = EstimationStage(estimator, (), locomotion, worn)
        self.estimation.reset()
        self.torque = torque_stage(estimator.wearer, settings, estimator.side, worn)

    def estimate(self, kinematics: Iterable[LegKinematics]) -> list[GaitState]:
        return list(map(self.estimation.step, kinematics))

    def command(self, states: Sequence[GaitState], kinematics: Iterable[LegKinematics]) -> Columns:
        """Return an array for each field of the gait states, and of the torque that they give.

        `withheld` is the command's, which has the last word.
        """
        commands = to_columns(list(map(self.torque.step, states, kinematics)), TorqueCommand)
        columns = to_columns(states, GaitState) | {
            n: commands[n] for n in ('torque_nm', 'withheld')
        }
        return columns | {'torque_joint': np.full(len(states), self.torque.joint, object)}

    def run(self, kinematics: Sequence[LegKinematics]) -> Columns:
        return self.command(self.estimate(kinematics), kinematics)
