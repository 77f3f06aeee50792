"""`exogait compare`."""

from pathlib import Path
from typing import Annotated

import typer

from exogait.cli import options
from exogait_common.errors import InputError
from exogait_common.terminal import say

Report = Annotated[Path, typer.Option('--output', '-o', help='The HTML report to write.')]
Json = Annotated[Path | None, typer.Option('--json', help='Also write every score as JSON.')]
StridesCsv = Annotated[
    Path | None,
    typer.Option(
        '--strides',
        help='Also write a CSV row per stride and estimator. Its torque is recomputed; '
        '`exogait export` gives what was recorded.',
    ),
]
Estimators = Annotated[
    list[str] | None,
    typer.Option(
        '--estimator',
        help='Run only this (a name or module:Class) and time_based; may be repeated.',
    ),
]
EventsCsv = Annotated[
    Path | None, typer.Option('--events', help='A CSV of heel strikes and toe-offs to score by.')
]
EventsOffset = Annotated[
    float,
    typer.Option(
        '--events-offset', help="Seconds to add to bring the events to the input's clock."
    ),
]
Jobs = Annotated[
    int | None, typer.Option('--jobs', min=1, help='Processes to use; by default one a core.')
]


def compare(
    inputs: options.Inputs,
    output: Report,
    json: Json = None,
    strides: StridesCsv = None,
    estimators: Estimators = None,
    events: EventsCsv = None,
    events_offset_s: EventsOffset = 0.0,
    settings: options.Settings = None,
    side: options.Side = None,
    mass: options.Mass = None,
    leg_length: options.LegLength = None,
    calibration: options.CalibrationFile = None,
    mappings: options.Mappings = None,
    segment: options.Segment = None,
    sample_rate_hz: options.SampleRate = None,
    jobs: Jobs = None,
    force: options.Force = False,
) -> None:
    """Score every estimator that the sensors allow, and write one HTML report."""
    from exogait.evaluation.compare.running import Request, compare_recordings
    from exogait.evaluation.events_file import EventsFile
    from exogait.evaluation.report.outputs import open_outputs, print_summary
    from exogait.recordings.folders import recordings_in
    from exogait.recordings.mapping import with_hints
    from exogait.recordings.parts import is_named, paths_of
    from exogait_common.terminal import note
    from imu_attitude.calibration import load_calibration

    mappings = with_hints(mappings, segment, sample_rate_hz)
    if events_offset_s and not events:
        raise InputError('--events-offset needs --events')
    # A folder of recordings may also hold the events, and the strides of an earlier run.
    others = [path.resolve() for path in (events, strides) if path]
    parts = list(filter(is_named, inputs))
    recordings = [
        each
        for path in inputs
        if path not in parts
        for each in recordings_in(path, note)
        if each == path or each.resolve() not in others
    ]
    request = Request(
        recordings=recordings or ([] if parts else inputs),
        parts=parts,
        estimators=estimators or (),
        settings=options.parse_settings(settings),
        side=side,
        mappings=mappings,
        mass_kg=mass,
        leg_length_m=leg_length,
        calibration=load_calibration(calibration) if calibration else None,
        events=EventsFile(events, events_offset_s) if events else None,
        jobs=jobs,
    )
    read = [
        *request.recordings,
        *(paths_of(parts) if parts else ()),
        *filter(None, (events, calibration)),
    ]
    with open_outputs(output, json, strides, read, force) as write:
        comparison = compare_recordings(request)
        write(comparison)
    print_summary(comparison)
    say('wrote ' + ', '.join(str(path) for path in (output, json, strides) if path))
