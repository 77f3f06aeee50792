import pytest

from exogait_common.errors import InputError
from exogait_common.yaml_files import check_keys, read_yaml

LAUGHS = 'a0: &a0 [x, x]\n' + ''.join(f'a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n' for n in range(40))


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'cp1252'])
def test_yaml_as_editors_save_it_is_read(tmp_path, encoding):
    text = '# Müller\r\nboot:\r\n\tgain:\N{NO-BREAK SPACE}1e-3\r\n\tname: é\r\n'
    (tmp_path / 'a.yaml').write_bytes(text.encode(encoding))
    assert read_yaml(tmp_path / 'a.yaml') == {'boot': {'gain': 0.001, 'name': 'é'}}


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('# nothing\n', 'is empty'),
        ('just words', 'key: value'),
        ('a: 1\nb: [\n', 'line 3'),
        ('a: 1\na: 2\n', "line 2: 'a' is given twice"),
        ('a: !!python/object/apply:os.getcwd []', 'python/object'),
        ('a: ' + '[' * 50, 'nested deeper'),
        (LAUGHS, 'limit of 2,000,000 values'),
        ('a: &a [*a]', 'contains itself'),
    ],
    ids=range(8),
)
def test_bad_yaml_is_refused_by_name(tmp_path, text, words):
    (tmp_path / 'a.yaml').write_text(text)
    with pytest.raises(InputError, match=words):
        read_yaml(tmp_path / 'a.yaml')


def test_keys_are_checked_with_a_suggestion():
    keys = {'required': ['side'], 'optional': ['mass_kg']}
    assert check_keys({'side': 'left'}, 'leg', **keys) == {'side': 'left'}
    with pytest.raises(InputError, match="leg: unknown key 'mas_kg'; did you mean 'mass_kg'"):
        check_keys({'side': 'left', 'mas_kg': 70}, 'leg', **keys)
    with pytest.raises(InputError, match='leg lacks side'):
        check_keys({}, 'leg', **keys)
