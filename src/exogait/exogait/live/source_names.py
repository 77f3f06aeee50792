"""The option `source` from what was typed. The files of one recording take a line each."""

import shlex
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from exogait.recordings.parts import is_named
from exogait_common.errors import InputError


def source_of_flags(given: Sequence[str], note: Callable[[str], None]) -> str:
    """As with any option the last `--source` counts, unless each is a named file."""
    if all(map(is_named, given)):
        return '\n'.join(given)
    if any(map(is_named, given)):
        raise InputError('name every --source as in left/shank=a.txt, or give only one')
    if len(given) > 1:
        note(f'the source is {given[-1]}; to join files, name each as in left/shank=a.txt')
    return given[-1]


def source_of_bag(bag: str) -> str:
    """Read the launch argument `bag`: a path, or named files between spaces."""
    path = Path(bag).expanduser()
    with suppress(ValueError):  # A lone quote is part of a file's name.
        if not path.exists() and (words := shlex.split(bag)) and all(map(is_named, words)):
            return '\n'.join(words)
    # As a path, a bag that is called `boot` cannot be taken for that source.
    return str(path.absolute())
