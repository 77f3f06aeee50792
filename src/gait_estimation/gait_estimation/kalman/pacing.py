"""Finds one event in each stride, from the best segment there is, to check a filter against."""

from collections.abc import Sequence
from typing import NamedTuple

from exogait_common.samples import MAX_GAP_NS, LegKinematics
from gait_estimation.heel_strike import HeelStrikeDetector


class Pacer(NamedTuple):
    """A segment whose forward swing ends at a known phase. Only some of them date the strike."""

    field: int
    detector: HeelStrikeDetector
    event_phase: float
    dates_strike: bool


def pacers(sensors: Sequence[str], strike_delay_s: float) -> list[Pacer]:
    """List those among `sensors`, best first."""
    candidates = {
        'shank': (HeelStrikeDetector(strike_delay_s), 0.0, True),
        'foot': (HeelStrikeDetector(strike_delay_s), 0.0, True),
        'thigh': (HeelStrikeDetector(0.0, least_rate_rad_s=0.5), 0.9, False),
    }
    return [
        Pacer(LegKinematics._fields.index(f'{segment}_rate_rad_s'), *details)
        for segment, details in candidates.items()
        if segment in sensors
    ]


class Pacing:
    """Follows one segment, and changes only when that has been silent for a while."""

    def __init__(self, sensors: Sequence[str], strike_delay_s: float) -> None:
        self._pacers = pacers(sensors, strike_delay_s)
        self.reset()

    def reset(self) -> None:
        self.pacer: Pacer | None = None
        self.swinging = False
        self._heard_ns = 0

    def step(self, kinematics: LegKinematics) -> int | None:
        """Return the event's stamp, once a stride."""
        stamp_ns, pacer = kinematics.stamp_ns, self.pacer
        if pacer is None or stamp_ns - self._heard_ns > MAX_GAP_NS:
            self.pacer = pacer = self._first_present(kinematics)
            if pacer is None:
                return None
            pacer.detector.reset()
        rate_rad_s = kinematics[pacer.field]
        if rate_rad_s == rate_rad_s:
            self._heard_ns = stamp_ns
        event_ns = pacer.detector.step(stamp_ns, rate_rad_s)
        self.swinging = pacer.detector.swinging
        return event_ns

    def _first_present(self, kinematics: LegKinematics) -> Pacer | None:
        for pacer in self._pacers:
            if kinematics[pacer.field] == kinematics[pacer.field]:
                return pacer
        return None
