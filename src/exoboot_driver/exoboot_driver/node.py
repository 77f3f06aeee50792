"""One boot's driver as a ROS node. It only relays: the port's process makes every decision."""

import dataclasses
import threading
from collections.abc import Callable, Mapping
from typing import Any

from exogait_msgs import msg
from std_srvs.srv import Trigger

from exoboot_driver.other_leg import OtherLeg
from exoboot_driver.parameters import DriverParameters
from exoboot_driver.port.messages import REPORT_PERIOD_NS, Arm, Disarm, Heartbeat, Report, Trip
from exoboot_driver.port.supervisor import BootPort
from exoboot_driver.profile_files import profiles_for
from exoboot_driver.state import SHUT_DOWN, BootState
from exogait_common.ros import codecs, qos
from exogait_common.ros.diagnostics import ERROR, OK, WARN, Health
from exogait_common.ros.node import BaseNode
from exogait_common.ros.spin import run_nodes
from exogait_common.samples import NS_PER_S, SIDES, ImuSample, JointSample

BOOT_STATE = codecs.flat_codec(msg.BootState, BootState)
NODE_NAME = 'exoboot_driver'


class DriverNode(BaseNode):
    """A thread publishes what the port reports, so the port is watched even if ROS hangs."""

    def __init__(self, **options: Any) -> None:
        super().__init__(NODE_NAME, **options)
        parameters = self.declare(DriverParameters, 'driver').value
        parameters = dataclasses.replace(parameters, port=parameters.port_for(self.side))
        self._imu = self.output(*codecs.sensor_topic('shank', self.side))
        self._joints = self.output(*codecs.sensor_topic('joints', self.side))
        self._states = self.output('boot_state', BOOT_STATE)
        self._port = BootPort(self.side, parameters, profiles_for(parameters))
        self._state = BootState(0, withheld='the driver is starting')
        self._counts: Mapping[str, int] = {}
        self._arms_itself = parameters.auto_arm
        # A queue, not just the newest: a replayed command must not crowd out a live one.
        self.listen('torque_command', codecs.TORQUE_COMMAND, self._port.send, qos.SENSOR)
        self._other_leg = self._watch_other_leg() if parameters.both_legs else None
        self._offer('arm', self._arm)
        self._offer('disarm', self._disarm)
        self._offer('emergency_stop', self._emergency_stop)
        self.every(REPORT_PERIOD_NS / NS_PER_S, self._beat)
        self._closing = False
        self._relay = threading.Thread(target=self._relay_reports, daemon=True)
        self._relay.start()

    def health(self) -> Health:
        state = self._state
        values = state._asdict() | {'port_pid': self._port.pid}
        for name in ('stamp_ns', 'fault', 'withheld'):
            del values[name]
        return Health(*_verdict(state), values, self._counts)

    def close(self) -> None:
        self._port.send(Disarm())
        self._closing = True
        self._relay.join()
        self._port.close()
        self._state = BootState(
            self._port.clock.now_ns(), fault=self._state.fault, withheld=SHUT_DOWN
        )
        self._states.publish(self._state)

    def _watch_other_leg(self) -> OtherLeg:
        other_leg = OtherLeg()

        def on_state(other: BootState) -> None:
            if cause := other_leg.hear(other, self._state, self._port.clock.now_ns()):
                self._port.send(Trip(cause))
            elif other.withheld:
                self._beat()

        robot = self.get_namespace().rpartition('/')[0]
        other_side = SIDES[1 - SIDES.index(self.side)]
        self.listen(f'{robot}/{other_side}/boot_state', BOOT_STATE, on_state, qos.NEWEST)
        return other_leg

    def _offer(self, name: str, action: Callable[[], tuple[bool, str]]) -> None:
        def serve(_request: Any, response: Any) -> Any:
            response.success, response.message = action()
            return response

        self.create_service(Trigger, name, serve)

    def _arm(self) -> tuple[bool, str]:
        state = self._state
        if state.armed:
            return True, 'armed'
        if state.withheld:
            return False, state.withheld
        self._port.send(Arm())
        return True, 'arming; boot_state tells how it ends'

    def _disarm(self) -> tuple[bool, str]:
        self._arms_itself = False
        self._port.send(Disarm())
        return True, 'disarmed'

    def _emergency_stop(self) -> tuple[bool, str]:
        self._arms_itself = False
        self._port.send(Trip('emergency stop'))
        return True, 'stopped'

    def _beat(self) -> None:
        lapse = self._other_leg.lapse(self._port.clock.now_ns()) if self._other_leg else ''
        self._port.send(Heartbeat(lapse))
        if self._arms_itself and not self._state.fault:
            self._arms_itself = not self._arm()[0]

    def _relay_reports(self) -> None:
        while not self._closing:
            for report in self._port.poll():
                self._publish(report)

    def _publish(self, report: Report) -> None:
        for sample in report.samples:
            # The shank sets the joiner's pace, so the encoder must be there before it.
            self._joints.publish(JointSample(sample.stamp_ns, sample.ankle_angle_rad))
            self._imu.publish(
                ImuSample(sample.stamp_ns, 'shank', sample.acc_m_s2, sample.gyr_rad_s)
            )
        if state := report.state:
            before, self._state = self._state, state
            self._counts = report.counts or self._counts
            self._states.publish(state)
            if (state.armed, state.fault) != (before.armed, before.fault):
                self.call_soon(self.publish_diagnostics)
            if state.fault and state.fault != before.fault:
                self.call_soon(lambda: self.get_logger().error(f'fault: {state.fault}'))


def _verdict(state: BootState) -> tuple[bytes, str]:
    if state.fault:
        return ERROR, f'fault: {state.fault}'
    activity = 'armed' if state.armed else 'arming' if state.arming else 'disarmed'
    if state.withheld:
        return WARN, f'{activity}; {state.withheld}'
    if state.derating < 1.0:
        return WARN, f'{activity}; heat or battery allows {state.derating:.0%} of the assistance'
    return OK, activity


def main() -> None:
    run_nodes(DriverNode)


if __name__ == '__main__':
    main()
