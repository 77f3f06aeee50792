"""Publishes the truth about the simulated wearer, as each leg's `reference`."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import isnan

from actuator_driver.sim.link import SimulatorLink
from exogait.live.simulation import RATE_HZ, walk_of
from exogait.recordings.samples import reference_states
from exogait.recordings.stream import Stream
from exogait_common.joints import ANKLE
from exogait_common.names import split_names
from exogait_common.parameters import Parameters, parameter
from exogait_common.phase import difference, wrap
from exogait_common.ros import codecs, qos
from exogait_common.ros.node import BaseNode
from exogait_common.ros.ports import Output
from exogait_common.ros.spin import run_nodes
from exogait_common.samples import NS_PER_S, GaitState, JointSample

_ASKING_PERIOD_S = 0.25


@dataclass(frozen=True)
class WalkerParameters(Parameters):
    port: str = parameter('', "Either simulated boot's port.", read_only=True)
    sides: str = parameter('left,right', 'The legs that wear a boot.', read_only=True)


class _Reference:
    """A walk in a loop. Its states are made as they are reached, which keeps the start short."""

    def __init__(self, stream: Stream) -> None:
        self._rows, self._coming = len(stream), reference_states(stream)
        self._states: list[GaitState] = []

    def at(self, row: int) -> GaitState:
        row %= self._rows
        self._states += islice(self._coming, max(row + 1 - len(self._states), 0))
        return self._states[row]


class Walker(BaseNode):
    """Answers each boot sample with the reference at its stamp, so that the two share a row."""

    def __init__(self) -> None:
        super().__init__('walker')
        parameters = self.declare(WalkerParameters).value
        self._port = parameters.port
        self._start_ns: int | None = None
        for stream in walk_of(self.declare_wearer(), ANKLE):
            if stream.side in split_names(parameters.sides):
                output = self.output(f'/{stream.side}/reference', codecs.GAIT_STATE)
                answer = partial(self._answer, output, _Reference(stream))
                topic, codec = codecs.sensor_topic('joints', stream.side)
                self.listen(f'/{stream.side}/{topic}', codec, answer, qos.SENSOR, batched=True)
        self._asking = self.every(_ASKING_PERIOD_S, self._ask_for_the_start)

    def _ask_for_the_start(self) -> None:
        """The wearer stands until the boots are armed."""
        with suppress(OSError), SimulatorLink(self._port) as link:
            self._start_ns = link.status().walk_start_ns
        if self._start_ns is not None:
            self._asking.cancel()

    def _answer(self, output: Output, reference: _Reference, sample: JointSample) -> None:
        elapsed_ns = max(sample.stamp_ns - (self._start_ns or sample.stamp_ns), 0)
        row, share = divmod(elapsed_ns * RATE_HZ / NS_PER_S, 1.0)
        before, after = (reference.at(int(row) + ahead) for ahead in (0, 1))
        phase = wrap(before.phase + share * difference(after.phase, before.phase))
        output.publish(
            before._replace(stamp_ns=sample.stamp_ns, phase=phase, valid=not isnan(phase))
        )


def main() -> None:
    run_nodes(Walker)
