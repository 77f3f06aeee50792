"""What every node shares. Each module here needs ROS 2; importing the package does not."""

import importlib.util

from exogait_common.errors import InputError


def require_ros() -> None:
    """Refuse a live command, in one line, where ROS 2 or our messages are absent."""
    if not importlib.util.find_spec('rclpy'):
        raise InputError(
            "this command needs ROS 2: source a Jazzy install, or run 'make demo' in a checkout"
            ' and use its .venv/bin/exogait; replay and compare work without it'
        )
    if not importlib.util.find_spec('exogait_msgs'):
        raise InputError(
            "exogait's messages are not built: run 'colcon build' in the checkout and source"
            ' install/setup.bash'
        )
