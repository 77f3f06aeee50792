from pathlib import Path

import numpy as np

from exogait.accuracy.trials import first_strides
from exogait.bench import offline


def test_the_accuracy_page_is_what_its_command_writes(data, exogait, tmp_path):
    exogait('accuracy', 'fukuchi2018_treadmill_slow', '--data', data, '-o', tmp_path / 'page.md')
    page = (tmp_path / 'page.md').read_text()
    rows = {line.split('|')[1].strip(): line for line in page.splitlines() if line[:3] == '| `'}
    assert {'`auto`', '`ekf` †', '`imm`', '`time_based`'} <= set(rows)
    assert rows['`time_based`'] in (Path(__file__).parents[2] / 'docs/accuracy.md').read_text()


def test_an_absent_set_is_named(refusal, tmp_path):
    line = refusal('accuracy', '--data', tmp_path, '-o', tmp_path / 'page.md')
    assert 'exoboot_dephy_raw is not in' in line


def test_first_strides_are_counted_by_the_reference():
    phase = np.r_[np.full(7, np.nan), np.arange(80) % 10 / 10]
    assert np.flatnonzero(first_strides(phase)).tolist() == list(range(7, 57))


def test_the_step_benchmark_times_every_estimator_and_filterpy(monkeypatch):
    monkeypatch.setattr(offline, 'REPEATS', 1)
    monkeypatch.setattr(offline, '_MINUTE', (offline.Stretch(2.0), offline.Stretch(8.0, 1.1)))
    rows = list(offline.steps())
    assert len(rows) == len(offline.BUILT_IN) + 1
    assert all(float(figure.split()[0]) > 0 for _, figure, _ in rows)
