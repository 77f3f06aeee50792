"""`exogait train`."""

import importlib
from pathlib import Path
from typing import Annotated

import typer

from exogait.cli.options import (
    INPUTS,
    Force,
    Mappings,
    SampleRate,
    Segment,
    Settings,
    Side,
    parse_settings,
)
from exogait_common.errors import InputError, unknown_name
from exogait_common.outputs import whole_output
from exogait_common.terminal import say

TRAINERS = ('auto', 'cnn', 'ekf', 'imm', 'locomotion', 'phase_portrait', 'torque', 'walker')
FINE_TUNABLE = ('auto', 'cnn')


def train(
    name: Annotated[str, typer.Argument(metavar='NAME', help=', '.join(TRAINERS))],
    output: Annotated[Path, typer.Option('--output', '-o', help='The model file to write.')],
    inputs: Annotated[list[Path] | None, INPUTS] = None,
    from_model: Annotated[
        Path | None, typer.Option('--from', help='A network to fine-tune.')
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help='Seeds all that is random.')] = 0,
    settings: Settings = None,
    side: Side = None,
    mappings: Mappings = None,
    segment: Segment = None,
    sample_rate_hz: SampleRate = None,
    force: Force = False,
) -> None:
    """Fit a model to recordings."""
    from exogait.recordings.mapping import with_hints
    from exogait.research.training import TrainingJob

    mappings = with_hints(mappings, segment, sample_rate_hz)
    if name not in TRAINERS:
        raise unknown_name('model', name, TRAINERS)
    if from_model and name not in FINE_TUNABLE:
        raise InputError(f'--from applies only to {" and ".join(FINE_TUNABLE)}')
    trainer = importlib.import_module(f'exogait.research.training.{name}')
    with whole_output(output, overwrite=force) as scratch:
        values = parse_settings(settings)
        trainer.train(
            TrainingJob(name, inputs or [], scratch, seed, from_model, values, mappings, side)
        )
    say(f'wrote {output}')
