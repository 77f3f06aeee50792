"""`auto`: the best that we have for the sensors present."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, inf, isnan, nan
from pathlib import Path

from exogait_common import withheld
from exogait_common.errors import InputError
from exogait_common.parameters import Parameters, parameter
from exogait_common.phase import TOE_OFF_PHASE, difference, stance_from_phase, wrap
from exogait_common.samples import NS_PER_S, Activity, GaitState, LegKinematics, Wearer
from exogait_common.strides import wrapped
from gait_estimation.contact_phase import CONTACT_NEEDS, ContactPhase
from gait_estimation.estimator import Estimator
from gait_estimation.estimators.auto.contact import InitialContact
from gait_estimation.estimators.auto.felt import FeltStrikes
from gait_estimation.estimators.auto.level import Level
from gait_estimation.estimators.auto.network import (
    SHIPPED_MODEL,
    Network,
    Prediction,
    load_weights,
)
from gait_estimation.estimators.auto.terrain import Terrain
from gait_estimation.estimators.auto.timing import LARGEST_CORRECTION, PATTERN_KNOTS, WearerTiming
from gait_estimation.estimators.kalman.ekf import Ekf
from gait_estimation.footfalls import LATE, has_contacts

# The network is unsure of an impaired gait even as it follows it, so regular strides relax this.
USUAL_SD, MAX_SD_FACTOR = 0.035, 2.0
# With a shank IMU the gate catches most of what the network would be unsure of.
SHANK_SD_FACTOR = 1.4
# Each pair turns a state on and off; the gap between them keeps `valid` from flickering.
SURE_SD, UNSURE_SD = 0.05, 0.08
WALKING_LOG_ODDS, STOPPED_LOG_ODDS = 1.0, -0.5
STARTING_STRIKES = 2
STOPPING_NS = NS_PER_S
# A slow mid-stance can look like a stop for a step or two of the network.
STOPPED_STEPS_TO_UNLOAD, STOPPED_STEPS_TO_END = 3, 8
# A frail stance does for longer. With a shank IMU the gate tells a stop, so `valid` can wait.
SHANK_STOPPED_STEPS_TO_END = 15
# Beyond any leg's motion: a sample that holds such a value counts as absent.
_LARGEST_VALUE = 1e3
# With contacts alone: see `ContactPhase`.
CONTACT_STRIDES, SWING_GAIN = 4, 0.8
_NO_ANGLES, _NO_IMU = (nan,) * 3, (nan,) * 2


@dataclass(frozen=True)
class AutoParameters(Parameters):
    model: str = parameter('', "A network from `exogait train auto`; '' for the shipped one")
    learn: bool = parameter(True, "Fit the phase to the wearer's own past strides")
    pattern: str = parameter(
        '', 'What it learnt before, in strides, separated by spaces; taken from the calibration'
    )
    level: str = parameter(
        '', 'How level walking reads: IMU, incline, reach, length, scatter; from the calibration'
    )
    shank_imu_height_m: float = parameter(
        0.15,
        'Height of a shank IMU above the ankle, m. Without a foot IMU, each 0.1 m too many '
        'lengthens strides by about 7 %',
        bounds=(0.02, 0.5),
    )

    def check_together(self) -> None:
        self.corrections()
        Level.parse(self.level)

    def corrections(self) -> list[float]:
        try:
            values = [float(word) for word in self.pattern.split()]
        except ValueError:
            values = [nan]
        if len(values) in (0, PATTERN_KNOTS) and all(abs(v) <= LARGEST_CORRECTION for v in values):
            return values
        raise InputError(
            f"the wearer's pattern must be {PATTERN_KNOTS} numbers within ±{LARGEST_CORRECTION}"
        )


class Auto(Estimator):
    """Phase from a recurrent network fitted to the wearer; the rest from the leg's own path."""

    name = 'auto'
    parameters_type = AutoParameters

    def __init__(self, side: str, wearer: Wearer, parameters: Parameters | None = None) -> None:
        super().__init__(side, wearer, parameters)
        self._network = Network(load_weights(Path(self.parameters.model or SHIPPED_MODEL)))
        self.terrain = Terrain(
            self.parameters.shank_imu_height_m, Level.parse(self.parameters.level)
        )
        self._gait_model = Ekf(side, wearer)
        self._contact = InitialContact()
        self._contacts = ContactPhase(CONTACT_STRIDES, TOE_OFF_PHASE, SWING_GAIN)
        self._felt_strikes = FeltStrikes()
        self.timing = WearerTiming(self.parameters.corrections())
        self.reset()

    @classmethod
    def needs(cls, parameters: Parameters) -> Sequence[Sequence[str]]:
        angles = [[f'{name}_angle_rad'] for name in ('shank', 'foot', 'thigh', 'hip')]
        return [*angles, *CONTACT_NEEDS]

    def reset(self) -> None:
        for part in (self._network, self._gait_model, self.terrain, self._contact, self.timing):
            part.reset()
        self._contacts.reset()
        self._felt_strikes.reset()
        self._has_contacts = False
        self._prediction = Prediction(0, nan, nan, nan, nan, nan, nan)
        self._fitted_phase = self._phase = nan
        self._toe_off_phase = TOE_OFF_PHASE
        self._walking = self._sure = False
        self._strikes = self._stopped_steps = 0
        self._walked_ns = -inf

    def step(self, kinematics: LegKinematics) -> GaitState:
        stamp_ns = kinematics.stamp_ns
        channels, felt = _channels(kinematics), None
        if self._has_contacts or has_contacts(kinematics):
            self._has_contacts = True
            felt = self._contacts.step(kinematics, self.name)
        if channels is None:
            return felt or GaitState(stamp_ns, estimator=self.name)
        # From a foot IMU alone the gait model adds nothing.
        by_foot = not isnan(channels[4])
        modelled = GaitState(stamp_ns) if by_foot else self._gait_model.step(kinematics)
        if latest := self._network.step(stamp_ns, channels):
            self._take_prediction(latest, modelled, by_foot, by_shank=not isnan(channels[3]))
        prediction, terrain = self._prediction, self.terrain
        if not self._walking:
            return self._at_rest(stamp_ns)

        rate_hz = prediction.phase_rate_hz
        phase = self._fitted_phase + rate_hz * (stamp_ns - prediction.stamp_ns) / NS_PER_S
        phase_sd = prediction.phase_sd
        if isnan(kinematics.shank_gyr_y_rad_s):
            phase_sd = hypot(phase_sd, InitialContact.SD_S * rate_hz)
            phase += self._contact.lead(stamp_ns, kinematics.foot_rate_rad_s, phase, rate_hz)
        feet = self._contacts.footfalls
        bridged = bool(felt) and feet.age_s > LATE * feet.stride_s
        if felt:
            phase += self._felt_strikes.lead(felt, phase, bridged)
        phase = self._advance_to(wrap(phase))
        if latest:
            self._foresee_toe_off(latest)
        terrain.step(kinematics, phase, modelled)
        refusal = '' if self._sure else withheld.UNSURE
        if terrain.turning and by_foot:  # From a foot, the phase is poor in a turn.
            refusal = withheld.TURNING
        elif terrain.on_stairs:
            refusal = withheld.TOO_STEEP
        progress = Activity.STARTING if self._strikes < STARTING_STRIKES else Activity.WALKING
        stance = stance_from_phase(phase, self._toe_off_phase)
        if felt and felt.valid and feet.whole_foot and not bridged:
            stance = felt.stance, felt.stance_phase
        return GaitState(
            stamp_ns,
            phase,
            rate_hz,
            *stance,
            not refusal,
            terrain.length_m.value,
            terrain.length_m.value * rate_hz,
            terrain.incline_rad.value,
            phase_sd,
            Activity.STOPPING if self._stopped_steps >= STOPPED_STEPS_TO_UNLOAD else progress,
            estimator=self.name,
            withheld=refusal,
        )

    def _take_prediction(
        self, prediction: Prediction, modelled: GaitState, by_foot: bool, by_shank: bool
    ) -> None:
        self._prediction = prediction
        self._stopped_steps = (
            self._stopped_steps + 1 if prediction.walking_log_odds < STOPPED_LOG_ODDS else 0
        )
        if self._walking:
            steps = SHANK_STOPPED_STEPS_TO_END if by_shank else STOPPED_STEPS_TO_END
            self._walking = self._stopped_steps < steps
        else:
            self._walking = prediction.walking_log_odds > WALKING_LOG_ODDS
        sd_factor = min(max(self.timing.usual_sd / USUAL_SD, 1.0), MAX_SD_FACTOR)
        if by_shank and self._sure:
            sd_factor = max(sd_factor, SHANK_SD_FACTOR)
        largest_sd = sd_factor * (UNSURE_SD if self._sure else SURE_SD)
        self._sure = self._walking and prediction.phase_sd < largest_sd
        if not self._walking:
            return
        if prediction.stamp_ns - self._walked_ns > STOPPING_NS:
            self.terrain.reset()
            self.timing.restart()
            self._phase, self._strikes = nan, 0
        self._walked_ns = prediction.stamp_ns
        learns = self.parameters.learn
        ago_s = (modelled.stamp_ns - prediction.stamp_ns) / NS_PER_S
        phase = modelled.phase - ago_s * modelled.phase_rate_hz if modelled.valid else nan
        self._fitted_phase = (
            self.timing.step(prediction, phase, by_foot or by_shank)
            if learns
            else prediction.phase
        )

    def _advance_to(self, phase: float) -> float:
        """Wait rather than step back a little, so that each event comes once."""
        if not -0.1 < difference(phase, self._phase) < 0.0:
            self._strikes += wrapped(self._phase, phase)
            self._phase = phase
        return self._phase

    def _foresee_toe_off(self, prediction: Prediction) -> None:
        """Place toe-off on the phase, so that stance never contradicts it."""
        if 0.25 < self._phase < self._toe_off_phase:
            foreseen = self._phase / max(prediction.stance_phase, 0.1)
            if prediction.stance_log_odds < 0.0:
                foreseen = min(foreseen, self._phase)
            self._toe_off_phase = min(max(foreseen, 0.45), 0.9)

    def _at_rest(self, stamp_ns: int) -> GaitState:
        prediction = self._prediction
        stopping = stamp_ns - self._walked_ns < STOPPING_NS
        return GaitState(
            stamp_ns,
            prediction.phase,
            0.0,
            *stance_from_phase(prediction.phase, self._toe_off_phase),
            phase_sd=prediction.phase_sd,
            activity=Activity.STOPPING if stopping else Activity.STANDING,
            estimator=self.name,
        )


def _channels(leg: LegKinematics) -> tuple[float, ...] | None:
    """Fill the network's `CHANNELS` from a shank IMU, else a foot IMU, else the known angles."""
    gyro, acc = leg.shank_gyr_y_rad_s, (leg.shank_acc_x_m_s2, leg.shank_acc_z_m_s2)
    if abs(gyro) < _LARGEST_VALUE:
        return (*_NO_ANGLES, gyro, nan, *acc, *_NO_IMU)
    gyro, acc = leg.foot_gyr_y_rad_s, (leg.foot_acc_x_m_s2, leg.foot_acc_z_m_s2)
    if abs(gyro) < _LARGEST_VALUE:
        return (*_NO_ANGLES, nan, gyro, *_NO_IMU, *acc)
    # With encoders alone, the hip stands in for the thigh.
    below_knee = leg.hip_angle_rad - leg.knee_angle_rad
    for angles in (
        (leg.shank_angle_rad, leg.foot_angle_rad, leg.thigh_angle_rad),
        (below_knee, below_knee - leg.ankle_angle_rad, leg.hip_angle_rad),
    ):
        if any(abs(angle) < _LARGEST_VALUE for angle in angles):
            return (*angles, nan, nan, *_NO_IMU, *_NO_IMU)
    return None
