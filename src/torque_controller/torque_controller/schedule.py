"""Which values each stride gets, as assistance ramps in and one set fades into the next."""

from typing import NamedTuple, Self

from torque_controller.parameters import TorqueParameters


class Shape(NamedTuple):
    """The parameters that fade. A blend of two allowed shapes is itself allowed."""

    scale: float
    peak_nm: float
    peak_time: float
    rise_time: float
    fall_time: float
    hold_nm: float

    @classmethod
    def of(cls, parameters: TorqueParameters) -> Self:
        return cls(*(getattr(parameters, name) for name in cls._fields))


class TorqueStride(NamedTuple):
    """What one stride got. The message of the same name describes each field."""

    stamp_ns: int
    profile_id: int
    profile: str
    settled: bool
    ramp: float
    scale: float
    peak_nm: float
    peak_time: float
    rise_time: float
    fall_time: float
    hold_nm: float


class Schedule:
    """Counts strides, and holds back a requested set until the next one starts."""

    def __init__(self, parameters: TorqueParameters) -> None:
        self.requested = self.active = parameters
        self._profile_id = 1
        self._shape = Shape.of(parameters)
        self.restart()

    def restart(self) -> None:
        """Ramp in from nothing at the next stride."""
        self._strides = self._fade_strides_left = 0

    def next_stride(self, stamp_ns: int) -> TorqueStride:
        if self.requested != self.active:
            if self.requested.profile != self.active.profile:
                self.restart()
            self.active = self.requested
            self._profile_id += 1
            self._fade_strides_left = self.active.fade_strides
        target = Shape.of(self.active)
        # From nothing there is no old shape to fade out of.
        if self._strides == 0 or self._fade_strides_left <= 1:
            self._shape, self._fade_strides_left = target, 0
        else:
            pairs = zip(self._shape, target, strict=True)
            self._shape = Shape(*(a + (b - a) / self._fade_strides_left for a, b in pairs))
            self._fade_strides_left -= 1
        self._strides += 1
        ramp = min(1.0, self._strides / self.active.ramp_strides)
        settled = ramp == 1.0 and self._shape == target
        return TorqueStride(
            stamp_ns, self._profile_id, self.active.profile, settled, ramp, *self._shape
        )
