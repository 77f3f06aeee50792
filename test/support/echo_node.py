"""The smallest node on the base: it scales each command by a parameter."""

from dataclasses import dataclass

from rclpy.qos import QoSProfile

from exogait_common.errors import InputError
from exogait_common.parameters import Parameters, parameter
from exogait_common.ros.codecs import TORQUE_COMMAND
from exogait_common.ros.node import BaseNode
from exogait_common.ros.spin import run_nodes


@dataclass(frozen=True)
class EchoParameters(Parameters):
    gain: float = parameter(1.0, 'Scales the torque.', bounds=(0.0, 10.0))
    ceiling: float = parameter(5.0, 'Bounds the gain.', bounds=(0.0, 10.0))

    def check_together(self):
        if self.gain > self.ceiling:
            raise InputError('the gain is above the ceiling')


class Echo(BaseNode):
    def __init__(self):
        super().__init__('echo')
        self.settings = self.declare(EchoParameters, 'echo')
        self.answers = self.output('answer', TORQUE_COMMAND)
        self.listen('question', TORQUE_COMMAND, self.answer, QoSProfile(depth=100))

    def answer(self, command):
        torque_nm = command.torque_nm * self.settings.value.gain
        self.answers.publish(command._replace(torque_nm=torque_nm))

    def close(self):
        print('closed', flush=True)


def main():
    run_nodes(Echo)
