"""Our bytes are held against rclpy's own serialiser, in both directions."""

from math import isnan, nan

import pytest
from exogait_msgs import msg
from geometry_msgs.msg import PointStamped
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, JointState

from exogait_common import samples
from exogait_common.ros import codecs

stamps = st.integers(-(10**18), 2 * 10**18)
numbers = st.floats(allow_nan=False)
vectors = st.tuples(numbers, numbers, numbers)
texts = st.text(st.characters(codec='utf-8', exclude_characters='\0'), max_size=12)


def through_rclpy(codec, sample, frame_id):
    """Return the message that rclpy reads, and our reading of what it writes in another frame."""
    message = deserialize_message(codec.encode(sample), codec.message_type)
    stamp = message.header.stamp
    assert stamp.sec * samples.NS_PER_S + stamp.nanosec == sample.stamp_ns
    message.header.frame_id = frame_id
    return message, codec.decode(serialize_message(message))


def xyz(vector):
    return vector.x, vector.y, vector.z


@pytest.mark.parametrize('name', ['LegKinematics', 'GaitState', 'TorqueCommand'])
@given(data=st.data(), frame_id=texts)
def test_flat_messages_keep_every_field(name, data, frame_id):
    message_type, sample_type = getattr(msg, name), getattr(samples, name)
    kinds = {'double': numbers, 'string': texts, 'boolean': st.booleans()}
    fields = list(message_type.get_fields_and_field_types().values())[1:]
    values = st.tuples(stamps, *[kinds.get(kind, st.integers(0, 255)) for kind in fields])
    sample = sample_type(*data.draw(values))
    message, back = through_rclpy(codecs.flat_codec(message_type, sample_type), sample, frame_id)
    assert tuple(getattr(message, field) for field in sample._fields[1:]) == sample[1:]
    assert back == sample


@given(stamps, vectors, vectors, st.sampled_from(samples.SIDES), texts)
def test_a_raw_imu_has_no_orientation(stamp_ns, acc, gyr, side, frame_id):
    sample = samples.ImuSample(stamp_ns, 'foot', acc, gyr)
    message, back = through_rclpy(codecs.imu_codec('foot', side), sample, frame_id)
    assert isinstance(message, Imu)
    assert (xyz(message.linear_acceleration), xyz(message.angular_velocity)) == (acc, gyr)
    assert message.orientation_covariance[0] == -1.0
    assert back == sample


def test_an_oriented_imu_has_its_quaternion_in_ros_order():
    reading = samples.ImuSample(5, 'foot', (1.0, 2.0, 3.0), (4.0, 5.0, 6.0))
    sample = codecs.OrientedImu(5, reading, (0.1, 0.2, 0.3, 0.9))
    message, back = through_rclpy(codecs.oriented_imu_codec('foot', 'left'), sample, 'x')
    assert (*xyz(message.orientation), message.orientation.w) == sample.orientation
    assert not message.orientation_covariance.any()
    assert back == sample


@given(stamps, st.tuples(*[st.none() | numbers] * 3), texts)
def test_joints_are_named_where_they_have_an_angle(stamp_ns, angles, frame_id):
    sample = samples.JointSample(stamp_ns, *[nan if angle is None else angle for angle in angles])
    message, back = through_rclpy(codecs.joints_codec('right'), sample, frame_id)
    named = zip(('right_ankle', 'right_knee', 'right_hip'), angles, strict=True)
    expected = {name: angle for name, angle in named if angle is not None}
    assert dict(zip(message.name, message.position, strict=True)) == expected
    assert repr(back) == repr(sample)


def test_joints_are_found_by_name_among_others():
    message = JointState(name=['elbow', 'right_ankle', 'left_ankle'], position=[1.0, 2.0, 3.0])
    sample = codecs.joints_codec('left').decode(serialize_message(message))
    assert sample.ankle_angle_rad == 3.0
    assert isnan(sample.knee_angle_rad)


@given(stamps, vectors, texts)
def test_the_centre_of_mass_is_a_point(stamp_ns, position, frame_id):
    sample = samples.ComSample(stamp_ns, position)
    message, back = through_rclpy(codecs.COM, sample, frame_id)
    assert isinstance(message, PointStamped)
    assert xyz(message.point) == position
    assert back == sample


def test_a_whole_number_in_a_float_field_keeps_its_value():
    data = codecs.TORQUE_COMMAND.encode(samples.TorqueCommand(1, 20))
    assert deserialize_message(data, msg.TorqueCommand).torque_nm == 20.0


@given(st.binary(max_size=400), st.sampled_from(['shank', 'joints', 'measured', 'com']))
def test_damaged_bytes_give_a_sample_or_a_decoding_error(tail, stream):
    _, codec = codecs.sensor_topic(stream, 'left')
    try:
        sample = codec.decode(b'\0\1\0\0' + bytes(8) + b'\1\0\0\0' + tail)
    except codecs.DECODING_ERRORS:
        return
    assert sample.stamp_ns == 0
