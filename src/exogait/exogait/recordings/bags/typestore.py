"""The standard message types and ours, known without ROS."""

import os
from functools import cache
from pathlib import Path

from rosbags.interfaces.typing import Typesdict
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

import exogait
from exogait_common.errors import InputError


@cache
def typestore() -> Typestore:
    """Return the types. Definitions inside a bag are never used, as rosbags compiles them."""
    store = get_typestore(Stores.ROS2_JAZZY)
    types: Typesdict = {}
    for file in sorted(_message_folder().glob('*.msg')):
        types |= get_types_from_msg(file.read_text('utf-8'), f'exogait_msgs/msg/{file.stem}')
    store.register(types)
    return store


def _message_folder() -> Path:
    package = Path(exogait.__file__).resolve().parent
    prefixes = filter(None, os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep))
    folders = [
        package / 'msg',  # In the wheel.
        package.parents[1] / 'exogait_msgs' / 'msg',  # In a checkout.
        *(Path(prefix, 'share', 'exogait_msgs', 'msg') for prefix in prefixes),
    ]
    for folder in folders:
        if (folder / 'GaitState.msg').is_file():
            return folder
    raise InputError('the definitions of exogait_msgs are missing; source the workspace')
