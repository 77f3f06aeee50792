"""Which of a bag's topics feeds which role of which leg."""

from collections import Counter
from typing import NamedTuple

from exogait.recordings.bags.storage import Channel
from exogait.recordings.bags.topics import INPUT_ROLES, TOPICS
from exogait.recordings.columns import KNOWN, plain_name
from exogait_common.errors import InputError, unknown_name
from exogait_common.samples import SIDES

_MOST_LISTED = 30
_ROLE_OF_TOPIC = {topic.name: role for role, topic in TOPICS.items()}
_ROLE_OF_NAME = _ROLE_OF_TOPIC | {role: role for role in INPUT_ROLES}


class Route(NamedTuple):
    side: str  # Empty where the topic names no leg.
    role: str


class Router:
    """Our own topic names, overridden by `--map`. Pairs that name columns are kept apart."""

    def __init__(self, pairs: dict[str, str]) -> None:
        self.column_pairs = {}
        self._mapped: dict[Route, str] = {}
        for ours, yours in pairs.items():
            if route := _route(ours, _ROLE_OF_NAME):
                self._mapped[route] = '/' + yours.strip('/')
            elif plain_name(ours.replace('*', 'x')) in KNOWN:
                self.column_pairs[ours] = yours
            elif _route(yours, _ROLE_OF_NAME):
                raise InputError(f'--map takes our name first: {yours}={ours}')
            else:
                raise InputError(f'--map: {unknown_name("topic", ours, INPUT_ROLES)}')

    def routes(self, channel: Channel) -> list[Route]:
        """Return where a channel's messages go."""
        name = '/' + channel.topic.strip('/')
        routes = [route for route, topic in self._mapped.items() if topic == name]
        for route in routes:
            if channel.message_type != (wanted := TOPICS[route.role].message_type):
                raise InputError(f'{name} is {channel.message_type}; {route.role} takes {wanted}')
        own = _route(name, _ROLE_OF_TOPIC)
        if routes or not own or own in self._mapped or Route('', own.role) in self._mapped:
            return routes
        # At the root, this name is every robot's.
        foreign = own == Route('', 'joints')
        return [] if foreign or channel.message_type != TOPICS[own.role].message_type else [own]

    def check_found(self, counts: Counter[Channel]) -> None:
        """Refuse a mapping to a topic that has no messages."""
        topics = {'/' + channel.topic.strip('/') for channel in counts}
        for topic in self._mapped.values():
            if topic not in topics:
                raise InputError(f'the bag has no messages on {topic}; {describe(counts)}')


def describe(counts: Counter[Channel]) -> str:
    """List what a bag holds, likely sensors first."""
    if not counts:
        return 'it holds no messages'
    usable = {TOPICS[role].message_type for role in INPUT_ROLES}
    channels = sorted(counts, key=lambda channel: (channel.message_type not in usable, channel))
    listed = ', '.join(
        f'{channel.topic} ({channel.message_type.rpartition("/")[2]}, {counts[channel]})'
        for channel in channels[:_MOST_LISTED]
    )
    more = f' and {len(channels) - _MOST_LISTED} more' if len(channels) > _MOST_LISTED else ''
    return f'it holds {listed}{more}'


def _route(name: str, roles: dict[str, str]) -> Route | None:
    side, _, rest = name.strip('/').partition('/')
    if side not in SIDES:
        side, rest = '', name.strip('/')
    return Route(side, roles[rest]) if rest in roles else None
