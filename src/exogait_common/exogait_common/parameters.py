"""Parameters, declared once as frozen dataclasses, for ROS, `--set` and the manual alike."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeVar, get_type_hints

from exogait_common.errors import InputError, unknown_name

Value = TypeVar('Value', bool, int, float, str)

_TRUTH = {'true': True, 'yes': True, '1': True, 'false': False, 'no': False, '0': False}
_KIND_WORDS = {bool: 'true or false', int: 'a whole number', float: 'a number', str: 'text'}


class Declaration(NamedTuple):
    """All that is stated about one parameter."""

    name: str
    kind: type
    default: Any
    description: str
    bounds: tuple[float, float] | None = None
    choices: Sequence[str] | None = None
    read_only: bool = False

    def check(self, value: object) -> Any:
        """Return `value` as this parameter's type, reading it if it is text, or refuse it."""
        typed = _as_kind(value, self.kind)
        if typed is None:
            raise InputError(f'{self.name} must be {_KIND_WORDS[self.kind]}, not {value!r}')
        if self.bounds and not self.bounds[0] <= typed <= self.bounds[1]:
            low, high = self.bounds
            raise InputError(f'{self.name} must be from {low:g} to {high:g}, not {typed:g}')
        if self.choices and typed not in self.choices:
            raise unknown_name(self.name, typed, self.choices)
        return typed


def _as_kind(value: Any, kind: type) -> Any:
    if kind is str:
        return value if isinstance(value, str) else None
    if kind is bool:
        return _TRUTH.get(str(value).strip().lower())
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    if isinstance(value, bool) or not math.isfinite(number):
        return None
    return None if kind is int and not number.is_integer() else kind(number)


def parameter(
    default: Value,
    description: str,
    *,
    bounds: tuple[float, float] | None = None,
    choices: Sequence[str] | None = None,
    read_only: bool = False,
) -> Value:
    """Declare a field of a `Parameters` dataclass. Put the unit in the description."""
    stated = {
        'description': description,
        'bounds': bounds,
        'choices': choices,
        'read_only': read_only,
    }
    return dataclasses.field(default=default, metadata=stated)


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Base of every parameter set: an instance always holds checked values."""

    def __post_init__(self) -> None:
        for declared in self.declarations():
            object.__setattr__(self, declared.name, declared.check(getattr(self, declared.name)))
        self.check_together()

    def check_together(self) -> None:
        """Raise `InputError` if values that are each in bounds contradict one another."""

    @classmethod
    def declarations(cls, prefix: str = '') -> Iterator[Declaration]:
        """List the parameters, named `prefix.name` if there is a prefix."""
        kinds = get_type_hints(cls)
        for field in dataclasses.fields(cls):
            name = f'{prefix}.{field.name}' if prefix else field.name
            yield Declaration(name, kinds[field.name], field.default, **field.metadata)

    def updated(self, settings: Mapping[str, object], prefix: str) -> Self:
        """Return a copy with the settings named `prefix.*` applied, all of them or none."""
        declared = {each.name: each for each in self.declarations(prefix)}
        changes = {}
        for key, value in settings.items():
            if key.startswith(f'{prefix}.'):
                if key not in declared:
                    raise unknown_name('parameter', key, declared)
                changes[key.removeprefix(f'{prefix}.')] = declared[key].check(value)
        return dataclasses.replace(self, **changes)
