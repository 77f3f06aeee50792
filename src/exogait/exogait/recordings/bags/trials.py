"""The message that says whose walking follows it in a bag."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from exogait.recordings.bags.layout import Layout
from exogait.recordings.bags.topics import STRING
from exogait.recordings.bags.typestore import typestore
from exogait.recordings.columns import WEARER
from exogait_common.samples import SIDES


class Trial(NamedTuple):
    """`legs` holds, by side, `mass_kg` and `leg_length_m` where they are known.

    A leg's `absent` lists the channels that a planar IMU lacks, which its messages give as zero.
    """

    subject: str = ''
    trial: str = ''
    legs: Mapping[str, Mapping[str, Any]] = {}

    def encode(self) -> bytes:
        """Return the serialised std_msgs/String."""
        text = json.dumps(self._asdict(), ensure_ascii=False)
        return bytes(typestore().serialize_cdr(typestore().types[STRING](text), STRING))

    @classmethod
    def decode(cls, data: bytes) -> 'Trial | None':
        """Read a message; None if it is somebody else's use of the topic."""
        try:
            content = json.loads(Layout(STRING, data).strings['data'])
            legs = {
                side: {name: float(leg[name]) for name in WEARER if name in leg}
                | {'absent': list(map(str, leg.get('absent', ())))}
                for side, leg in content['legs'].items()
                if side in SIDES
            }
            return cls(str(content['subject']), str(content['trial']), legs)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
            return None
