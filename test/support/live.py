"""Recordings to play, and a look at the bags and processes that a live graph makes."""

from collections import defaultdict
from dataclasses import replace

import pyarrow.parquet
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from exogait.recordings.bags.storage import Bag
from exogait.recordings.write import open_writer
from exogait_common.ros.codecs import GAIT_STATE
from exogait_common.samples import NS_PER_S
from imu_attitude.calibration import (
    Calibration,
    EncoderCalibration,
    ImuCalibration,
    LegCalibration,
    save_calibration,
)


def write_recording(path, streams):
    with open_writer(path) as writer:
        for stream in streams:
            writer.write(stream)
    return path


def write_apart(folder, stream):
    """Write the shank's acceleration and its rate to a file each, and return them named."""
    for kind in ('acc', 'gyr'):
        kept = ('time_s', f'shank_{kind}', *(['true_'] if kind == 'acc' else []))
        columns = {name: each for name, each in stream.columns.items() if name.startswith(kept)}
        write_recording(folder / f'{kind}.parquet', [replace(stream, columns=columns, texts={})])
    return [f'{stream.side}/shank={folder / kind}.parquet' for kind in ('acc', 'gyr')]


def write_body_axes(path, imus=('shank',)):
    """Write the true calibration of the simulated walker's default sensors."""
    leg = LegCalibration(dict.fromkeys(imus, ImuCalibration()), {'ankle': EncoderCalibration()})
    save_calibration(path, Calibration({('', '', side): leg for side in ('left', 'right')}))
    return path


def bag_messages(path):
    """Return the serialised messages of each topic."""
    messages = defaultdict(list)
    for channel, _, data in Bag(path).messages():
        messages[channel.topic].append(data)
    return dict(messages)


def texts(messages):
    return [deserialize_message(data, String).data for data in messages]


def gait_states(messages):
    return [GAIT_STATE.decode(data) for data in messages]


def replayed(path, side):
    """Return one leg's columns from the output of `exogait replay`."""
    table = pyarrow.parquet.read_table(path, filters=[('side', '=', side)])
    columns = {name: table[name].to_numpy() for name in table.column_names}
    return columns | {'stamp_ns': (columns['time_s'] * NS_PER_S).round().astype(int)}


def pid_of(process, name):
    """Find a program of `exogait run`. Linux keeps fifteen characters of a process's name."""
    return next((pid for pid, each in process.members().items() if each == name[:15]), None)
