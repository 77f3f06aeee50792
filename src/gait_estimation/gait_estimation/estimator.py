"""The interface of every estimator, ours and yours."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from exogait_common.parameters import Parameters
from exogait_common.samples import GaitState, LegKinematics, Wearer


class Estimator(ABC):
    """Turns one leg's kinematics into its gait state, sample by sample, from the past alone.

    The constructor loads and compiles all that `step` needs. `step` reads no clock and does no
    I/O. The stage that hosts an estimator gives it rising stamps, resets it after a gap or a jump,
    and clears `valid` unless the shared walking test passes and the phase advances.
    """

    name: ClassVar[str]
    parameters_type: ClassVar[type[Parameters]] = Parameters

    def __init__(self, side: str, wearer: Wearer, parameters: Parameters | None = None) -> None:
        self.side = side
        self.wearer = wearer
        self.parameters: Any = parameters or self.parameters_type()

    @classmethod
    @abstractmethod
    def needs(cls, parameters: Any) -> Sequence[Sequence[str]]:
        """List the sets of `LegKinematics` fields that it can work from; any one set will do."""

    @abstractmethod
    def step(self, kinematics: LegKinematics) -> GaitState:
        """Take the next sample, in which any signal may be NaN, and return the estimate."""

    @abstractmethod
    def reset(self) -> None:
        """Forget every sample seen, so as to behave exactly as a new instance does."""

    @classmethod
    def lacks(cls, signals: Iterable[str], parameters: Parameters | None = None) -> str:
        """Say what it would need beyond `signals`, or nothing if it can work from them."""
        present = set(signals)
        options = cls.needs(parameters or cls.parameters_type())
        absent = [[name for name in option if name not in present] for option in options]
        if not all(absent):
            return ''
        return ', or '.join(dict.fromkeys(' and '.join(names) for names in absent))
