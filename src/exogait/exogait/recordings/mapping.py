"""`--map`: which of the user's columns or topics is which of ours, and in what unit."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from exogait.recordings.columns import AXES, KNOWN, plain_name, plain_unit, units_of
from exogait_common.errors import InputError, unknown_name
from exogait_common.yaml_files import read_yaml


class Target(NamedTuple):
    """What becomes of one of a file's columns."""

    name: str
    factor: float = 1.0


def parse_mappings(mappings: Iterable[str]) -> dict[str, str]:
    """Gather OURS=YOURS pairs, given as such or in YAML files. A later pair wins."""
    pairs: dict[str, str] = {}
    for mapping in mappings:
        ours, equals, yours = mapping.partition('=')
        if Path(mapping).is_file():
            for key, value in read_yaml(Path(mapping)).items():
                if not isinstance(value, str | int):
                    raise InputError(f'{mapping}: {key} must be followed by one column or topic')
                pairs[str(key).strip()] = str(value).strip()
        elif equals and ours.strip() and yours.strip():
            pairs[ours.strip()] = yours.strip()
        else:
            raise InputError(f'--map takes OURS=YOURS or a YAML file, not {mapping!r}')
    return pairs


def mapped_time_heading(pairs: dict[str, str]) -> set[str]:
    """Return the plain names that the time column may have according to `pairs`."""
    yours = pairs.get('time_s', '')
    return {plain_name(yours), plain_name(yours.rpartition(':')[0])} - {''}


def resolve_columns(headings: Sequence[str], pairs: dict[str, str]) -> list[tuple[int, Target]]:
    """Return the position and the target of each column that is to be read."""
    mapped = [_resolve_pair(ours, yours, headings) for ours, yours in _each_axis(pairs)]
    positions = {position for position, _ in mapped}
    names = {target.name for _, target in mapped}
    columns = list(mapped)
    for position, heading in enumerate(headings):
        target = _own_target(heading)
        if position in positions or target.name in names or not plain_name(heading):
            continue
        if all(target.name != other.name for _, other in columns):
            columns.append((position, target))
        elif target.name in KNOWN:
            raise InputError(f'two columns are named {target.name}; remove or rename one')
        else:
            columns.append((position, Target(f'{target.name}_{position + 1}')))
    return sorted(columns)


def _each_axis(pairs: dict[str, str]) -> Iterable[tuple[str, str]]:
    expanded = {}
    for ours, yours in pairs.items():
        for axis in AXES if '*' in ours else '*':
            expanded[plain_name(ours.replace('*', axis))] = yours.replace('*', axis)
    return expanded.items()


def _resolve_pair(ours: str, yours: str, headings: Sequence[str]) -> tuple[int, Target]:
    if ours not in KNOWN:
        if plain_name(yours) in KNOWN and _position(ours, headings) is not None:
            raise InputError(f'--map takes our name first: {yours}={ours}')
        raise InputError(f'--map: {unknown_name("column", ours, KNOWN)}')
    sign = -1.0 if yours.startswith('-') else 1.0
    heading, unit = yours.removeprefix('-'), ''
    if _position(heading, headings) is None and ':' in heading:
        heading, _, unit = heading.rpartition(':')
    position = _position(heading or ours, headings)
    if position is None:
        raise InputError(f'--map {ours}: {unknown_name("column", heading or ours, headings)}')
    units = units_of(ours)
    if not unit:
        return position, Target(ours, sign * units.get(_split_unit(headings[position])[1], 1.0))
    if not units:
        raise InputError(f'--map {ours}: that column has no unit')
    if plain_unit(unit) not in units:
        raise InputError(f'--map {ours}: {unknown_name("unit", unit, units)}')
    return position, Target(ours, sign * units[plain_unit(unit)])


def _position(wanted: str, headings: Sequence[str]) -> int | None:
    """Find a heading as it is typed, else in any spelling, else without its unit."""
    if wanted in headings:
        return headings.index(wanted)
    for spellings in (headings, [_split_unit(heading)[0] for heading in headings]):
        names = [plain_name(spelling) for spelling in spellings]
        if plain_name(wanted) and plain_name(wanted) in names:
            return names.index(plain_name(wanted))
    return None


def _split_unit(heading: str) -> tuple[str, str]:
    match = re.fullmatch(r'(.*)[(\[]([^()\[\]]*)[)\]]\s*', heading)
    return (match[1], plain_unit(match[2])) if match else (heading, '')


def _own_target(heading: str) -> Target:
    """Recognise our own names, also with a unit: `shank_gyr_x (deg/s)`, `knee_angle_deg`."""
    name = plain_name(heading)
    if name in KNOWN:
        return Target(name)
    stem, unit = _split_unit(heading)
    if not unit:
        stem, _, unit = name.rpartition('_')
    for suffix in ('', '_s', '_rad', '_m', '_kg', '_m_s'):
        ours = plain_name(stem) + suffix
        if ours in KNOWN and unit in units_of(ours):
            return Target(ours, units_of(ours)[unit])
    return Target(heading.strip())


def is_time_heading(heading: str) -> bool:
    """Tell whether a heading is read as `time_s` with no mapping."""
    return 'time' in heading.lower() and _own_target(heading).name == 'time_s'
