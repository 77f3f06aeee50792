"""The public data sets that our models and figures come from, and their credit."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exogait.recordings.read import read_streams
from exogait.recordings.stream import Stream
from exogait_common.errors import InputError
from exogait_common.samples import NS_PER_S


class DataSet(NamedTuple):
    credit: str
    licence: str
    may_fit: bool = True


_FUKUCHI = DataSet('Fukuchi CA, Fukuchi RK, Duarte M (2018), PeerJ 6:e4640', 'CC BY 4.0')

DATA_SETS = {
    'agora_foot_fsr': DataSet(
        'Sanchez Manchola MD, Pinto Bernal MJ, Munera M, Cifuentes CA (2019), Sensors 19(13):2988',
        '"BSD", with no text',
        may_fit=False,
    ),
    'bliss_shank': DataSet(
        'Ahmed S, Mohanna M, Martinez Hernandez U, Awad M, Mansour A (2025), BLISS, '
        'doi:10.15125/BATH-01425',
        'CC BY 4.0',
    ),
    'broad': DataSet('Laidig D, Caruso M, Cereatti A, Seel T (2021), Data 6(7):72', 'CC BY 4.0'),
    'camargo2021_ramp_means': DataSet(
        'Camargo J, Ramanathan A, Flanagan W, Young A (2021), J Biomech 119:110320; '
        'averaged by htlin222/walk-cycle-animation',
        'CC BY 4.0',
    ),
    'exoboot_dephy_raw': DataSet('Xiangyu Peng, in MaxM-1/Exoboot_dev_hub', 'MIT'),
    'fukuchi2018_ankle_means': _FUKUCHI,
    'fukuchi2018_comfortable_means': _FUKUCHI,
    'fukuchi2018_treadmill_slow': _FUKUCHI,
    'gaitmap_feet': DataSet('Kuederle A and the MaD Lab, FAU Erlangen, gaitmap', 'MIT'),
    'moore2015_treadmill': DataSet(
        'Moore JK, Hnat SK, van den Bogert AJ (2015), PeerJ 3:e918; '
        'processed by Human Movement Sciences, Vrije Universiteit Amsterdam',
        'CC0 and MIT',
    ),
    'posh2025_imu': DataSet('Posh RR, Li S, Wensing PM, ICRA 2025', 'MIT'),
    'schreiber2019_overground': DataSet(
        'Schreiber C, Moissenet F (2019), Sci Data 6:111', 'CC BY 4.0'
    ),
    'stroke_shank_foot': DataSet(
        'Ensink CJ, Hofstad C, Theunissen T, Keijsers NLW (2024), Sensors 24(2):710', 'MIT'
    ),
    'tripod_treadmill': DataSet('Trautmann J, Zhou L et al. (2021), Data 6(9):95', 'MIT'),
    'vielemeyer2025_ramp': DataSet(
        'Vielemeyer et al., Sci Data, doi:10.1038/s41597-025-06535-y; '
        'data by Schreff, Vielemeyer, Mueller and Tronicke',
        'CC BY 4.0',
    ),
    'voisard_feet': DataSet(
        'Voisard C et al., A Reference Data Set for the Study of Healthy Subject Gait with '
        'Inertial Measurements Units, IPOL',
        'AGPL-3.0',
        may_fit=False,
    ),
}

_NOT_RECORDINGS = ('subjects.csv', 'trials.csv', 'scores.csv', '_CONFIG.csv')
_RECORDING_SUFFIXES = ('.parquet', '.csv', '.gz')


def data_root(given: Path | None = None) -> Path:
    """Find the public sets: where the user says, else beside this folder or the checkout."""
    nearby = Path('../shared/data')
    candidates = [nearby, *(folder / nearby for folder in Path(__file__).parents[3:4])]
    return given or next((each for each in candidates if each.is_dir()), nearby)


def recordings_in(path: Path) -> list[Path]:
    """List the recordings in a folder of them. A file or a bag is its own list."""
    if not path.is_dir() or (path / 'metadata.yaml').exists():
        return [path]
    files = [
        file
        for file in sorted(path.iterdir())
        if file.suffix in _RECORDING_SUFFIXES and not file.name.endswith(_NOT_RECORDINGS)
    ]
    return files or [path]


def set_name_of(recording: Path) -> str:
    """Name the set that a recording belongs to: its folder."""
    return recording.resolve().parent.name


def require_set(root: Path, name: str) -> Path:
    """Return the folder of the set `name`."""
    if not (root / name).is_dir():
        raise InputError(f'the data set {name} is not in {root}; --data names its parent folder')
    return root / name


def read_set(root: Path, name: str) -> list[Stream]:
    files = recordings_in(require_set(root, name))
    return [stream for file in files for stream in read_streams(file)]


def looped_stride(stream: Stream, duration_s: float) -> Stream:
    """Repeat the first whole stride of a stream of angles and positions, closing its seam.

    Many motion-capture trials hold one stride, too little for an estimator to settle. A loop has
    that person's pattern but none of their stride-to-stride variation: say so beside any score.
    """
    phase = stream.columns['true_phase']
    rows = np.flatnonzero(np.isfinite(phase))
    breaks = np.flatnonzero((np.diff(rows) > 1) | (np.diff(phase[rows]) < 0))
    stride = stream.rows(rows[: breaks[0] + 1] if len(breaks) else rows)
    count = len(stride)
    step_ns = int(np.median(np.diff(stride.stamp_ns)))
    index = np.arange(round(duration_s * NS_PER_S / step_ns))
    within = index % count
    columns = {}
    for name, values in stride.columns.items():
        columns[name] = values[within]
        if name.endswith(('_angle_rad', '_x_m', '_y_m', '_z_m')):
            # How far the sample after the last would be from the first.
            seam = values[-1] - values[0] + 0.5 * (values[-1] - values[-2] + values[1] - values[0])
            travels = name.endswith('_x_m')
            columns[name] += seam * (index // count if travels else -(within / count - 0.5))
    columns['time_s'] = index * step_ns / NS_PER_S
    return replace(stride.rows(within), stamp_ns=index * step_ns, columns=columns)
