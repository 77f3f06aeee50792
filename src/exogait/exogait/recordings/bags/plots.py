"""PlotJuggler's layouts: for a running graph, and for a bag."""

from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from exogait_common.joints import ANKLE, JOINTS, joint_topic
from exogait_common.samples import IMU_SEGMENTS, SIDES, Locomotion

LAYOUT_FILE = 'plotjuggler.xml'

# Told apart without colour vision.
_COLOURS = {
    'left': ('#0072b2', '#56b4e9', '#009e73'),
    'right': ('#d55e00', '#e69f00', '#009e73'),
}
# PlotJuggler stops at a warning if a curve is not in the bag, so the default is what boots record.
_BOOT_TOPICS = (
    '/diagnostics',
    *(
        f'/{side}/{topic}'
        for side in SIDES
        for topic in (
            'shank/imu/data_raw',
            'kinematics',
            'gait_state',
            'torque_command',
            'boot_state',
        )
    ),
)
_FLAG = (-0.1, 1.1)
# On a laptop's screen, more than this many in one column lose their time axes.
_MOST_STACKED = 4


class _Plot(NamedTuple):
    """Curves are `topic:field`, with the topic under each leg. A `split` plot is one for each."""

    title: str
    curves: tuple[str, ...]
    limits: tuple[float, float] | None = None
    style: str = 'Lines'
    split: bool = False


def _of(topic: str, *fields: str) -> tuple[str, ...]:
    return tuple(f'{topic}:{field}' for field in fields)


def _torque_plots(joint: str) -> list[_Plot]:
    command = joint_topic(joint, 'torque_command')
    driver = _of('boot_state', 'commanded_torque_nm', 'measured_torque_nm')
    limits = (-2.0 if joint == ANKLE else -32.0), 32.0
    title = 'torque, Nm: asked for, after the limits, and measured'
    return [
        _Plot(title, _of(command, 'torque_nm') + driver, limits, split=True),
        _Plot('Mode: 0 off, 1 swing, 2 stance', _of(command, 'mode'), (-0.2, 2.2), 'Steps'),
        _Plot('Set of profile parameters', _of(command, 'profile_id'), style='Steps'),
    ]


# Short, since a longer title is cut off.
_MODES = ', '.join(
    f'{mode.value} {mode.name.lower().removeprefix("stairs_")}' for mode in Locomotion if mode
)
_TABS = {
    'Gait': [
        _Plot('Phase', _of('gait_state', 'phase'), (0.0, 1.0)),
        _Plot(_MODES, _of('gait_state', 'locomotion'), (-0.5, 6.5), 'Steps'),
        _Plot('stance, and valid', _of('gait_state', 'stance', 'valid'), _FLAG, 'Steps', True),
        _Plot('Stride length, m', _of('gait_state', 'stride_length_m'), (0.0, 2.2)),
        _Plot('Incline, rad', _of('gait_state', 'incline_rad'), (-0.25, 0.25)),
    ],
    **{f'{joint.capitalize()} torque': _torque_plots(joint) for joint in JOINTS},
    'Sensors': [
        _Plot(
            'segment angles, rad',
            _of('kinematics', 'foot_angle_rad', 'shank_angle_rad', 'thigh_angle_rad'),
            split=True,
        ),
        _Plot(
            'joint angles, rad',
            _of('kinematics', *(f'{joint}_angle_rad' for joint in JOINTS)),
            split=True,
        ),
        *(
            _Plot(
                f'{segment} gyro, rad/s',
                _of(f'{segment}/imu/data_raw', *(f'angular_velocity/{axis}' for axis in 'xyz')),
                split=True,
            )
            for segment in IMU_SEGMENTS
            if segment != 'trunk'
        ),
    ],
    'Health': [
        _Plot(
            'Armed, and share allowed by heat and battery',
            _of('boot_state', 'armed', 'derating'),
            _FLAG,
            'Steps',
        ),
        _Plot(
            'Winding and case, C', _of('boot_state', 'winding_temperature_c', 'case_temperature_c')
        ),
        _Plot('Battery, V', _of('boot_state', 'battery_v')),
        _Plot('Sample to motor, s', _of('boot_state', 'latency_s')),
        _Plot('Estimates per second', _of('/diagnostics', 'gait_estimation/gait_state/rate_hz')),
        _Plot('Samples dropped', _of('/diagnostics', 'imu_attitude/dropped'), style='Steps'),
    ],
}


def live_layout() -> str:
    root, topics = _plots(None)
    plugin = SubElement(SubElement(root, 'Plugins'), 'plugin', ID='ROS2 Topic Subscriber')
    SubElement(plugin, 'use_header_stamp', value='true')
    SubElement(plugin, 'discard_large_arrays', value='true')
    SubElement(plugin, 'max_array_size', value='100')
    SubElement(plugin, 'selected_topics', value=topics)
    SubElement(root, 'previouslyLoaded_Streamer', name='ROS2 Topic Subscriber')
    return _text(root)


def file_layout(file: str, recorded: Collection[str] = _BOOT_TOPICS) -> str:
    """Load `file`, relative to the layout, with no dialog, and plot only what is `recorded`."""
    root, topics = _plots(recorded)
    loaded = SubElement(root, 'previouslyLoaded_Datafiles')
    info = SubElement(loaded, 'fileInfo', filename=file, prefix='')
    SubElement(
        SubElement(info, 'plugin', ID='DataLoad MCAP'),
        'parameters',
        use_timestamp='1',
        use_mcap_log_time='0',
        clamp_large_arrays='1',
        max_array_size='500',
        selected_topics=topics,
    )
    return _text(root)


def _plots(recorded: Collection[str] | None) -> tuple[Element, str]:
    """Return the tabs, and the topics that they need."""
    root = Element('root')
    # PlotJuggler looks the widget up by this name, and crashes on any other.
    window = SubElement(root, 'tabbed_widget', {'name': 'Main Window', 'parent': 'main_window'})
    topics: set[str] = set()
    for name, plots in _TABS.items():
        areas = [area for plot in plots for area in _areas(plot, recorded, topics)]
        if areas:
            _add_tab(window, name, areas)
    if not len(window):
        area = Element('DockArea', name='Drag a curve here')
        SubElement(area, 'plot', mode='TimeSeries', style='Lines')
        _add_tab(window, 'Plots', [area])
    SubElement(window, 'currentTabIndex', index='0')
    SubElement(root, 'use_relative_time_offset', enabled='1')
    return root, ';'.join(sorted(topics or recorded or ()))


def _add_tab(window: Element, name: str, areas: list[Element]) -> None:
    container = SubElement(SubElement(window, 'Tab', tab_name=name, containers='1'), 'Container')
    if len(areas) > _MOST_STACKED:
        container.append(_splitter('|', [_splitter('-', areas[first::2]) for first in (0, 1)]))
    else:
        container.append(_splitter('-', areas))


def _splitter(orientation: str, parts: list[Element]) -> Element:
    sizes = ';'.join([f'{1 / len(parts):.4f}'] * len(parts))
    splitter = Element('DockSplitter', orientation=orientation, count=str(len(parts)), sizes=sizes)
    splitter.extend(parts)
    return splitter


def _areas(plot: _Plot, recorded: Collection[str] | None, topics: set[str]) -> Iterator[Element]:
    for sides in [(side,) for side in SIDES] if plot.split else [SIDES]:
        area = Element('DockArea', name=f'{sides[0].capitalize()} ' * plot.split + plot.title)
        drawn = SubElement(area, 'plot', mode='TimeSeries', style=plot.style)
        limits = zip(('min', 'max'), plot.limits or (), strict=False)
        SubElement(drawn, 'limitY', {end: f'{value:g}' for end, value in limits})
        for side in sides:
            for topic, name, colour in _curves(plot, side, recorded):
                topics.add(topic)
                SubElement(drawn, 'curve', name=name, color=colour)
        if drawn.find('curve') is not None:
            yield area


def _curves(
    plot: _Plot, side: str, recorded: Collection[str] | None
) -> Iterator[tuple[str, str, str]]:
    """Yield topic, curve and colour. A leg is left out unless it has the plot's first topic."""
    for number, curve in enumerate(plot.curves):
        relative, _, field = curve.partition(':')
        topic, name = f'/{side}/{relative}', f'/{side}/{relative}/{field}'
        needed = {topic}
        if relative == '/diagnostics':
            topic, name = relative, f'{relative}/{side}/{field}'
            needed = {topic, f'/{side}/gait_state'}
        if recorded is None or needed.issubset(recorded):
            yield topic, name, _COLOURS[side][number]
        elif not number:
            return


def _text(root: Element) -> str:
    indent(root, ' ')
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
