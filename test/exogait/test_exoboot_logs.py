import gzip
from math import pi, radians

import numpy as np
import pytest

from exogait.recordings.read import read_streams
from exogait.recordings.samples import sensor_samples, sensor_values
from exogait_common.errors import InputError
from support.recordings import assert_same, read_with_notes

G = 9.80665
DEPHY_HEADER = (
    'state_time,accelx,accely,accelz,gyrox,gyroy,gyroz,mot_ang,mot_vel,mot_acc,mot_cur,mot_volt,'
    'batt_volt,batt_curr,temperature,status_mn,status_ex,status_re,'
    + ''.join(f'genvar_{number},' for number in range(10))
    + 'ank_ang,ank_vel,sys_time,event flags'
)
SCALED_IMU = 'accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z'


def dephy_row(row, ankle=4096, battery=37000, temperature=30):
    imu = f'{row},-8192,0,0,0,3280'
    return f'{5000 + row},{imu},0,0,0,1500,0,{battery},0,{temperature},{"0," * 13}{ankle},0,9,'


def write(path, lines):
    path.write_text('\n'.join(lines) + '\n')
    return path


def test_dephy_counts_become_si_with_the_ankle_signed_by_side(tmp_path):
    path = write(tmp_path / 'Data2024.csv', [DEPHY_HEADER, *map(dephy_row, range(20))])
    for side, sign in (('left', 1), ('right', -1)):
        (stream,) = read_streams(path, side)
        imu, joints = list(sensor_samples(stream))[:2]
        assert (stream.side, imu.stamp_ns, stream.columns['time_s'][1]) == (side, 5 * 10**9, 5.001)
        assert imu.acc_m_s2 + imu.gyr_rad_s == pytest.approx((0, -G, 0, 0, 0, radians(100)))
        assert joints.ankle_angle_rad == pytest.approx(sign * pi / 2)
    with pytest.raises(InputError, match='pass --side'):
        read_streams(path)


@pytest.mark.parametrize(
    ('name', 'side'),
    [('20210617_2351_LEFT.csv', 'left'), ('bootRight2.csv', 'right'), ('upright_left', 'left')],
)
def test_the_side_comes_from_the_name(tmp_path, name, side):
    assert read_streams(write(tmp_path / name, map(dephy_row, range(5))))[0].side == side


def test_corrupt_rows_go_whole_and_stray_stamps_stay(tmp_path):
    rows = [dephy_row(row) for row in range(200)]
    rows[50] = dephy_row(50).replace('5050', '19050')
    damage = {
        0: dephy_row(0, temperature=-112),
        20: dephy_row(20, ankle=-20992),
        30: dephy_row(30, battery=4000),
        40: dephy_row(40, ankle=9),
        60: 'UNSUPPORTED APPLICATION TYPE',
        70: dephy_row(70).replace('-8192', '"-81\0'),
        80: dephy_row(80).partition(',')[2],
        90: DEPHY_HEADER,
    }
    sound = [line for row, line in enumerate(rows) if row not in damage]
    lines = [damage.get(row, line) for row, line in enumerate(rows)]
    streams, notes = read_with_notes(write(tmp_path / 'left.csv', [DEPHY_HEADER, *lines]))
    assert_same(streams, read_streams(write(tmp_path / 'left_2.csv', sound)))
    assert 19.05 in streams[0].columns['time_s']
    assert 'corrupt rows: 6' in notes


def test_a_log_with_the_battery_off_is_not_corrupt(tmp_path):
    lines = [dephy_row(row, battery=4000 if row < 50 else 37000) for row in range(100)]
    assert len(read_streams(write(tmp_path / 'left.csv', lines))[0]) >= 98


def test_an_encoder_that_passes_its_zero_stays_continuous(tmp_path):
    lines = [dephy_row(row, ankle=(16300 + 10 * row) % 16384) for row in range(40)]
    (stream,) = read_streams(write(tmp_path / 'left.csv', lines))
    assert np.diff(stream.columns['ankle_angle_rad']) == pytest.approx(20 * pi / 16384)


@pytest.mark.parametrize('rows', [[], ['UNSUPPORTED APPLICATION TYPE'] * 50])
def test_a_log_without_data_is_refused_before_its_side_is_asked(tmp_path, rows):
    with pytest.raises(InputError, match='no rows of data'):
        read_streams(write(tmp_path / 'Data.csv', [DEPHY_HEADER, *rows]))


def test_a_real_log_reads_the_same_gzipped_and_without_its_header(data, tmp_path):
    log = next((data / 'exoboot_dephy_raw').glob('left_data.csv*'))
    text = gzip.decompress(log.read_bytes()) if log.suffix == '.gz' else log.read_bytes()
    part = tmp_path / 'part_2'
    part.write_bytes(gzip.compress(text.partition(b'\n')[2], 1))
    streams, notes = read_with_notes(log)
    assert_same(read_streams(part, 'left'), streams)
    assert (len(streams[0]), notes) == (text.count(b'\n') - 1, '')
    standing = sensor_values(streams[0], 'shank')[1][:500, :3]
    assert np.linalg.norm(standing.mean(axis=0)) == pytest.approx(G, rel=0.03)


def test_exoboot_codes_mirrored_left_frame_becomes_right_handed(tmp_path):
    """Both boots lie in one attitude and turn alike, so they must read alike."""
    header = f'state_time,loop_time,{SCALED_IMU},ankle_angle,gait_phase,heel_fsr,toe_fsr'
    acc, gyr = np.array([0.1, 0.9, 0.3]), np.array([10.0, 20.0, 30.0])  # Forward, up, right.
    # The raw axes are backward, down, right on the right boot; forward, down, left on the left.
    logged = {
        'RIGHT': (*(acc * (-1, -1, 1) * (-1, -1, 1)), *(gyr * (-1, -1, 1) * (-1, -1, 1))),
        'LEFT': (*(acc * (1, -1, -1) * (1, -1, 1)), *(gyr * (1, -1, -1) * (-1, 1, -1))),
    }
    for side, imu in logged.items():
        cells = ','.join(map(str, imu))
        lines = [header, f'800,0,{cells},15,,True,0', f'800.005,0.006,{cells},15,0.5,False,1']
        (stream,) = read_streams(write(tmp_path / f'20210617_1200_walk_{side}.csv', lines))
        assert sensor_values(stream, 'shank')[1][0] == pytest.approx([*acc * G, *np.radians(gyr)])
        assert stream.columns['time_s'].tolist() == [0, 0.006]
        assert stream.columns['ankle_angle_rad'] == pytest.approx(radians(15))
        assert stream.columns['heel_switch'].tolist() == [1, 0]
        assert stream.columns['toe_switch'].tolist() == [0, 1]


def test_a_log_with_both_legs_in_a_row_gives_two_streams(tmp_path):
    names = ['state_time', *SCALED_IMU.split(','), 'ankle_angle']
    header = ','.join(f'{name}_{side}' for side in ('left', 'right') for name in names)
    lines = [f'{1 + at},0,1,0,0,0,90,30,{7 + at},0,1,0,0,0,-90,45' for at in (0, 0.5)]
    left, right = read_streams(write(tmp_path / 'Sub3_walk.csv', [header, *lines]))
    assert (left.columns['time_s'][0], right.columns['time_s'][0]) == (1, 7)
    assert right.columns['shank_gyr_z'] == pytest.approx(-pi / 2)
    assert left.columns['ankle_angle_rad'] == pytest.approx(pi / 6)


def test_the_same_log_for_one_leg_is_not_mirrored(tmp_path):
    lines = [f'pitime,state_time,{SCALED_IMU},winding_temp', '1.7e9,3,0,1,0.5,90,0,0,30']
    (stream,) = read_streams(write(tmp_path / 'Sub3_left.csv', lines))
    assert sensor_values(stream, 'shank')[1][0] == pytest.approx([0, G, G / 2, pi / 2, 0, 0])


def test_medranos_log_is_known_by_its_eighty_columns(tmp_path):
    table = np.zeros((30, 80))
    table[:, 0] = np.arange(30) / 100
    table[:, [3, 5, 22, 23]] = 1.0, 2.0, 30.0, -45.0
    np.savetxt(tmp_path / 'test.csv', table, delimiter=',')
    (stream,), notes = read_with_notes(tmp_path / 'test.csv')
    imu, measured = list(sensor_samples(stream))[:2]
    assert imu.acc_m_s2 + imu.gyr_rad_s == (0, 0, G, 0, 2, 0)
    assert (measured.shank_angle_rad, measured.foot_angle_rad) == pytest.approx((pi / 6, -pi / 4))
    assert 'assuming the right leg' in notes
