"""Arming, disarming and stopping the drivers of a running graph."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from std_srvs.srv import Trigger

from actuator_driver.joint.arming import gesture_for
from actuator_driver.last_release import OVERTAKEN
from actuator_driver.node import BOOT_STATE
from actuator_driver.parameters import DriverParameters
from actuator_driver.state import NODE_NAMES, BootState
from actuator_driver.stop_socket import (
    DISARM,
    STOP,
    UNCONFIRMED,
    Outcome,
    local_sides,
    released_since,
)
from exogait_common.errors import InputError
from exogait_common.ros import qos, spin
from exogait_common.ros.loop import Loop
from exogait_common.ros.node import BaseNode
from exogait_common.samples import SIDES
from exogait_common.terminal import note

SERVICES = ('arm', DISARM, STOP)

_DISCOVERY_TIMEOUT_S = 15.0
_OTHER_LEG_TIMEOUT_S = 1.5
_ANSWER_TIMEOUT_S = 3.0
_ARMING_TIMEOUT_S = 30.0
_ASKED = ('driver.rate_hz', 'driver.min_battery_v', 'driver.max_temperature_c', 'driver.both_legs')
_IN_FLIGHT_NS = 100_000_000  # A state this soon after a request may not reflect it yet.


class DriverClient:
    """The services and the newest state of each leg's driver."""

    def __init__(self, loop: Loop, node: BaseNode, robot: str = '') -> None:
        self.loop, self.node, self.robot = loop, node, robot
        self.states: dict[str, BootState] = {}
        self._clients = {
            (side, name): node.create_client(Trigger, f'{robot}/{side}/{name}')
            for side in SIDES
            for name in SERVICES
        }
        for side in SIDES:
            topic = f'{robot}/{side}/boot_state'
            node.listen(topic, BOOT_STATE, self._keeper(side), qos.SENSOR, expected=False)

    def discover(self) -> Iterator[str]:
        """Yield each side as soon as its driver is found."""
        missing, timeout_s = list(SIDES), _DISCOVERY_TIMEOUT_S
        while missing and self.loop.until(lambda: any(map(self._found, missing)), timeout_s):
            side = next(filter(self._found, missing))
            missing.remove(side)
            yield side
            if not set(missing) & self.known_sides():
                timeout_s = _OTHER_LEG_TIMEOUT_S
        if len(missing) == len(SIDES):
            raise InputError(
                'no driver answers: start one with `exogait run --source boot` or `device`, '
                'in the same ROS_DOMAIN_ID'
            )

    def known_sides(self) -> set[str]:
        """Name the legs that have a driver, whether or not its services have been found."""
        return {*self.states, *local_sides(self.robot)}

    def expected_sides(self, found: Sequence[str]) -> list[str]:
        """Name the legs that must answer, given those that did."""
        if len(found) == 1 and self.parameters(found[0]).both_legs:
            return list(SIDES)
        return sorted({*found, *self.known_sides()})

    def node_name(self, side: str) -> str:
        """Name the node that publishes this leg's state."""

        def names() -> list[str]:
            found = self.node.get_publishers_info_by_topic(f'{self.robot}/{side}/boot_state')
            return [each.node_name for each in found if each.node_name in NODE_NAMES]

        return names()[0] if self.loop.until(names, _ANSWER_TIMEOUT_S) else NODE_NAMES[0]

    def parameters(self, side: str) -> DriverParameters:
        """Ask for those that an operator needs. The defaults stand if there is no answer."""
        name = f'{self.robot}/{side}/{self.node_name(side)}/get_parameters'
        client = self.node.create_client(GetParameters, name)
        answer = self.loop.call(client, GetParameters.Request(names=_ASKED), _ANSWER_TIMEOUT_S)
        values = map(parameter_value_to_python, answer.values) if answer else ()
        return DriverParameters().updated(dict(zip(_ASKED, values, strict=False)), 'driver')

    def arm(self, sides: Sequence[str], asked_ns: int | None = None) -> list[Outcome]:
        """Arm every one of these legs, or none. A stop since `asked_ns`, monotonic, means none."""
        if asked_ns is not None and released_since(asked_ns, self.robot):
            return [Outcome(side, False, f'not armed: {OVERTAKEN}') for side in sides]
        outcomes = self._request(sides, 'arm', lambda state: not state.arming, _ARMING_TIMEOUT_S)
        outcomes = [self._judge_arming(each) if each.done else each for each in outcomes]
        if all(each.done for each in outcomes):
            return outcomes
        self.release(sides, DISARM)
        undone = 'disarmed again, since the other leg is not armed'
        return [Outcome(each.side, False, undone) if each.done else each for each in outcomes]

    def release(self, sides: Sequence[str], service: str) -> list[Outcome]:
        """Call `disarm` or `emergency_stop`, and wait until the drivers confirm it."""
        return self._request(
            sides, service, lambda state: not (state.armed or state.arming), _ANSWER_TIMEOUT_S
        )

    def send(self, service: str) -> None:
        """Call it on every driver that has been found, and wait for nothing."""
        for side in filter(self._found, SIDES):
            self._clients[side, service].call_async(Trigger.Request())

    def _keeper(self, side: str) -> Callable[[BootState], None]:
        return lambda state: self.states.update({side: state})

    def _found(self, side: str) -> bool:
        return all(self._clients[side, name].service_is_ready() for name in SERVICES)

    def _judge_arming(self, outcome: Outcome) -> Outcome:
        state = self.states[outcome.side]
        text = 'armed' if state.armed else f'not armed: {state.fault or "it was disarmed"}'
        return Outcome(outcome.side, state.armed, text)

    def _request(
        self,
        sides: Sequence[str],
        service: str,
        is_settled: Callable[[BootState], bool],
        timeout_s: float,
    ) -> list[Outcome]:
        calls = {s: self._clients[s, service].call_async(Trigger.Request()) for s in sides}
        self.loop.until(
            lambda: all(call.done() and side in self.states for side, call in calls.items()),
            _ANSWER_TIMEOUT_S,
        )
        before_ns = {side: state.stamp_ns for side, state in self.states.items()}
        deadline_s = time.monotonic() + timeout_s

        def outcome(side: str, answer: Any) -> Outcome:
            def settled() -> bool:
                state = self.states[side]
                return state.stamp_ns > before_ns[side] + _IN_FLIGHT_NS and is_settled(state)

            if answer and not answer.success:
                return Outcome(side, False, f'refused: {answer.message}')
            if (
                answer
                and side in before_ns
                and self.loop.until(settled, deadline_s - time.monotonic())
            ):
                return Outcome(side, True, answer.message)
            return Outcome(side, False, UNCONFIRMED)

        return [outcome(side, call.result()) for side, call in calls.items()]


@contextmanager
def driver_client(name: str) -> Iterator[DriverClient]:
    """Join the graph as a node of this name."""
    with spin.joined(name) as (loop, node):
        yield DriverClient(loop, node)


def arm_all(asked_ns: int) -> list[Outcome]:
    """Arm every driver, unless there has been a stop since this monotonic time."""
    with driver_client('exogait_arm') as board:
        sides = sorted(board.discover())
        if board.node_name(sides[0]) == NODE_NAMES[0] and board.loop.until(
            lambda: sides[0] in board.states, _ANSWER_TIMEOUT_S
        ):
            gesture = gesture_for(board.states[sides[0]].joint)
            note(f'Stand still. After the nudge, {gesture}: each leg in turn.')
        return board.arm(board.expected_sides(sides), asked_ns)


def release_others(service: str, answered: Sequence[str]) -> list[Outcome]:
    """Call `DISARM` or `STOP` on every driver that has not `answered` by the local path."""
    with driver_client(f'exogait_{service}') as board:
        found, outcomes = [], []
        for side in board.discover():  # A leg that is found is not kept waiting for the other.
            found.append(side)
            outcomes += [] if side in answered else board.release([side], service)
        lost = set(board.expected_sides(found)).difference(found, answered)
        return outcomes + [Outcome(side, False, f'not found; {UNCONFIRMED}') for side in lost]
