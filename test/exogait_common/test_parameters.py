from dataclasses import dataclass

import pytest

from exogait_common.errors import InputError
from exogait_common.parameters import Parameters, parameter


@dataclass(frozen=True)
class Belt(Parameters):
    slack_m: float = parameter(0.02, 'Slack, m', bounds=(0.0, 0.1))
    turns: int = parameter(2, 'Turns', bounds=(1, 5))
    taut: bool = parameter(False, 'Whether it is kept taut')
    make: str = parameter('steel', 'Material', choices=('steel', 'aramid'))


def test_text_is_read_as_the_declared_type_and_other_prefixes_are_left():
    settings = {'belt.slack_m': '5e-2', 'belt.turns': '3', 'belt.taut': 'True', 'other.x': 1}
    assert Belt().updated(settings, 'belt') == Belt(0.05, 3, True, 'steel')


@pytest.mark.parametrize(
    ('key', 'value', 'message'),
    [
        ('belt.slack', 0.01, "did you mean 'belt.slack_m'"),
        ('belt.slack_m', 0.2, 'belt.slack_m must be from 0 to 0.1, not 0.2'),
        ('belt.slack_m', 'nan', 'must be a number'),
        ('belt.slack_m', True, 'must be a number'),
        ('belt.turns', 2.5, 'must be a whole number'),
        ('belt.taut', 'maybe', 'must be true or false'),
        ('belt.make', 'steal', "did you mean 'steel'"),
    ],
)
def test_a_bad_setting_is_refused_by_name(key, value, message):
    with pytest.raises(InputError, match=message):
        Belt().updated({key: value}, 'belt')


def test_the_constructor_checks_too():
    with pytest.raises(InputError, match='turns'):
        Belt(turns=9)
