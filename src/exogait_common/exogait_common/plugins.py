"""Finds a class by name: ours, an entry point's, or `module:Class`."""

import pkgutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import entry_points
from typing import Any

from exogait_common.errors import InputError, unknown_name


@lru_cache(1)
def _entry_points(_search_path: tuple[str, ...]) -> Any:
    """Reading them is slow, so it is done once for all kinds, and for the nodes forked later."""
    return entry_points()


@dataclass(frozen=True)
class Plugins:
    """`what` is the word for one in messages, and `built_in` maps names to `module:Class`."""

    what: str
    base: type
    group: str
    built_in: Mapping[str, str]

    def installed(self) -> dict[str, str]:
        """Map each name, ours first, to its `module:Class`."""
        found = _entry_points(tuple(sys.path)).select(group=self.group)
        others = (each for each in found if each.name not in self.built_in)
        return {**self.built_in, **{each.name: each.value for each in others}}

    def find(self, name: str) -> Any:
        """Import the class that `name` stands for."""
        target = name if ':' in name else self.built_in.get(name) or self.installed().get(name)
        if target is None:
            _entry_points.cache_clear()  # It may have been installed since.
            target = self.installed().get(name)
        if target is None:
            raise unknown_name(self.what, name, self.installed())
        try:
            found = pkgutil.resolve_name(target)
        except (Exception, SystemExit) as error:  # A user's module can fail in any way.
            raise InputError(f'cannot load the {self.what} {name!r}: {error}') from error
        if not (isinstance(found, type) and issubclass(found, self.base)):
            base = f'{self.base.__module__}.{self.base.__name__}'
            raise InputError(f'{name!r} is not a subclass of {base}')
        if not getattr(found, 'name', '').isidentifier():
            raise InputError(f'{name!r} needs a class attribute `name`, such as my_{self.what}')
        if missing := ', '.join(sorted(getattr(found, '__abstractmethods__', ()))):
            raise InputError(f'{name!r} does not define {missing}')
        return found
