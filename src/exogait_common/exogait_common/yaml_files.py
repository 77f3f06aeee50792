"""YAML files that people edit: read safely, within limits, with mistakes named."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from exogait_common.errors import InputError, unknown_name
from exogait_common.text_files import text_encoding

MAX_BYTES = 16_000_000
MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # With aliases expanded.

_Base: Any = getattr(yaml, 'CSafeLoader', yaml.SafeLoader)


class _Loader(_Base):
    """Plain data only. A repeated key is an error, where YAML would let the last one win."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != '<<':
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f'{key.value!r} is given twice', problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 1e-3 as text, since it has no point.
_Loader.add_implicit_resolver(
    'tag:yaml.org,2002:float',
    re.compile(r'^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$'),
    list('-+.0123456789'),
)


def read_yaml(path: Path) -> dict[Any, Any]:
    """Read a file of `key: value` pairs."""
    try:
        with path.open('rb') as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f'cannot read {path}: {error.strerror}') from error
    if len(raw) > MAX_BYTES:
        raise InputError(f'{path} is larger than the limit of {MAX_BYTES // 10**6} MB for YAML')
    content = parse_yaml(raw.decode(text_encoding(raw), 'replace'), str(path))
    if content is None:
        raise InputError(f'{path} is empty')
    if not isinstance(content, dict):
        raise InputError(f'{path} is not a YAML file of "key: value" lines')
    return content


def parse_yaml(text: str, where: str) -> Any:
    """Parse YAML or JSON text; `where` names it in errors."""
    text = text.replace('\N{NO-BREAK SPACE}', ' ')
    text = re.sub(r'(?m)^[ \t]+', lambda indent: indent[0].expandtabs(4), text)
    try:
        _check_shape(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f', line {error.problem_mark.line + 1}' if error.problem_mark else ''
        raise InputError(f'{where}{line}: {error.problem}') from error
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        # PyYAML lets Python's own errors through for an impossible date or a mistagged value.
        raise InputError(f'{where} is not valid YAML: {error}') from error


def check_keys(
    content: object, where: str, *, required: Collection[str] = (), optional: Collection[str] = ()
) -> dict[str, Any]:
    """Return `content` if it is a mapping with every required key and no unknown one."""
    if not isinstance(content, dict):
        raise InputError(f'{where} must hold "key: value" lines')
    known = [*required, *optional]
    for key in content:
        if key not in known:
            raise InputError(f'{where}: {unknown_name("key", str(key), known)}')
    if missing := [key for key in required if key not in content]:
        raise InputError(f'{where} lacks {", ".join(missing)}')
    return content


def _check_shape(text: str) -> None:
    """Refuse deep nesting and multiplying aliases before anything is built."""
    values = 0
    anchor_sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        problem = None
        values += 1
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_before = opened.pop()
            anchor_sizes[anchor] = values - values_before
        elif isinstance(event, yaml.AliasEvent):
            values += anchor_sizes.get(event.anchor, 0)
            if any(anchor == event.anchor for anchor, _ in opened):
                problem = f'{event.anchor!r} contains itself'
        if len(opened) > MAX_DEPTH:
            problem = f'nested deeper than the limit of {MAX_DEPTH} levels'
        if values > MAX_VALUES:
            problem = f'more than the limit of {MAX_VALUES:,} values'
        if problem:
            raise yaml.MarkedYAMLError(problem=problem)
