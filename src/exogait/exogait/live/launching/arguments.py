"""The graph's options as launch arguments."""

import difflib
import re
from collections.abc import Collection
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.logging import get_logger

from exogait.live.options import GraphOptions
from exogait_common.errors import unknown_name

BAG = 'bag'
TRUTHS = ['true', 'false', 'True', 'False']
_DECLARATIONS = {each.name: each for each in GraphOptions.declarations()}
# A command in backquotes keeps its own flags.
_FLAG = re.compile(r'`exogait [^`]*`|(?<![^\s(])--([a-z][a-z-]*)')
# What follows a flag as its value, and not as the next word of the sentence.
_VALUE = re.compile(r':= (?=[^\s=]+=|[A-Z\'"\d]|left\b|right\b|shank\b|foot\b|thigh\b)')


def declare(name: str, default: str | None = None) -> DeclareLaunchArgument:
    if name == BAG:
        text = 'Any recording, or several files as in "left/shank=a.txt left/foot=b.txt".'
        return DeclareLaunchArgument(BAG, default_value=default, description=text)
    if name not in _DECLARATIONS:
        raise unknown_name('launch argument', name, _DECLARATIONS)
    declared = _DECLARATIONS[name]
    return DeclareLaunchArgument(
        name,
        default_value=str(declared.default).lower() if default is None else default,
        description=declared.description,
        choices=TRUTHS if declared.kind is bool else None,
    )


def in_launch_words(text: str) -> str:
    """Reword a message that names `exogait run`'s flags."""

    def reworded(found: re.Match[str]) -> str:
        name = (found[1] or '').replace('-', '_')
        if name == 'set':
            return 'the params:=FILE setting'
        return f'{name}:=' if name in _DECLARATIONS else found[0]

    return _VALUE.sub(':=', _FLAG.sub(reworded, text))


def refuse_misspelt(context: Any, names: Collection[str], piece: Any) -> None:
    """`launch` ignores a misspelt argument, and a trial would go unrecorded.

    Around an included file there may be arguments that it cannot see, so there it only warns.
    """
    root = getattr(context.get_locals_as_dict().get('event'), 'launch_description', None)
    if root is None:
        return  # Started later, by an event of the lab's own.
    declared = {argument.name for argument in root.get_launch_arguments()}
    for name in (word.partition(':=')[0] for word in context.argv):
        if name not in {*declared, *names} and difflib.get_close_matches(name, names, cutoff=0.8):
            error = unknown_name('launch argument', name, names)
            if _in_launched_file(root, piece):
                raise error
            get_logger('exogait').warning(f'unless it is your own: {error}')


def _in_launched_file(root: Any, piece: Any) -> bool:
    includes = (each for each in root.entities if isinstance(each, IncludeLaunchDescription))
    files = (file for each in includes for file in each.describe_sub_entities())
    return any(piece in file.entities for file in files)
