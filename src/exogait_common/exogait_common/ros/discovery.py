"""Keeping ROS on this computer, since anyone who can publish can command torque."""

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

_RANGE = 'ROS_AUTOMATIC_DISCOVERY_RANGE'
_PROFILES = 'FASTRTPS_DEFAULT_PROFILES_FILE'
_LOOPBACK_ONLY = str(Path(__file__).with_name('loopback.xml'))


def keep_discovery_local() -> None:
    """Shut out other computers, unless `ROS_STATIC_PEERS` names some. Call it before any node.

    Sourcing ROS selects the whole subnet unasked. LOCALHOST stops us from looking for others, but
    still admits one that names us, so Jazzy's Fast DDS is also held to the loopback interface.
    """
    if os.environ.get(_PROFILES) == _LOOPBACK_ONLY:
        del os.environ[_PROFILES]  # Inherited from a process of ours.
    can_hold = (
        not os.environ.get('ROS_STATIC_PEERS')
        and not os.environ.get(_PROFILES)
        and os.environ.get('ROS_DISTRO', 'jazzy') == 'jazzy'
        and get_rmw_implementation_identifier() == 'rmw_fastrtps_cpp'
        and os.path.isfile(_LOOPBACK_ONLY)
    )
    if can_hold:
        # Any other range would add a transport that listens on every interface.
        os.environ.update({_RANGE: 'SYSTEM_DEFAULT', _PROFILES: _LOOPBACK_ONLY})
    else:
        os.environ[_RANGE] = 'LOCALHOST'
