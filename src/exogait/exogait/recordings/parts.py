"""Naming the files that make one recording, as in `left/shank=a.txt`."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from exogait.recordings.mapping import SEGMENT
from exogait.recordings.reading import Reading, Source
from exogait_common.errors import InputError
from exogait_common.samples import IMU_SEGMENTS, SIDES


class Part(NamedTuple):
    path: Path
    side: str = ''
    segment: str = ''


def parts_of(source: Source) -> list[Part]:
    """Return none for a DataFrame. A file whose own name holds `=` is that file."""
    if isinstance(source, Mapping):
        return [
            _placed(name, Path(each))
            for name, files in source.items()
            for each in ([files] if isinstance(files, str | PathLike) else files)
        ]
    if isinstance(source, str | PathLike):
        source = [source]
    if not isinstance(source, Sequence):
        return []
    if not (source and all(isinstance(each, str | PathLike) for each in source)):
        raise InputError(
            'a recording is a path or a DataFrame, not list; only paths can be joined'
        )
    parts = []
    for path in map(Path, source):
        name, equals, rest = str(path).partition('=')
        plain = (
            path.exists()
            or not equals
            or not (Path(rest).exists() or name.rpartition('/')[2] in (*SIDES, *IMU_SEGMENTS))
        )
        parts.append(Part(path) if plain else _placed(name, Path(rest).expanduser()))
    return parts


def is_named(path: str | Path) -> bool:
    return paths_of(path) != [Path(path)]


def paths_of(source: Source) -> list[Path]:
    return [part.path for part in parts_of(source)]


def name_of(source: Source) -> str:
    return ' + '.join(map(str, paths_of(source))) or 'the DataFrame'


def reading_of(part: Part, side: str | None, pairs: dict[str, str]) -> Reading:
    if side and part.side not in ('', side):
        raise InputError(f'{part.path} is named as the {part.side} leg, and --side is {side}')
    return Reading(
        part.path, part.side or side, pairs | ({SEGMENT: part.segment} if part.segment else {})
    )


def _placed(name: str, path: Path) -> Part:
    side, _, segment = name.lower().strip('/').partition('/')
    if side not in SIDES and not segment:
        side, segment = '', side
    if side not in ('', *SIDES) or segment not in ('', *IMU_SEGMENTS):
        raise InputError(
            f'{name!r} is no place for {path}: give a side, a segment ({", ".join(IMU_SEGMENTS)}) '
            'or both, as in left/shank'
        )
    return Part(path, side, segment)
