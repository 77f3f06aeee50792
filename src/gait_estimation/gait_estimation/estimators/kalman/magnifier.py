"""Enlarges a frail walker's motion to the smallest that the gait model can follow."""

from gait_estimation.estimators.kalman.forms import MEASUREMENTS
from gait_estimation.estimators.kalman.memory import Record

# Given much less of a shank's swing than this, a filter explains it by a phase that stands still.
LEAST_SWING_RAD = 0.7
LARGEST_FACTOR = 3.0
GROWTH_GAIN = 0.4

_ROWS = [row for row, name in enumerate(MEASUREMENTS) if name.startswith(('shank', 'foot'))]


class Magnifier:
    """Its `factor` grows over several small swings, and falls at once with a large one."""

    def __init__(self, sensors: Record) -> None:
        self._scale = sensors['scale']
        self.reset()

    def reset(self) -> None:
        """Call this when the filter's memory is reset."""
        self.factor = 1.0

    def take_swing(self, travel_rad: float) -> None:
        wanted = min(max(LEAST_SWING_RAD / travel_rad, 1.0), LARGEST_FACTOR)
        factor = min(wanted, self.factor + GROWTH_GAIN * (wanted - self.factor))
        if factor != self.factor:
            self._scale[_ROWS] *= factor / self.factor
            self.factor = factor
