"""The simulated boot's motor, belt, battery and heat. The ankle moves as it is told to."""

from math import ceil, copysign, exp

from exoboot_driver import thermal
from exoboot_driver.boot.units import RAD_PER_COUNT
from exoboot_driver.profile import BootProfile

_INERTIA_KG_M2 = 1.2e-4
_FRICTION_NM = 0.025
_BELT_STIFFNESS_NM_RAD = 2.5
_BELT_DAMPING_NM_S_RAD = 0.02
_INITIAL_SLACK_RAD = 1.5
_BELT_ON_SPOOL_RAD = 25.0  # Unwound further than this, it rides over the lip and breaks.
_SATURATION_A = 26.5
_VOLTS_PER_KP_COUNT = 2e-5  # A guess, by which a jump in set-point saturates as it did in logs.
_BATTERY_RESISTANCE_OHM = 0.35
_FUSE_RMS_A = 8.0
_FUSE_TIME_CONSTANT_S = 1.0
_MAX_STEP_S = 0.001


class Actuator:
    """All in SI, positive to tighten. `mode` and `target` stay as they were last set, for ever."""

    def __init__(self, truth: BootProfile, ankle_rad: float) -> None:
        self._truth = truth
        self._taut_rad = truth.transmission.taut_angle_rad(ankle_rad)
        self._mean_square_a2 = 0.0
        self.mode, self.target, self.kp = 'none', 0.0, 0
        self.angle_rad = self._taut_rad - _INITIAL_SLACK_RAD
        self.speed_rad_s = self.current_a = self.voltage_v = 0.0
        self.case_c = self.winding_c = 28.0
        self.resting_battery_v = 37.0
        self.fuse_tripped = self.belt_broken = False

    @property
    def slack_rad(self) -> float:
        return self._taut_rad - self.angle_rad

    @property
    def battery_a(self) -> float:
        return max(self.voltage_v * self.current_a, 0.0) / self.resting_battery_v + 0.15

    @property
    def battery_v(self) -> float:
        return self.resting_battery_v - _BATTERY_RESISTANCE_OHM * self.battery_a

    def step(self, ankle_rad: float, dt_s: float) -> None:
        taut_rate = (self._truth.transmission.taut_angle_rad(ankle_rad) - self._taut_rad) / dt_s
        ohm = thermal.resistance_ohm(self._truth.winding_resistance_ohm, self.winding_c)
        steps = ceil(dt_s / _MAX_STEP_S)
        for _ in range(steps):
            self._taut_rad += taut_rate * dt_s / steps
            self._drive(ohm)
            self._turn(taut_rate, dt_s / steps)
        self.belt_broken |= self.slack_rad > _BELT_ON_SPOOL_RAD
        self._heat(dt_s)

    def _drive(self, ohm: float) -> None:
        back_emf_v = self._truth.torque_constant_nm_per_a * self.speed_rad_s
        if self.mode == 'none' or self.fuse_tripped or (self.mode != 'voltage' and not self.kp):
            self.current_a = self.voltage_v = 0.0
            return
        if self.mode == 'current':
            volts = self.target * ohm + back_emf_v
        elif self.mode == 'position':
            volts = _VOLTS_PER_KP_COUNT * self.kp * (self.target - self.angle_rad) / RAD_PER_COUNT
        else:
            volts = self.target
        volts = max(-self.resting_battery_v, min(self.resting_battery_v, volts))
        self.current_a = max(-_SATURATION_A, min(_SATURATION_A, (volts - back_emf_v) / ohm))
        self.voltage_v = self.current_a * ohm + back_emf_v

    def _turn(self, taut_rate_rad_s: float, dt_s: float) -> None:
        torque_nm = self._truth.torque_constant_nm_per_a * self.current_a
        stretch_rad = self.angle_rad - self._taut_rad
        if stretch_rad > 0.0 and not self.belt_broken:
            damping_nm = _BELT_DAMPING_NM_S_RAD * (self.speed_rad_s - taut_rate_rad_s)
            torque_nm -= max(_BELT_STIFFNESS_NM_RAD * stretch_rad + damping_nm, 0.0)
        speed = self.speed_rad_s + torque_nm * dt_s / _INERTIA_KG_M2
        braking = min(abs(speed), _FRICTION_NM * dt_s / _INERTIA_KG_M2)
        self.speed_rad_s = speed - copysign(braking, speed)
        self.angle_rad += self.speed_rad_s * dt_s

    def _heat(self, dt_s: float) -> None:
        self.winding_c = thermal.warm_winding(
            self.winding_c, self.case_c, self.current_a, self._truth.winding_resistance_ohm, dt_s
        )
        self.case_c = thermal.warm_case(self.case_c, self.winding_c, dt_s)
        kept = exp(-dt_s / _FUSE_TIME_CONSTANT_S)
        self._mean_square_a2 = kept * self._mean_square_a2 + (1.0 - kept) * self.current_a**2
        self.fuse_tripped |= self._mean_square_a2 > _FUSE_RMS_A**2
