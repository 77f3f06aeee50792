"""The three stages of one leg, called directly."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from exogait.legs import Leg
from exogait_common.errors import unknown_name
from exogait_common.parameters import Parameters
from exogait_common.samples import GaitState, LegKinematics, SensorSample, TorqueCommand
from gait_estimation.estimator import Estimator
from gait_estimation.registry import (
    choose_estimator,
    find_estimator,
    installed_estimators,
    parameters_for,
)
from gait_estimation.stage import EstimationStage, require_signals
from imu_attitude.stage import AttitudeParameters, AttitudeStage
from torque_controller.stage import TorqueParameters, TorqueStage


class ChainOutput(NamedTuple):
    kinematics: LegKinematics
    gait: GaitState
    torque: TorqueCommand


def check_settings(settings: Mapping[str, object], estimators: Iterable[str]) -> None:
    """Refuse an unknown estimator, or a setting that no stage has or would accept."""
    kinds = {kind.name: kind for kind in map(find_estimator, estimators)}
    AttitudeParameters().updated(settings, 'attitude')
    TorqueParameters().updated(settings, 'torque')
    for key in settings:
        prefix = key.partition('.')[0]
        if '.' in key and prefix in ('attitude', 'torque'):
            continue
        if '.' not in key or prefix not in kinds.keys() | installed_estimators():
            raise unknown_name('parameter', key, _parameter_names(kinds))
        parameters_for(kinds.get(prefix) or find_estimator(prefix), settings)


def _parameter_names(kinds: Mapping[str, type[Estimator]]) -> list[str]:
    groups: dict[str, type[Parameters]] = {
        'attitude': AttitudeParameters,
        'torque': TorqueParameters,
    }
    groups |= {name: kind.parameters_type for name, kind in kinds.items()}
    return [each.name for prefix, group in groups.items() for each in group.declarations(prefix)]


class Chain:
    """Sensor samples of a recording in; kinematics, gait state and torque out."""

    def __init__(self, leg: Leg, estimator: str, settings: Mapping[str, object]) -> None:
        self.attitude = attitude_stage(leg, settings)
        kind = find_estimator(choose_estimator(estimator, self.attitude.signals))
        parameters = parameters_for(kind, leg.learnt | dict(settings))
        require_signals(kind, parameters, self.attitude.signals)
        self.estimation = EstimationStage(kind(leg.side, leg.wearer, parameters))
        self.torque = TorqueStage(leg.wearer, TorqueParameters().updated(settings, 'torque'))

    def step(self, sample: SensorSample) -> list[ChainOutput]:
        """Return an output for each pacing sample that the other streams have now reached."""
        return [self._follow(kinematics) for kinematics in self.attitude.step(sample)]

    def flush(self) -> list[ChainOutput]:
        """Return what was still waiting when the recording ended."""
        return [self._follow(kinematics) for kinematics in self.attitude.flush()]

    def reset(self) -> None:
        self.attitude.reset()
        self.estimation.reset()
        self.torque.reset()

    def _follow(self, kinematics: LegKinematics) -> ChainOutput:
        gait = self.estimation.step(kinematics)
        return ChainOutput(kinematics, gait, self.torque.step(gait))


def attitude_stage(leg: Leg, settings: Mapping[str, object]) -> AttitudeStage:
    """Build the attitude stage for a recording, which waits for every stream."""
    parameters = AttitudeParameters().updated(settings, 'attitude')
    return AttitudeStage(
        leg.side, leg.sensors, leg.calibration, parameters, True, sorted(leg.known_signals)
    )
