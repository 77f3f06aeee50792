"""The two ways of managing a belt that can only pull."""

from enum import Enum, auto
from typing import NamedTuple, Protocol

from exoboot_driver.boot.motor import Gains, MotorCommand, MotorMode
from exoboot_driver.boot.units import RAD_PER_COUNT

# The four states, and these figures, are those of Shepherd et al. (RA-L 2022).
SWING_SLACK_RAD = 10_000 * RAD_PER_COUNT
_REELED_OUT_RAD = 9_500 * RAD_PER_COUNT
_REELED_IN_RAD = 1_200 * RAD_PER_COUNT
_REEL_TIMEOUT_S = 0.2
_REEL_IN = MotorCommand(MotorMode.VOLTAGE, 1.2)
_SWING_GAINS = Gains(kp=150, ki=50)
_REEL_OUT_GAINS = Gains(kp=100, ki=10)

# No current limit binds position mode, so its set-point never jumps and stays near the motor.
# Paying out meets no load, and must outrun the ankle's dorsiflexion in early swing.
MAX_WINDING_LEAD_RAD = 0.7
MAX_PAYING_OUT_LEAD_RAD = 1.8
_MAX_SET_POINT_RATE_RAD_S = 70.0


class BeltInput(NamedTuple):
    """`current_a` is what may flow if the belt is to pull now, with every limit applied."""

    stance: bool
    current_a: float
    motor_angle_rad: float
    slack_rad: float
    dt_s: float


class Belt(Protocol):
    def step(self, belt: BeltInput) -> MotorCommand: ...
    def reset(self) -> None: ...


class CurrentBelt:
    """Stays in current mode, where a small current keeps the belt taut through swing."""

    def step(self, belt: BeltInput) -> MotorCommand:
        return MotorCommand(MotorMode.CURRENT, belt.current_a)

    def reset(self) -> None:
        pass


class _State(Enum):
    SWING = auto()
    REEL_IN = auto()
    STANCE = auto()
    REEL_OUT = auto()


class FourStateBelt:
    """Pays out slack so that swing is free, and reels it in gently at heel strike."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._state = _State.REEL_OUT
        self._in_state_s = 0.0
        self._set_point_rad: float | None = None

    def step(self, belt: BeltInput) -> MotorCommand:
        self._in_state_s += belt.dt_s
        if (state := self._next_state(belt)) is not self._state:
            self._state, self._in_state_s = state, 0.0
        if not belt.stance:
            gains = _SWING_GAINS if state is _State.SWING else _REEL_OUT_GAINS
            return MotorCommand(MotorMode.POSITION, self._move_set_point(belt), gains)
        self._set_point_rad = None
        if state is _State.REEL_IN:
            return _REEL_IN
        return MotorCommand(MotorMode.CURRENT, belt.current_a)

    def _next_state(self, belt: BeltInput) -> _State:
        state, timed_out = self._state, self._in_state_s >= _REEL_TIMEOUT_S
        if belt.stance != (state in (_State.REEL_IN, _State.STANCE)):
            return _State.REEL_IN if belt.stance else _State.REEL_OUT
        if state is _State.REEL_IN and (timed_out or belt.slack_rad < _REELED_IN_RAD):
            return _State.STANCE
        if state is _State.REEL_OUT and (timed_out or belt.slack_rad > _REELED_OUT_RAD):
            return _State.SWING
        return state

    def _move_set_point(self, belt: BeltInput) -> float:
        here_rad = belt.motor_angle_rad
        from_rad = here_rad if self._set_point_rad is None else self._set_point_rad
        wanted_rad = here_rad + belt.slack_rad - SWING_SLACK_RAD
        step_rad = _MAX_SET_POINT_RATE_RAD_S * belt.dt_s
        slewed_rad = _between(wanted_rad, from_rad - step_rad, from_rad + step_rad)
        self._set_point_rad = _between(
            slewed_rad, here_rad - MAX_PAYING_OUT_LEAD_RAD, here_rad + MAX_WINDING_LEAD_RAD
        )
        return self._set_point_rad


def _between(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


BELTS: dict[str, type[Belt]] = {'current': CurrentBelt, 'four_state': FourStateBelt}
