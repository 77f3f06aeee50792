"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from exogait_common.errors import InputError

Input = Annotated[
    list[Path],
    typer.Argument(
        metavar='INPUT...',
        help="A table, a maker's export, a bag or an ExoBoot log. Several files are one "
        'recording; name each as in left/shank=a.txt.',
    ),
]
INPUTS = typer.Argument(
    metavar='INPUT...',
    help='Recordings, or folders of them. Those named as in left/shank=a.txt are joined.',
)
Inputs = Annotated[list[Path], INPUTS]
Output = Annotated[
    Path, typer.Option('--output', '-o', help='A .csv or .parquet file, or a directory for a bag.')
]
Force = Annotated[bool, typer.Option('--force', help='Replace the output file if it exists.')]
EstimatorName = Annotated[
    str,
    typer.Option(
        '--estimator',
        help='auto, ekf, ukf, enkf, imm, phase_portrait, cnn, time_based, or module:Class.',
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option('--set', metavar='KEY=VALUE', help='Set a parameter; may be repeated.'),
]
Side = Annotated[
    str | None,
    typer.Option(
        '--side', help='left or right: picks that leg, or names it if the input does not.'
    ),
]
Mass = Annotated[float | None, typer.Option('--mass', help="The wearer's mass in kg.")]
LegLength = Annotated[
    float | None, typer.Option('--leg-length', help="The wearer's leg length in m, hip to floor.")
]
CalibrationFile = Annotated[
    Path | None, typer.Option('--calibration', help='A file written by `exogait calibrate`.')
]
Mappings = Annotated[
    list[str] | None,
    typer.Option(
        '--map',
        metavar='OURS=YOURS|FILE',
        help='Name a column or topic of yours, or a YAML file of such pairs; may be repeated.',
    ),
]
Segment = Annotated[
    str | None,
    typer.Option(
        '--segment', help="Where a file's one IMU was worn: shank (assumed), foot, thigh or trunk."
    ),
]
SampleRate = Annotated[
    float | None, typer.Option('--sample-rate', metavar='HZ', help='For a file with no times.')
]
DataRoot = Annotated[
    Path | None,
    typer.Option(
        '--data', help='The folder of public data sets.  [default: $EXOGAIT_DATA, else ./data]'
    ),
]


def parse_settings(pairs: list[str] | None, taker: str = '--set') -> dict[str, str]:
    """Read the values of `--set`."""
    settings = {}
    for pair in pairs or ():
        key, equals, value = pair.partition('=')
        if not equals or not key.strip():
            raise InputError(f'{taker} takes KEY=VALUE, not {pair!r}')
        settings[key.strip()] = value.strip()
    return settings
