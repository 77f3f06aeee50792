"""The estimator `cnn`."""

from collections.abc import Sequence
from dataclasses import dataclass

from exogait_common.parameters import Parameters, parameter
from exogait_common.samples import NS_PER_S, GaitState, LegKinematics, Wearer
from gait_estimation.estimator import Estimator
from gait_estimation.estimators.cnn.decoding import StanceDecoder, StrideDecoder
from gait_estimation.estimators.cnn.inputs import IMPOSSIBLE, MEASURED, SAGITTAL, InputResampler
from gait_estimation.estimators.cnn.loading import is_keras, read_model
from gait_estimation.estimators.cnn.model import STRIDE_OUTPUTS, CnnModel
from gait_estimation.estimators.cnn.network import StreamingNetwork
from gait_estimation.estimators.cnn.tolerance import LARGEST_SD, STRICT_SD

# A longer hole in the shank's signals is not bridged; the network starts afresh.
MAX_BRIDGED_NS = 120_000_000
# Samples before any output counts: the whole window of the paper's network.
WARM_UP_SAMPLES = 44


@dataclass(frozen=True)
class CnnParameters(Parameters):
    model: str = parameter(
        '',
        "'' or dilated for the shipped default, shepherd for the paper's architecture, or the "
        'path of a file from `exogait train cnn` or of a Keras .h5 file',
    )
    max_phase_sd: float = parameter(
        0.0,
        f'Largest phase SD, in strides, that is still valid; 0 for {STRICT_SD}, which regular '
        f'strides raise to as much as {LARGEST_SD}',
        bounds=(0.0, 0.3),
    )
    ankle_offset_rad: float = parameter(
        0.0, 'The ankle angle that the model expects in standing, in rad', bounds=(-1.0, 1.0)
    )


class Cnn(Estimator):
    """Gait state from a shank IMU and, where there is one, the ankle angle."""

    name = 'cnn'
    parameters_type = CnnParameters

    def __init__(
        self,
        side: str,
        wearer: Wearer,
        parameters: Parameters | None = None,
        model: CnnModel | None = None,
    ) -> None:
        super().__init__(side, wearer, parameters)
        model = model or read_model(self.parameters.model)
        self._needed = [LegKinematics._fields.index(n) for n in self.needs(self.parameters)[0]]
        self._inputs = InputResampler(
            side, model.rate_hz, model.input_scale, self.parameters.ankle_offset_rad
        )
        self._network = StreamingNetwork(model.layers, list(model.outputs.values()))
        self._decoder = (
            StrideDecoder(1.0 / model.rate_hz, self.parameters.max_phase_sd)
            if tuple(model.outputs) == STRIDE_OUTPUTS
            else StanceDecoder(1.0 / model.rate_hz)
        )

    @classmethod
    def needs(cls, parameters: CnnParameters) -> Sequence[Sequence[str]]:
        # Our own networks are trained with the other inputs masked at times.
        return [MEASURED if is_keras(parameters.model) else SAGITTAL]

    def reset(self) -> None:
        self._inputs.reset()
        self._network.reset()
        self._decoder.reset()

    def step(self, kinematics: LegKinematics) -> GaitState:
        stamp_ns = kinematics.stamp_ns
        for field in self._needed:
            if not abs(kinematics[field]) < IMPOSSIBLE:
                return GaitState(stamp_ns, estimator=self.name)
        if not 0 < stamp_ns - self._inputs.tick_ns <= MAX_BRIDGED_NS:
            self.reset()
        for inputs in self._inputs.ticks(kinematics):
            self._decoder.tick(self._network.step(inputs))
        state = self._decoder.state(stamp_ns, (stamp_ns - self._inputs.tick_ns) / NS_PER_S)
        return state if self._network.samples >= WARM_UP_SAMPLES else state._replace(valid=False)
