"""The description of the graph that `exogait run` and the launch files share."""

import ast
import pkgutil
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from exogait.live import disk_space
from exogait.live.graph import describe_graph
from exogait.live.options import GraphOptions
from exogait.live.playlist import Playlist
from exogait.live.programs import EXECUTABLES
from exogait.live.settings import settings_by_side
from exogait.live.source_names import source_of_bag, source_of_flags
from exogait.simulation.footsteps import Stretch
from exogait.simulation.walker import simulate_walk
from exogait_common.errors import InputError
from exogait_common.samples import NS_PER_S
from imu_attitude.calibration import (
    Calibration,
    EncoderCalibration,
    LegCalibration,
    load_calibration,
    save_calibration,
)
from support.live import write_apart, write_body_axes, write_recording

ROOT = Path(__file__).parents[2]
STAGES = ('imu_attitude', 'gait_estimation', 'torque_controller')


@pytest.fixture(scope='module')
def legs():
    return simulate_walk([Stretch(4.0, 1.2)], rate_hz=100, imus=('shank',))


@pytest.fixture
def describe(tmp_path):
    def programs(settings=None, **options):
        asked = GraphOptions(**{'estimator': 'time_based'} | options)
        return {
            each.name: each for each in describe_graph(asked, settings or {}, tmp_path).programs
        }

    return programs


def test_the_simulator_has_two_whole_legs_under_the_same_names_when_composed(describe):
    separate, composed = describe(), describe(composed=True)
    each_leg = (*STAGES, 'exoboot_driver')
    legs = {f'{side}/{name}' for side in ('left', 'right') for name in each_leg}
    assert separate.keys() == legs | {'simulated_boots', 'walker'}
    nodes = [
        {node for each in graph.values() for node in each.nodes} for graph in (separate, composed)
    ]
    assert nodes[0] == nodes[1]
    merged = {k: v for name in STAGES for k, v in separate[f'left/{name}'].parameters.items()}
    assert composed['left/composed'].parameters == merged


def test_a_simulation_cannot_be_pointed_at_a_real_boot(describe):
    driver = describe({'driver.port': '/dev/ttyACM0'}, side='left')['left/exoboot_driver']
    assert driver.parameters['driver.port'].startswith('sim:')
    assert driver.parameters['driver.both_legs'] is False


def test_a_hip_gets_its_profile_and_a_hip_profile_its_simulated_motor(describe):
    by_device = describe(device='cubemars', estimator='auto')
    by_profile = describe({'torque.profile': 'hip_spline'}, estimator='auto')
    for programs in by_device, by_profile:
        assert {'simulated_motors', 'right/actuator_driver'} <= programs.keys()
        assert programs['left/torque_controller'].parameters['torque.profile'] == 'hip_spline'
        assert programs['left/imu_attitude'].parameters['sensors'] == 'joints'


@pytest.mark.parametrize(
    ('options', 'settings', 'words'),
    [
        (
            {'source': 'boot'},
            {'torque.profile': 'hip_spline'},
            'drives the ankle, but the profile',
        ),
        ({'device': 'cubemars'}, {'torque.profile': 'spline'}, 'drives the hip, but the profile'),
        ({'device': 'cubemars'}, {'driver.belt': 'current'}, 'unknown parameter'),
        ({'device': 'cubemar'}, {}, "did you mean 'cubemars'"),
        ({'source': 'device'}, {}, 'needs the option device'),
        (
            {'source': 'device', 'device': 'cubemars', 'params': str(ROOT / 'config/hip.yaml')},
            {},
            'state driver.protocol, driver.torque_range_nm',
        ),
    ],
)
def test_a_device_that_does_not_fit_is_refused(describe, options, settings, words):
    with pytest.raises(InputError, match=words):
        describe(settings, **options)


def test_a_replay_starts_no_driver_and_waits_for_every_node(describe, legs, tmp_path):
    walk = write_recording(tmp_path / 'walk.csv', legs)
    calibration = write_body_axes(tmp_path / 'given.yaml')
    asked = {'source': str(walk), 'calibration': str(calibration), 'side': 'left'}
    programs = describe(**asked, record=str(tmp_path / 'bag'))
    assert programs.keys() == {'player', 'recorder', *(f'left/{name}' for name in STAGES)}
    audience = programs.pop('player').parameters['audience']
    assert set(audience.split(',')) == {f'/{name}' for name in programs}
    assert (
        programs['left/torque_controller'].parameters['mass_kg'] == legs[0].columns['mass_kg'][0]
    )

    assert all(programs[f'left/{name}'].parameters['playback'] for name in STAGES)

    by_bag_play = describe(**asked, player=False)
    assert 'player' not in by_bag_play
    assert by_bag_play['left/imu_attitude'].parameters['playback'] is False


def test_auto_is_chosen_for_the_sensors_as_replay_chooses_it(describe):
    programs = describe(source='topics', sensors='com', estimator='', side='left')
    assert programs['left/gait_estimation'].parameters['estimator'] == 'imm'


def test_no_mass_is_assumed_of_a_real_wearer(describe):
    programs = describe(source='topics', stages='torque', side='right')
    assert programs.keys() == {'right/torque_controller'}
    assert programs['right/torque_controller'].parameters['mass_kg'] == 0.0


def test_settings_reach_their_node_and_leg_and_flags_win(describe, tmp_path):
    file = tmp_path / 'mine.yaml'
    file.write_text(
        '/left/torque_controller: {ros__parameters: {torque: {scale: 0.1}}}\n'
        '/**: {ros__parameters: {torque.scale: 0.3, estimator: ukf, mass_kg: 55}}\n'
    )
    programs = describe({'right.attitude.filter': 'vqf'}, source='topics', params=str(file))
    torque = [programs[f'{side}/torque_controller'].parameters for side in ('left', 'right')]
    assert [(each['torque.scale'], each['mass_kg']) for each in torque] == [(0.1, 55), (0.3, 55)]
    assert programs['left/gait_estimation'].parameters['estimator'] == 'time_based'
    assert 'attitude.filter' in programs['right/imu_attitude'].parameters
    assert 'attitude.filter' not in programs['left/imu_attitude'].parameters


@pytest.mark.parametrize('file', sorted((ROOT / 'config').glob('*.yaml')), ids=lambda f: f.name)
def test_each_shipped_parameter_file_is_accepted(describe, file):
    assert settings_by_side(str(file), {})['left']
    hip = {'device': 'cubemars', 'estimator': 'auto'} if file.stem == 'hip' else {}
    assert describe(params=str(file), side='left', **hip)


@pytest.mark.parametrize(
    ('options', 'settings', 'cause'),
    [
        ({'estimator': 'ekff'}, {}, "did you mean 'ekf'"),
        ({'shadow': 'imm'}, {}, 'a sensor is missing'),
        ({}, {'torque.scael': '0.1'}, "did you mean 'torque.scale'"),
        ({}, {'driver.rate': '500'}, "did you mean 'driver.rate_hz'"),
        ({'source': 'topics'}, {'driver.rate': '500'}, "did you mean 'driver.rate_hz'"),
        ({'source': 'absent.csv'}, {}, 'absent.csv'),
        ({'source': 'boot'}, {}, 'needs its profile'),
        ({'source': 'topics', 'sensors': 'shnak'}, {}, "did you mean 'shank'"),
        ({'mass': 7000}, {}, '--mass must be from'),
        ({'loop': True}, {}, 'loop is for a recording'),
        ({'stages': 'torque', 'composed': True}, {}, 'all three stages'),
        ({'record': str(ROOT / 'src')}, {}, 'not empty'),
        ({'record': str(ROOT / 'LICENSE')}, {}, 'already exists'),
        ({'record': str(ROOT / 'LICENSE' / 'bag')}, {}, 'cannot write'),
    ],
)
def test_bad_input_is_refused_before_anything_starts(describe, options, settings, cause):
    with pytest.raises(InputError, match=cause):
        describe(settings, **options)


def test_run_says_in_one_line_that_ros_is_absent():
    program = "import sys; sys.modules['rclpy'] = None; from exogait.cli.main import main; main()"
    done = subprocess.run([sys.executable, '-c', program, 'run'], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count('\n')) == (2, 1)
    assert 'needs ROS 2' in done.stderr


def test_a_playlist_keeps_file_order_and_sits_through_no_jump(legs):
    stamp_ns = legs[0].stamp_ns.copy()
    stamp_ns[100] += 15 * NS_PER_S
    stamp_ns[200:] += 10**8 * NS_PER_S
    stamp_ns[300:] -= 10**9 * NS_PER_S
    entries = list(Playlist([replace(legs[0], stamp_ns=stamp_ns)], 0.0))
    assert [each.sample.stamp_ns for each in entries if each.name == 'shank'] == stamp_ns.tolist()
    due_s = [each.due_s for each in entries]
    assert (np.diff(due_s) >= 0).all()
    assert 4.0 < due_s[-1] < 6.1


def test_a_playlist_starts_where_it_is_told(legs):
    entries = [each for each in Playlist(legs, 1.0) if each.name == 'joints']
    assert len(entries) == 2 * 300
    assert (entries[0].due_s, entries[0].sample.stamp_ns) == (0.0, NS_PER_S)
    with pytest.raises(InputError, match=r'lasts 4\.0 s'):
        Playlist(legs, 5.0)


def setup_argument(package, name):
    tree = ast.parse((ROOT / 'src' / package / 'setup.py').read_text())
    found = (node for node in ast.walk(tree) if isinstance(node, ast.keyword) and node.arg == name)
    return ast.literal_eval(next(found).value)


@pytest.mark.parametrize('executable', EXECUTABLES)
def test_colcon_installs_each_executable(executable):
    package, entry_point = EXECUTABLES[executable]
    assert (
        f'{executable} = {entry_point}'
        in setup_argument(package, 'entry_points')['console_scripts']
    )
    assert callable(pkgutil.resolve_name(entry_point))


@pytest.mark.parametrize('setup', sorted(ROOT.glob('src/*/setup.py')), ids=lambda f: f.parent.name)
def test_colcon_installs_every_model_and_template(setup):
    package = setup.parent.name
    patterns = setup_argument(package, 'package_data')['']
    for file in (setup.parent / package).rglob('*.*'):
        if file.suffix != '.py' and '__pycache__' not in file.parts:
            assert any(map(file.match, patterns)), file


@pytest.mark.parametrize(('free_mb', 'said'), [(350, ['about 30 minutes']), (1e5, [])])
def test_the_free_space_is_checked_before_recording(tmp_path, monkeypatch, free_mb, said):
    notes = []
    monkeypatch.setattr(disk_space, 'free_mb', lambda folder: free_mb)
    disk_space.check_bag_directory(tmp_path / 'bag', notes.append)
    assert [words for words in said if words in notes.pop()] == said
    assert not notes
    monkeypatch.setattr(disk_space, 'free_mb', lambda folder: 30)
    with pytest.raises(InputError, match='only 30 MB'):
        describe_graph(GraphOptions(record=str(tmp_path / 'bag')), {}, tmp_path)


def test_a_motor_that_zeroes_itself_is_not_zeroed_again_by_a_calibration(tmp_path):
    seated = LegCalibration({}, {'hip': EncoderCalibration(1.0, -1.4)})
    save_calibration(tmp_path / 'me.yaml', Calibration({('', '', 'left'): seated}))
    options = GraphOptions(device='cubemars', side='left', calibration=str(tmp_path / 'me.yaml'))
    describe_graph(options, {}, tmp_path)
    used = load_calibration(tmp_path / 'calibration.yaml').for_stream('', '', 'left')
    assert used.encoders['hip'] == EncoderCalibration()


def test_named_files_are_one_source_by_flags_and_by_the_launch_argument(describe, legs, tmp_path):
    (folder := tmp_path / "Jo's walk").mkdir()
    named, notes = write_apart(folder, legs[0]), []
    source = source_of_flags(named, notes.append)
    assert source == source_of_bag(shlex.join(named))
    calibration = str(write_body_axes(tmp_path / 'axes.yaml'))
    programs = describe(source=source, calibration=calibration)
    assert programs['player'].parameters['source'].split('\n') == named
    assert source_of_bag(f'{folder}/no such.csv') == f'{folder}/no such.csv'
    assert (source_of_flags(['sim', 'boot'], notes.append), len(notes)) == ('boot', 1)
    with pytest.raises(InputError, match='name every --source'):
        source_of_flags([named[0], 'sim'], notes.append)
