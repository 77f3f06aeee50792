"""The two torque profiles. Each builds one stride's pulse at its heel strike."""

from collections.abc import Callable

import numpy as np

from exogait_common.arrays import Array
from torque_controller.moment_model import GRID
from torque_controller.schedule import TorqueStride

Pulse = Callable[[float, float], float]
"""Nm, from the phase and the stance phase."""

# The biological moment is small before this window, where an early estimate is still in swing.
_TAPER = np.interp(GRID, [0.12, 0.2, 0.6, 0.65], [0.0, 1.0, 1.0, 0.0])


def biomimetic_pulse(moment_nm: Array, stride: TorqueStride, max_nm: float) -> Pulse:
    """Follow the wearer's biological moment, given over `GRID`, with one rise and one fall."""
    torque_nm = np.maximum(stride.scale * moment_nm, 0.0) * _TAPER
    peak = int(torque_nm.argmax())
    np.minimum.accumulate(torque_nm[peak::-1], out=torque_nm[peak::-1])
    np.minimum.accumulate(torque_nm[peak:], out=torque_nm[peak:])
    if torque_nm[peak] > max_nm:
        # Scaled, since clipping would leave a plateau and blur the time of the peak.
        torque_nm *= max_nm / torque_nm[peak]
    table: list[float] = (stride.ramp * torque_nm).tolist()
    intervals = len(table) - 1

    def pulse(phase: float, stance_phase: float) -> float:
        position = phase * intervals
        index = int(position)
        return table[index] + (position - index) * (table[index + 1] - table[index])

    return pulse


def spline_pulse(stride: TorqueStride) -> Pulse:
    """Hold, rise, fall and hold again: the PCHIP of Shepherd et al. (2022).

    Every node is a peak or the end of a plateau, where a PCHIP has no slope. So each piece is
    the same cubic.
    """
    peak_nm = stride.ramp * stride.peak_nm
    hold_nm = min(stride.ramp * stride.hold_nm, peak_nm)
    peak_time, rise_time, fall_time = stride.peak_time, stride.rise_time, stride.fall_time

    def pulse(phase: float, stance_phase: float) -> float:
        late = stance_phase - peak_time
        near = 1.0 - late / fall_time if late > 0.0 else 1.0 + late / rise_time
        if near <= 0.0:
            return hold_nm
        return hold_nm + (peak_nm - hold_nm) * near * near * (3.0 - 2.0 * near)

    return pulse
