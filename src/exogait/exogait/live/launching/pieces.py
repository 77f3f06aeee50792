"""What a launch file lists: the parts of the live graph, and the viewers."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.launch_context import LaunchContext
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from exogait.live.launching.actions import described, scratch_folder, started
from exogait.live.launching.arguments import BAG, declare, refuse_misspelt
from exogait.live.network import admit_peers
from exogait.live.options import STAGES, GraphOptions
from exogait.live.programs import Program, Role
from exogait.live.source_names import source_of_bag
from exogait_common.errors import InputError, unknown_name

# The executables of each piece but `source`, which has all others.
_PIECES = {
    'stages': (*STAGES.values(), 'composed'),
    'recorder': ('recorder',),
    'study': ('session', 'console'),
}
# Each viewer's flag for a layout, and ours.
_VIEWERS = {'rviz2': ('-d', 'exogait.rviz'), 'plotjuggler': ('-l', 'plotjuggler_live.xml')}


class LiveGraph:
    """The graph of `exogait run`, for a launch file. It is checked whole before a piece starts.

    `fixed` options, as values or substitutions, are not launch arguments.
    """

    def __init__(self, **fixed: Any) -> None:
        self._fixed = fixed
        self._arguments: list[str] = []
        self._pieces: dict[str, OpaqueFunction] = {}
        self._programs: list[Program] | None = None
        self._folder = Path()

    def arguments(self, *names: str, **defaults: str) -> list[DeclareLaunchArgument]:
        """Declare these options as launch arguments, the last with defaults of their own."""
        self._arguments += [*names, *defaults]
        return [declare(name, defaults.get(name)) for name in (*names, *defaults)]

    def source(self) -> OpaqueFunction:
        """The drivers, the simulator or the player."""
        return self._piece('source')

    def stages(self) -> OpaqueFunction:
        """Each leg's attitude, estimation and torque, or those of the option `stages`."""
        return self._piece('stages')

    def recorder(self) -> OpaqueFunction:
        """The recorder, if there is a `record`."""
        return self._piece('recorder')

    def study(self) -> OpaqueFunction:
        """The protocol's node and the console, if they are asked for."""
        return self._piece('study')

    def _piece(self, name: str) -> OpaqueFunction:
        self._pieces[name] = OpaqueFunction(function=partial(self._start, name))
        return self._pieces[name]

    def _start(self, piece: str, context: LaunchContext) -> list[Any]:
        notes: list[str] = []
        if self._programs is None:
            refuse_misspelt(context, self._arguments, self._pieces[piece])
            self._folder = scratch_folder()
            self._programs, notes = described(self._options(context), self._folder)
            _require_pieces(self._programs, self._pieces)
            if context.launch_configurations.get('global_params'):
                notes.append("parameters set for every node do not reach exogait's; use params:=")
        own = [each for each in self._programs if _piece_of(each) == piece]
        return [*(LogInfo(msg=text) for text in notes), *started(own, self._folder)]

    def _options(self, context: LaunchContext) -> GraphOptions:
        given = {name: context.launch_configurations[name] for name in self._arguments}
        given |= {name: _text(context, value) for name, value in self._fixed.items()}
        if BAG in given:
            given['source'] = source_of_bag(given.pop(BAG))
        known = [each.name for each in GraphOptions.declarations()]
        for name in given.keys() - known:
            raise unknown_name('option', name, known)
        return GraphOptions(**given)


def markers(leg_length: Any = 0.0, peers: Any = '') -> OpaqueFunction:
    """The node that draws a running graph for rviz."""

    def start(context: LaunchContext) -> list[Any]:
        options = GraphOptions(leg_length=_text(context, leg_length), peers=_text(context, peers))
        admit_peers(options.peers)
        wearer: dict[str, object] = {'leg_length_m': options.leg_length}
        program = Program('markers', Role.STAGE, '', wearer if options.leg_length else {})
        # A viewer's end must not end the graph that it is launched with.
        return started([replace(program, essential=False)], scratch_folder())

    return OpaqueFunction(function=start)


def viewer(name: str, condition: Any = None) -> Any:
    """`rviz2` or `plotjuggler` on our layout, if it is installed."""
    if name not in _VIEWERS:
        raise unknown_name('viewer', name, _VIEWERS)
    try:
        get_package_share_directory(name)
    except PackageNotFoundError:
        return LogInfo(msg=f'{name} is not installed, so it is not opened', condition=condition)
    flag, layout = _VIEWERS[name]
    path = Path(get_package_share_directory('exogait_bringup'), 'config', layout)
    return Node(package=name, executable=name, arguments=[flag, str(path)], condition=condition)


def _piece_of(program: Program) -> str:
    return next((name for name in _PIECES if program.executable in _PIECES[name]), 'source')


def _require_pieces(programs: list[Program], pieces: Collection[str]) -> None:
    for program in programs:
        if _piece_of(program) not in pieces:
            raise InputError(
                f'the graph needs {program.name}, but the launch file lists no '
                f'graph.{_piece_of(program)}()'
            )


def _text(context: LaunchContext, value: Any) -> Any:
    """An option's declaration reads its value from this."""
    parts = str(value) if isinstance(value, int | float | Path) else value
    return perform_substitutions(context, normalize_to_list_of_substitutions(parts))
