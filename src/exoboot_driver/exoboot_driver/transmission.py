"""The belt's ratio over the ankle's range, and what follows from it."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import radians

# Torque fades out between these ratios, since current grows without bound as the ratio nears 0.
FULL_TORQUE_RATIO = 5.0
NO_TORQUE_RATIO = 1.0


class Transmission:
    """Motor radians per ankle radian, linear between the given angles and held beyond them."""

    def __init__(self, ankle_deg: Sequence[float], ratios: Sequence[float]) -> None:
        self.ankle_deg = tuple(ankle_deg)
        self.ratios = tuple(ratios)
        self._angles_rad = [radians(angle) for angle in ankle_deg]
        spans = zip(pairwise(self._angles_rad), pairwise(ratios), strict=True)
        turns = ((end - start) * (first + last) / 2 for (start, end), (first, last) in spans)
        self._motor_angles_rad = list(accumulate(turns, initial=0.0))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transmission) and vars(self) == vars(other)

    def ratio(self, ankle_rad: float) -> float:
        return self._locate(ankle_rad)[1]

    def taut_angle_rad(self, ankle_rad: float) -> float:
        """Return the motor angle at which the belt is just taut, up to a constant."""
        knot, ratio = self._locate(ankle_rad)
        beyond_rad = ankle_rad - self._angles_rad[knot]
        return self._motor_angles_rad[knot] + beyond_rad * (self.ratios[knot] + ratio) / 2

    def motor_torque_nm(self, ankle_torque_nm: float, ankle_rad: float) -> float:
        """Return the pull that gives this torque, faded where the belt has no known leverage."""
        if ankle_rad > self._angles_rad[-1]:
            return 0.0
        ratio = self.ratio(ankle_rad)
        fade = (ratio - NO_TORQUE_RATIO) / (FULL_TORQUE_RATIO - NO_TORQUE_RATIO)
        return ankle_torque_nm * max(0.0, min(1.0, fade)) / max(ratio, FULL_TORQUE_RATIO)

    def _locate(self, ankle_rad: float) -> tuple[int, float]:
        """Return the last knot at or below this angle (else the first), and the ratio here."""
        angles, ratios = self._angles_rad, self.ratios
        above = bisect_right(angles, ankle_rad)
        if above == 0:
            return 0, ratios[0]
        knot = above - 1
        if above == len(angles):
            return knot, ratios[knot]
        share = (ankle_rad - angles[knot]) / (angles[above] - angles[knot])
        return knot, ratios[knot] + share * (ratios[above] - ratios[knot])


# As Shepherd et al. (RA-L 2022) calibrated their boots. Others peak anywhere from 12 to 16.
NOMINAL_TRANSMISSION = Transmission(
    (-60, -40, 0, 10, 20, 30, 40, 45.6, 55, 80), (16, 16, 15, 14.5, 14, 11.5, 5, 0, -6.5, -12)
)
