"""All that the page can ask for. Requests come in the server's thread, and never wait there."""

import json
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from exogait_msgs.srv import Mark
from std_msgs.msg import Float64

from actuator_driver.joint.arming import gesture_for
from actuator_driver.last_release import OVERTAKEN
from actuator_driver.operating.checklist import Verdict
from actuator_driver.operating.switching import DriverClient
from actuator_driver.sim.link import SimulatorLink
from actuator_driver.state import EMERGENCY_STOP
from actuator_driver.stop_socket import DISARM, STOP, UNCONFIRMED, release_locally
from exogait.live.programs import RECORDER
from exogait.study.board import RATING_TOPIC, Board
from exogait.study.console.jobs import Jobs
from exogait.study.marks import MARK_SERVICE, mark_request, send_mark
from exogait.study.protocol import checked_name
from exogait.study.recalibration import cue_simulated_wearer
from exogait.study.steering import ACTIONS, steer
from exogait.study.tuning import Tuner
from exogait_common.errors import InputError, unknown_name
from exogait_common.parameters import Declaration
from exogait_common.ros import codecs
from exogait_common.ros.loop import Loop
from exogait_common.ros.node import BaseNode
from exogait_common.wearer_limits import LIMITS

Fields = Mapping[str, Any]

_RATING = Declaration('a rating', float, None, '', bounds=(-1e6, 1e6))
_WEARER = [Declaration(name, float, None, '', bounds=bounds) for name, bounds in LIMITS.items()]
_TIMEOUT_S = 5.0
_TO_STAND_S = 0.6


class Desk:
    def __init__(self, loop: Loop, node: BaseNode, sides: Sequence[str]) -> None:
        self._loop, self._node, self._sides = loop, node, sides
        self.tuner, self.board, self.jobs = Tuner(loop, node, sides), Board(node), Jobs()
        self._drivers = DriverClient(loop, node)
        self._marker = node.create_client(Mark, MARK_SERVICE)
        self._ratings = node.output(RATING_TOPIC, codecs.message_codec(Float64))
        self._queue: deque[tuple[str, Callable[[], str]]] = deque()
        self.marks: list[tuple[str, str]] = []
        self.checklist: list[list[str]] = []
        self._stopped = self._was_armed = False
        self.releases = 0
        """Counts stops. An `arm` names the count that its page saw, so it undoes no later one."""

    def watch_drivers(self) -> None:
        """Count the stops that come from elsewhere too."""
        states = self._drivers.states.values()
        stopped = any(state.fault == EMERGENCY_STOP for state in states)
        self.releases += stopped and not self._stopped
        self._stopped = stopped
        self._was_armed |= bool(self.board.subject) and any(state.armed for state in states)

    def work(self) -> None:
        """In the loop's thread, do what has been asked."""
        while self._queue and not self._loop.stopping:
            self.jobs.run(*self._queue.popleft())

    def act(self, action: str, fields: Fields) -> None:
        actions: dict[str, Callable[[Fields], None]] = {
            'stop': partial(self._release, STOP),
            'disarm': partial(self._release, DISARM),
            'participant': self._participant,
            'check': self._check,
            'calibrate': self._calibrate,
            'arm': self._arm,
            'mark': self._mark,
            'set': self._set,
            'rate': self._rate,
            **{each: partial(self._steer, each) for each in ACTIONS},
        }
        if action not in actions:
            raise unknown_name('action', action, actions)
        actions[action](fields)

    def _later(self, name: str, work: Callable[[], str]) -> None:
        self.jobs.begin(name)
        self._queue.append((name, work))

    def _leg(self) -> Mapping[str, object]:
        return self.tuner.leg(self._sides[0])

    def _release(self, request: str, _fields: Fields) -> None:
        def release() -> str:
            outcomes = release_locally(request)
            if not outcomes:
                raise InputError('no driver runs on this computer; use the cut-off')
            if failed := [each.side for each in outcomes if not each.done]:
                raise InputError(f'{" and ".join(failed)}: {UNCONFIRMED}')
            return 'The motors are released.'

        self.releases += 1
        self.jobs.run_aside('release', release)
        self._node.call_soon(partial(self._drivers.send, request))  # For another computer's.

    def _participant(self, fields: Fields) -> None:
        subject = checked_name('participant code', fields.get('subject'))
        wearer = {each.name: each.check(fields.get(each.name)) for each in _WEARER}
        begun = self._was_armed or (self.board.state or {}).get('begun')
        if subject != self.board.subject and begun:
            raise InputError('the session has begun; for another participant, start another run')

        def enter() -> str:
            if changed := {
                key: value for key, value in wearer.items() if value != self._leg().get(key)
            }:
                if any(state.armed or state.arming for state in self._drivers.states.values()):
                    raise InputError('disarm before you change the mass or the leg length')
                self.tuner.set(changed)
            if subject != self.board.subject:
                self.board.name_subject(subject)
                if RECORDER in self.tuner.nodes:
                    self.tuner.set({'subject': subject})
            return 'Saved.'

        self._later('participant', enter)

    def _check(self, _fields: Fields) -> None:
        calibrated = bool(self._leg().get('calibration'))

        def check() -> str:
            rows = json.loads(self.jobs.last_line_of('check', ['-m', f'{__package__}.preflight']))
            for row in rows:
                if row[1] == 'calibration' and not calibrated:
                    row[2:] = Verdict.UNTESTED, 'calibrate, and then check again'
            self.checklist = [row for row in rows if row[2] != Verdict.PASS]
            if failed := sum(row[2] == Verdict.FAIL for row in rows):
                raise InputError(f'{failed} of {len(rows)} checks failed.')
            return (
                f'{len(rows) - len(self.checklist)} of {len(rows)} checks passed, and none failed.'
            )

        self.jobs.begin('check')
        self.checklist = []
        self.jobs.run_aside('check', check)

    def _calibrate(self, _fields: Fields) -> None:
        def calibrate() -> str:
            self.jobs.last_line_of('calibrate', ['-m', 'exogait', 'recalibrate'])
            return 'Calibrated.'

        if self.jobs.is_busy('arm'):
            raise InputError('wait until arming has ended')
        self.jobs.begin('calibrate', 'Have the wearer stand upright.')
        self.jobs.run_aside('calibrate', calibrate)

    def _arm(self, fields: Fields) -> None:
        asked_ns = time.monotonic_ns()

        def arm() -> str:
            leg = self._leg()
            if not leg.get('mass_kg'):
                raise InputError("enter the participant's mass first")
            sides = self._drivers.expected_sides(sorted(self._drivers.discover()))
            states = self._drivers.states.values()
            if not all(each.armed for each in states) and cue_simulated_wearer(
                leg.get('driver.port'), SimulatorLink.stand
            ):
                self._loop.until(lambda: False, _TO_STAND_S)
            if fields.get('releases') != self.releases:
                raise InputError(f'not armed: {OVERTAKEN}')
            joint = leg.get('driver.joint')
            gesture = f' After the nudge, {gesture_for(str(joint))}: each leg in turn.'
            self.jobs.tell('arm', f'Stand still.{gesture if joint else ""}')
            if failed := [each for each in self._drivers.arm(sides, asked_ns) if not each.done]:
                raise InputError('; '.join(f'{each.side}: {each.text}' for each in failed))
            return ''

        for job, words in (('calibrate', 'the calibration'), ('set', 'the change of parameters')):
            if self.jobs.is_busy(job):
                raise InputError(f'wait until {words} has ended')
        self._later('arm', arm)

    def _mark(self, fields: Fields) -> None:
        text, when = str(fields.get('text', '')), time.strftime('%H:%M:%S')
        request = mark_request(text, time.time_ns())

        def mark() -> str:
            send_mark(self._loop, self._marker, request, _TIMEOUT_S)
            self.marks.append((when, request.text))
            return ''

        self._queue.append(('mark', mark))

    def _set(self, fields: Fields) -> None:
        def change() -> str:
            self.tuner.set(fields)
            return 'Set, from the next stride.'

        if not fields:
            raise InputError('no value was changed')
        self._later('set', change)

    def _rate(self, fields: Fields) -> None:
        rating, study = _RATING.check(fields.get('rating')), self.board.state or {}
        if not study.get('asks_rating') or fields.get('title') != study['title']:
            raise InputError('that trial is not waiting for a rating')
        self._node.call_soon(partial(self._ratings.publish, Float64(data=rating)))

    def _steer(self, action: str, fields: Fields) -> None:
        # Two operators who both skip a condition mean the same one.
        if fields.get('title') != (self.board.state or {}).get('title'):
            raise InputError('the protocol has moved on')
        self._later('protocol', partial(steer, self._loop, self._node, action))
