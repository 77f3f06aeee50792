"""What the stage needs of each sensor stream."""

from typing import Any, NamedTuple, Protocol

# Bad or repeated readings are put up with for this long; after that they are a fault.
FAULT_AFTER_NS = 45_000_000


class Unchanged(NamedTuple):
    """A value that has long stood still: a fault if the leg turns further than allowed."""

    value: Any
    allowed_turn_rad: float


class Channel(Protocol):
    """`fault` names what is wrong with the sensor for as long as it lasts, else it is empty."""

    calibrated: bool

    @property
    def fault(self) -> str: ...

    @property
    def signals(self) -> frozenset[str]:
        """The fields of `LegKinematics` that it fills, or would if it were calibrated."""

    def step(self, sample: Any) -> Any:
        """Return a value for `fill`, perhaps marked `Unchanged`, or None for a useless sample."""

    def fill(self, row: list[Any], value: Any) -> None:
        """Write a value into a list of the fields of `LegKinematics`."""

    def reset(self) -> None: ...
