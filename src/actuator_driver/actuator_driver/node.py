"""One leg's driver as a ROS node. It only relays: the port's process makes every decision."""

import dataclasses
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from exogait_msgs import msg
from std_srvs.srv import Trigger

from actuator_driver.device import DEVICES, Device
from actuator_driver.last_release import OVERTAKEN, LastRelease
from actuator_driver.masters import TWO_MASTERS, MasterWatch
from actuator_driver.other_leg import OtherLeg
from actuator_driver.parameters import DeviceChoice, joint_of
from actuator_driver.port import messages
from actuator_driver.port.messages import REPORT_PERIOD_NS, Report
from actuator_driver.port.supervisor import MotorPort
from actuator_driver.state import EMERGENCY_STOP, REFUSED_AFTER_STOP_NS, SHUT_DOWN, BootState
from actuator_driver.stop_socket import DISARM, DONE, STOP, StopListener
from actuator_driver.watchdog import WatchdogTimer
from exogait_common.joints import joint_topic
from exogait_common.realtime import Priority
from exogait_common.ros import codecs, qos
from exogait_common.ros.diagnostics import ERROR, OK, WARN, Health
from exogait_common.ros.loop import request_sent_ns
from exogait_common.ros.node import BaseNode
from exogait_common.ros.spin import run_nodes
from exogait_common.samples import NS_PER_S, SIDES, TorqueCommand

BOOT_STATE = codecs.flat_codec(msg.BootState, BootState)

# Longer than the relay may wait for a port's process to end.
_RELAY_TIMEOUT_S = 5.0


class DriverNode(BaseNode):
    """A thread publishes what the port reports, so the port is watched even if ROS hangs.

    That thread also hears the local stops, and the node ends if it dies or hangs.
    """

    priority = Priority.DRIVER

    def __init__(self, kind: type[Device] | None = None, **options: Any) -> None:
        super().__init__((kind or Device).node_name, **options)
        kind = kind or DEVICES.find(self.declare(DeviceChoice).value.device)
        parameters = self.declare(kind.parameters_type, 'driver').value
        kind.check(self.side, parameters)
        parameters = dataclasses.replace(parameters, port=parameters.port_for(self.side))
        self._streams = [self.output(*codecs.sensor_topic(s, self.side)) for s in kind.streams]
        self._states = self.output('boot_state', BOOT_STATE)
        self._stops = StopListener(self.get_namespace(), parameters.both_legs)
        self._port = MotorPort(kind, self.side, parameters)
        self._state = self._port.idle('', 'the driver is starting')
        self._counts: Mapping[str, int] = {}
        self._process: Mapping[str, int] = {}
        self._arms_itself = parameters.auto_arm
        self._arms_from_ns = 0
        self._last_release, self._switching = LastRelease(), threading.RLock()
        self._masters = MasterWatch()
        # A queue, not just the newest: a stale command must not crowd out a live one.
        topic = joint_topic(joint_of(parameters), 'torque_command')
        self._commands = self.listen(topic, codecs.TORQUE_COMMAND, self._on_command, qos.SENSOR)
        self._other_leg = self._watch_other_leg() if parameters.both_legs else None
        self._offer('arm', self._arm)
        for request in (DISARM, STOP):
            self._offer(request, partial(self._release, request))
        self.every(REPORT_PERIOD_NS / NS_PER_S, self._beat)
        self._closing = self._relay_turned = False
        self._relay_silence = WatchdogTimer()
        self._relay = threading.Thread(target=self._relay_reports, daemon=True)
        self._relay.start()

    def health(self) -> Health:
        state = self._state
        values = state._asdict() | {'port_pid': self._port.pid, **self._process}
        for name in ('stamp_ns', 'fault', 'withheld'):
            del values[name]
        return Health(*_verdict(state), values, self._counts)

    def close(self) -> None:
        self._port.send(messages.Disarm())
        self._closing = True
        self._relay.join(_RELAY_TIMEOUT_S)
        self._port.close()
        self._stops.confirm()
        self._stops.close()
        self._state = self._port.idle(self._state.fault, SHUT_DOWN)
        self._states.publish(self._state)

    def _on_command(self, command: TorqueCommand) -> None:
        if self._masters.hear(self._commands.sequence, self._port.clock.now_ns()):
            self._beat()
        else:
            self._port.send(command)

    def _watch_other_leg(self) -> OtherLeg:
        other_leg = OtherLeg()

        def on_state(other: BootState) -> None:
            if cause := other_leg.hear(other, self._state, self._port.clock.now_ns()):
                self._port.send(messages.Trip(cause))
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
        with self._switching:
            state = self._state
            if self._port.clock.now_ns() < self._arms_from_ns:
                return False, f'{EMERGENCY_STOP}, under {REFUSED_AFTER_STOP_NS / NS_PER_S} s ago'
            if self._last_release.overtook(request_sent_ns()):
                return False, OVERTAKEN
            if state.armed and self._port.settled:
                return True, 'armed'
            if state.withheld:
                return False, state.withheld
            self._port.send(messages.Arm())
        return True, 'arming; boot_state tells how it ends'

    def _release(self, request: str) -> tuple[bool, str]:
        """Every kind of stop comes through here, from either thread."""
        with self._switching:
            self._arms_itself = False
            self._last_release.note(request_sent_ns())
            if request == STOP:
                self._arms_from_ns = self._port.clock.now_ns() + REFUSED_AFTER_STOP_NS
            self._port.send(messages.Stop() if request == STOP else messages.Disarm())
        return True, DONE[request]

    def _beat(self) -> None:
        now_ns, state = self._port.clock.now_ns(), self._state
        self._watch_relay(now_ns)
        lapse = self._other_leg.lapse(now_ns) if self._other_leg else ''
        if self._masters.sees_two(self._commands.subscription.get_publisher_count(), now_ns):
            lapse = TWO_MASTERS
            if not state.fault:
                self._port.send(messages.Trip(TWO_MASTERS))
        self._port.send(messages.Heartbeat(lapse))
        with self._switching:
            self._last_release.tick(now_ns)
            if self._arms_itself and not state.fault and self._arm()[0]:
                self._arms_itself = False

    def _watch_relay(self, now_ns: int) -> None:
        if self._relay_turned:
            self._relay_turned = False
            self._relay_silence.reset()
        hung = self._relay_silence.tick(now_ns) > _RELAY_TIMEOUT_S
        if not self._closing and (hung or not self._relay.is_alive()):
            cause = f"the driver's relay thread {'hung' if hung else 'died'}"
            self._port.send(messages.Trip(cause))
            self._state = self._state._replace(fault=cause)
            raise RuntimeError(cause)

    def _relay_reports(self) -> None:
        while not self._closing:
            self._relay_turned = True
            reports = self._port.poll([self._stops])
            for request in self._stops.requests():
                self._release(request)
            self._stops.tell_last_release(self._last_release.monotonic_ns)
            for report in reports:
                self._publish(report)
            if self._port.settled and not (self._state.armed or self._state.arming):
                self._stops.confirm()

    def _publish(self, report: Report) -> None:
        for sample in report.samples:
            for stream, each in zip(self._streams, sample.published(), strict=True):
                stream.publish(each)
        if state := report.state:
            before, self._state = self._state, state
            self._counts = report.counts or self._counts
            self._process = report.process or self._process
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
