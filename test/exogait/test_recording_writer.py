import numpy as np
import pytest

from exogait.recordings.read import read_streams
from exogait.recordings.write import open_writer
from exogait_common.errors import InputError
from support.recordings import assert_same, make_stream, save

RESULTS = make_stream([0, 0.01], phase=np.array([np.nan, 0.5]), valid=np.array([False, True]))


def test_a_csv_file_is_plain(tmp_path):
    assert save(tmp_path / 'out.csv', RESULTS).read_text().splitlines() == [
        'time_s,subject,trial,side,phase,valid',
        '0,s1,walk,left,,0',
        '0.01,s1,walk,left,0.5,1',
    ]


@pytest.mark.parametrize('name', ['out.csv', 'out.parquet', 'bag'])
def test_a_failure_leaves_nothing_behind(tmp_path, name):
    with pytest.raises(KeyboardInterrupt), open_writer(tmp_path / 'new' / name) as writer:
        writer.write(RESULTS)
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize('name', ['out.csv', 'out.parquet'])
def test_only_a_file_of_the_same_columns_is_replaced_unasked(tmp_path, name):
    path = save(tmp_path / name, RESULTS)
    before = path.read_bytes()
    fewer = make_stream([0], phase=np.zeros(1))
    for stream, alike in ((RESULTS, False), (make_stream(), True), (fewer, True)):
        with pytest.raises(InputError, match='--force'):
            save(path, stream, replace_alike=alike)
    assert path.read_bytes() == before
    assert len(read_streams(save(path, RESULTS.rows(slice(1)), replace_alike=True))[0]) == 1
    assert_same(read_streams(save(path, fewer, force=True)), [fewer])


def test_not_even_force_replaces_a_bag_or_an_input(tmp_path, refusal):
    with pytest.raises(InputError, match='not empty'):
        save(save(tmp_path / 'bag', RESULTS), RESULTS, force=True)
    path = save(tmp_path / 'walk.csv', RESULTS)
    (tmp_path / 'link.csv').symlink_to(path)
    assert 'is an input' in refusal('convert', path, '-o', tmp_path / 'link.csv', '--force')


def test_a_format_that_we_do_not_write_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'name a \.csv or \.parquet file'):
        save(tmp_path / 'out.xlsx', RESULTS)


def test_convert_turns_a_log_into_a_table(data, tmp_path, exogait, refusal):
    log = next((data / 'exoboot_dephy_raw').glob('left_data.csv*'))
    done = exogait('convert', log, '-o', tmp_path / 'walk.parquet')
    assert 'in 1 stream' in done.stdout
    assert_same(read_streams(tmp_path / 'walk.parquet'), read_streams(log), tolerance=0)
    assert 'no such file' in refusal('convert', tmp_path / 'absent', '-o', tmp_path / 'out.csv')
    assert not (tmp_path / 'out.csv').exists()
