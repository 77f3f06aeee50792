"""Causal filters of one signal. Each takes the time step, so it keeps its tuning at any rate.

A value that is not finite is passed over.
"""

from math import exp, isfinite, isnan, nan, pi, sqrt


class LowPass:
    """First order. It starts at its first input."""

    def __init__(self, cutoff_hz: float) -> None:
        self._cutoff_rad_s = 2.0 * pi * cutoff_hz
        self.reset()

    def reset(self) -> None:
        self.value = nan

    def step(self, value: float, dt_s: float) -> float:
        if isfinite(value):
            kept = (self.value - value) * exp(-self._cutoff_rad_s * dt_s)
            self.value = value + kept if not isnan(kept) else value
        return self.value


class SecondOrderLowPass:
    """Butterworth by default, by the trapezoidal rule. `rate` is the output's derivative."""

    def __init__(self, cutoff_hz: float, damping: float = sqrt(0.5)) -> None:
        cutoff_rad_s = 2.0 * pi * cutoff_hz
        self._stiffness = cutoff_rad_s**2
        self._friction = 2.0 * damping * cutoff_rad_s
        self.reset()

    def reset(self) -> None:
        self.value = self._last_input = nan
        self.rate = 0.0

    def step(self, value: float, dt_s: float) -> float:
        if not isfinite(value):
            return self.value
        if isnan(self.value):
            self.value = value
        else:
            half_s = 0.5 * dt_s
            pull = self._stiffness * (0.5 * (value + self._last_input) - self.value)
            mean_rate = (self.rate + half_s * pull) / (
                1.0 + half_s * (self._friction + half_s * self._stiffness)
            )
            self.value += dt_s * mean_rate
            self.rate = 2.0 * mean_rate - self.rate
        self._last_input = value
        return self.value
