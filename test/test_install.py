"""What is said to someone whose machine cannot run it, and what a rebuild clears."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BUILD = 'setup.py', '--dry-run', 'build'


def said(*command, cwd=ROOT, **environment):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode
    return done.stderr


@pytest.mark.parametrize(
    ('folder', 'command'),
    [
        ('.', ['scripts/setup.sh', 'python']),
        ('.', [sys.executable, '-m', 'exogait', 'run']),
        ('src/exogait_common', [sys.executable, *BUILD]),
    ],
)
def test_humble_is_refused_at_once(folder, command):
    assert 'humble is not supported' in said(*command, cwd=ROOT / folder, ROS_DISTRO='humble')


def test_a_build_by_a_python_without_our_libraries_names_the_cure():
    hidden = 'import sys, runpy; sys.modules["vqf"] = None; del sys.argv[0]'
    program = f'{hidden}; runpy.run_path("setup.py")'
    output = said(sys.executable, '-c', program, *BUILD, cwd=ROOT / 'src/exogait_common')
    assert "lacks vqf: run 'make setup'" in output


def test_a_rebuild_drops_the_kernels_compiled_from_older_code(tmp_path):
    shutil.copytree(ROOT / 'scripts', tmp_path / 'scripts')
    (tmp_path / '.venv/bin').mkdir(parents=True)
    # Only what follows colcon's build is of interest.
    (tmp_path / '.venv/bin/python').symlink_to(shutil.which('true'))
    for folder in (tmp_path / 'src', tmp_path / 'install'):
        folder.mkdir()
        for name in ('ekf.py', 'ekf.nbi', 'ekf.1.nbc'):
            (folder / name).touch()
    sourced = os.environ | {'ROS_DISTRO': 'jazzy', 'AMENT_PREFIX_PATH': str(tmp_path)}
    subprocess.run([tmp_path / 'scripts/setup.sh', 'workspace'], env=sourced, check=True)
    assert [each.name for each in tmp_path.glob('*/ekf.*')] == ['ekf.py'] * 2
