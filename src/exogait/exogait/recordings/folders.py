"""The recordings among a command's inputs, which may be folders of them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from exogait.recordings.parts import is_named

_NOT_RECORDINGS = ('subjects.csv', 'trials.csv', 'scores.csv', '_CONFIG.csv')
_RECORDING_SUFFIXES = ('.parquet', '.csv', '.gz', '.c3d', '.mot', '.sto', '.bag')
# Beside those, these are as likely to be notes.
_LAST_SUFFIXES = ('.txt', '.tsv', '.xlsx', '.mat')
_NOTES = ('readme', 'licen')


def recordings_among(inputs: Sequence[Path]) -> list[list[Path]]:
    """List each recording's files. Those named as in `left/shank=a.txt` make one."""
    named = list(filter(is_named, inputs))
    alone = [[each] for path in inputs if path not in named for each in recordings_in(path)]
    return [*alone, named] if named else alone


def recordings_in(path: Path, note: Callable[[str], object] = lambda text: None) -> list[Path]:
    """List the recordings in a folder of them, or else in its folders.

    A file or a bag is its own list.
    """
    if not path.is_dir() or _is_bag(path):
        return [path]
    entries = [
        each
        for each in sorted(path.iterdir())
        if not (each.name.endswith(_NOT_RECORDINGS) or each.name.lower().startswith(_NOTES))
    ]
    last = [each for each in entries if each.suffix in _LAST_SUFFIXES]
    found = [each for each in entries if each.suffix in _RECORDING_SUFFIXES]
    if found:
        last += filter(_is_bag, entries)
    else:
        found = [file for each in entries if each.is_dir() for file in recordings_in(each, note)]
    if found and last:
        note(f'not read unless named: {", ".join(map(str, last))}')
    return found or last or [path]


def _is_bag(path: Path) -> bool:
    return (path / 'metadata.yaml').exists()
