"""`exogait arm`, `disarm` and `stop`."""

import sys
import time
from types import ModuleType

from actuator_driver.stop_socket import DISARM, STOP, Outcome, release_locally
from exogait_common.terminal import say


def arm() -> None:
    """Clear faults, check the motors and allow torque. The wearer must stand still."""
    asked_ns = time.monotonic_ns()
    _report(_over_ros().arm_all(asked_ns))


def disarm() -> None:
    """Release the motors, without a fault."""
    _release(DISARM)


def stop() -> None:
    """Emergency stop: release the motors and latch a fault. A power cut-off is quicker."""
    _release(STOP)


def _release(request: str) -> None:
    """Look in the graph only for a driver that is not on this computer."""
    outcomes = release_locally(request)
    if not outcomes or (len(outcomes) == 1 and outcomes[0].needs_other_leg):
        outcomes += _over_ros().release_others(request, [each.side for each in outcomes])
    _report(outcomes)


def _over_ros() -> ModuleType:
    from exogait_common.ros import require_ros

    require_ros()
    from actuator_driver.operating import switching

    return switching


def _report(outcomes: list[Outcome]) -> None:
    for outcome in sorted(outcomes):
        say(f'{outcome.side}: {outcome.text}')
    if not all(outcome.done for outcome in outcomes):
        sys.exit(1)
