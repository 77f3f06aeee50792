"""rviz and PlotJuggler ignore a wrong key, or crash on it, so their files are checked here."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from exogait.live.views.skeleton import GROUND_FRAME, TOE, pose_of
from exogait.live.views.urdf import robot_description
from exogait.recordings.bags.layout import template
from exogait.recordings.bags.plots import file_layout, live_layout
from exogait.recordings.bags.topics import STRING
from exogait.recordings.bags.writer import BagWriter
from support.views import CONFIG, CURVES, LAYOUTS, RVIZ, leg_at, rviz_topics

# The keys that rviz 14 (Jazzy) reads.
DISPLAY_KEYS = {
    'Grid': {'Plane', 'Cell Size', 'Plane Cell Count', 'Color', 'Alpha', 'Reference Frame'},
    'MarkerArray': {'Topic', 'Namespaces'},
    'RobotModel': {
        'Description Source',
        'Description Topic',
        'Visual Enabled',
        'Collision Enabled',
        'Alpha',
    },
    'TF': {'Show Names', 'Show Axes', 'Show Arrows', 'Marker Scale', 'Frames'},
}
POLICIES = {
    'History Policy': {'Keep Last', 'Keep All'},
    'Reliability Policy': {'Reliable', 'Best Effort'},
    'Durability Policy': {'Volatile', 'Transient Local'},
}
ORBIT_KEYS = {'Class', 'Name', 'Distance', 'Yaw', 'Pitch', 'Focal Point', 'Target Frame'}
MESSAGES = {
    'gait_state': 'exogait_msgs/msg/GaitState',
    'kinematics': 'exogait_msgs/msg/LegKinematics',
    'torque_command': 'exogait_msgs/msg/TorqueCommand',
    'boot_state': 'exogait_msgs/msg/BootState',
    'data_raw': 'sensor_msgs/msg/Imu',
}


def test_rviz_knows_every_key():
    assert set(RVIZ) == {'Panels', 'Visualization Manager', 'Window Geometry'}
    manager = RVIZ['Visualization Manager']
    common = {'Class', 'Name', 'Enabled', 'Value'}
    assert set(manager) == common | {'Displays', 'Tools', 'Global Options', 'Views'}
    assert set(manager['Global Options']) == {'Fixed Frame', 'Frame Rate', 'Background Color'}
    assert manager['Global Options']['Fixed Frame'] == GROUND_FRAME
    assert set(manager['Views']['Current']) == ORBIT_KEYS
    for display in manager['Displays']:
        known = DISPLAY_KEYS[display['Class'].removeprefix('rviz_default_plugins/')]
        assert common <= set(display) <= common | known
    for topic in rviz_topics().values():
        assert set(topic) == {'Value', 'Depth', *POLICIES}
        assert all(topic[policy] in allowed for policy, allowed in POLICIES.items())


@pytest.mark.parametrize('layout', LAYOUTS.values(), ids=LAYOUTS)
def test_plotjuggler_can_load_the_layout(layout):
    assert layout.find('tabbed_widget').get('name') == 'Main Window'
    for splitter in layout.iter('DockSplitter'):
        assert int(splitter.get('count')) == len(splitter) == len(splitter.get('sizes').split(';'))
    assert {plot.get('style') for plot in layout.iter('plot')} <= {'Lines', 'Steps'}
    chosen = layout.find('.//selected_topics'), layout.find('.//parameters')
    text = chosen[0].get('value') if chosen[0] is not None else chosen[1].get('selected_topics')
    curves = {curve.get('name') for curve in layout.iter('curve')}
    assert curves <= {curve.get('name') for curve in LAYOUTS['live'].iter('curve')}
    used = {topic for topic in text.split(';') for c in curves if c.startswith(f'{topic}/')}
    assert used == set(text.split(';'))
    assert all(curve.startswith(tuple(f'{topic}/' for topic in used)) for curve in curves)


def test_the_layout_files_are_what_the_code_writes():
    assert (CONFIG / 'plotjuggler_live.xml').read_text() == live_layout()
    assert (CONFIG / 'plotjuggler_file.xml').read_text() == file_layout('walk/walk.mcap')


def layout_of(path, *topics):
    with BagWriter(path) as bag:
        for topic in topics:
            bag.add_topic(topic, STRING)
            bag.write(topic, 1, b'')
    return ElementTree.parse(path / 'plotjuggler.xml').getroot()


def test_a_bags_own_layout_names_its_file_and_only_the_curves_that_it_has(tmp_path):
    topics = '/left/boot_state', '/left/gait_state', '/left/hip/torque_command'
    layout = layout_of(tmp_path / 'P"1 <é>', *topics, '/marks')
    assert (tmp_path / 'P"1 <é>' / layout.find('.//fileInfo').get('filename')).is_file()
    assert layout.find('.//parameters').get('selected_topics') == ';'.join(topics)
    assert [tab.get('tab_name') for tab in layout.iter('Tab')] == ['Gait', 'Hip torque', 'Health']
    curves = {curve.get('name') for curve in layout.iter('curve')}
    assert '/left/gait_state/locomotion' in curves
    assert all(curve.startswith(topics) for curve in curves)


def test_the_file_layout_asks_for_nothing_that_boots_do_not_record():
    asked = LAYOUTS['file'].find('.//parameters')
    assert 'gait_state' in asked.get('selected_topics')
    assert not any(
        part in asked.get('selected_topics') for part in ('hip', 'knee', 'foot', 'thigh')
    )


def test_a_bag_with_nothing_that_we_plot_still_opens(tmp_path):
    layout = layout_of(tmp_path / 'bag', '/com')
    assert layout.find('.//parameters').get('selected_topics') == '/com'
    assert layout.find('.//DockSplitter').get('count') == '1'


@pytest.mark.parametrize('curve', sorted(c for c in CURVES if not c.startswith('/diagnostics')))
def test_each_curve_is_a_number_in_its_message(curve):
    (topic,) = (name for name in MESSAGES if f'/{name}/' in curve)
    field = curve.partition(f'/{topic}/')[2].replace('/', '.')
    assert field in template(MESSAGES[topic], {}).numbers


def test_the_urdf_file_is_what_the_node_publishes():
    assert (CONFIG / 'exogait.urdf').read_text().strip() == robot_description()


def test_the_urdf_driven_by_our_joint_angles_puts_the_toe_where_the_markers_do():
    pelvis, thigh, shank, foot = 0.1, 0.4, -0.5, -0.9
    pose = pose_of({'right': leg_at(0.7, pelvis=pelvis, thigh=thigh, shank=shank, foot=foot)}, 0.8)
    robot = ElementTree.fromstring(robot_description(0.8))
    place, turn = np.array(pose.origins_m['pelvis']), Rotation.from_euler('y', -pelvis)
    for name, angle in {
        'hip': thigh - pelvis,
        'knee': thigh - shank,
        'ankle': shank - foot,
    }.items():
        joint = robot.find(f"joint[@name='right_{name}']")
        origin, axis = (
            np.array(joint.find(tag).get('xyz').split(), float) for tag in ('origin', 'axis')
        )
        place, turn = place + turn.apply(origin), turn * Rotation.from_rotvec(angle * axis)
    toe_m = place + turn.apply(0.8 * np.array(TOE))
    np.testing.assert_allclose(toe_m, pose.point('right_foot', TOE), atol=1e-3)
