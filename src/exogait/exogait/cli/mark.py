"""`exogait mark`."""

import time
from typing import Annotated

import typer

from exogait_common.errors import InputError
from exogait_common.ros import require_ros

MAX_CHARACTERS = 10_000


def mark(
    text: Annotated[list[str], typer.Argument(metavar='TEXT', help='The note.')],
    timeout: Annotated[float, typer.Option(help='Seconds to look for the recorder.')] = 10.0,
) -> None:
    """Write a note, with the time, into the bag that is being recorded."""
    typed_ns = time.time_ns()
    require_ros()
    from exogait_msgs.srv import Mark
    from rclpy.time import Time

    from exogait_common.ros.node import BaseNode
    from exogait_common.ros.spin import add_node, session

    note = ' '.join(text).encode(errors='replace').decode()
    if not 0 < len(note.strip()) <= MAX_CHARACTERS:
        raise InputError(f'a note must have from 1 to {MAX_CHARACTERS:,} characters')
    request = Mark.Request(stamp=Time(nanoseconds=typed_ns).to_msg(), text=note)
    with session() as loop:
        client = add_node(loop, BaseNode('mark')).create_client(Mark, '/recorder/mark')
        response = loop.call(client, request, timeout)
    if response is None:
        raise InputError('no recorder answers; start the graph with --record DIR, or record:=DIR')
    print(f'marked in {response.bag}')
