"""`exogait run`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from exogait.cli import options
from exogait_common.errors import InputError
from exogait_common.ros import require_ros
from exogait_common.terminal import note


def run(
    sources: Annotated[
        list[str] | None,
        typer.Option(
            '--source',
            metavar='sim|boot|device|topics|INPUT',
            help="The simulator (the default), real boots, a real --device, others' topics, or a "
            'recording. Repeat it for several files, each named as in left/shank=a.txt.',
        ),
    ] = None,
    estimator: options.EstimatorName = '',
    shadow: Annotated[
        str, typer.Option(metavar='NAME,...', help='Estimators that publish but drive no torque.')
    ] = '',
    composed: Annotated[
        bool, typer.Option('--composed', help="Run each leg's three stages in one process.")
    ] = False,
    duration: Annotated[
        float | None, typer.Option(metavar='S', help='Stop after this many seconds.')
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar='DIR', help='Record a bag in this new directory.')
    ] = None,
    side: options.Side = None,
    mass: options.Mass = None,
    leg_length: options.LegLength = None,
    calibration: options.CalibrationFile = None,
    settings: options.Settings = None,
    params: Annotated[Path | None, typer.Option(help='A ROS parameter file.')] = None,
    markers: Annotated[bool, typer.Option('--markers', help='Publish /markers for rviz.')] = False,
    boots: Annotated[Path | None, typer.Option(help='The file of boot profiles.')] = None,
    device: Annotated[
        str, typer.Option(metavar='NAME', help='For device and sim: cubemars, or module:Class.')
    ] = '',
    sensors: Annotated[
        str, typer.Option(help="The sensor streams, if not just the device's own.")
    ] = '',
    stages: Annotated[
        str, typer.Option(help='The stages that run on this computer.')
    ] = 'attitude,estimation,torque',
    peers: Annotated[
        str, typer.Option(metavar='HOST,...', help='Other computers that may join the graph.')
    ] = '',
    subject: Annotated[str, typer.Option(metavar='CODE', help="The participant's code.")] = '',
    protocol: Annotated[
        Path | None,
        typer.Option(help='Run this protocol, or resume it in the --record directory.'),
    ] = None,
    console: Annotated[
        str, typer.Option(metavar='[HOST:]PORT', help="Serve the operator's page.")
    ] = '',
    mappings: options.Mappings = None,
    segment: options.Segment = None,
    sample_rate_hz: options.SampleRate = None,
    trial: Annotated[str, typer.Option(help='The trial to play, if not the first.')] = '',
    rate: Annotated[float, typer.Option(help='Playback speed; 1 is real time.')] = 1.0,
    start: Annotated[float, typer.Option(metavar='S', help='Seconds to skip in playback.')] = 0.0,
    loop: Annotated[bool, typer.Option('--loop', help='Play again and again.')] = False,
) -> None:
    """Start the live graph, as the launch files do."""
    require_ros()
    # Its idle threads would spin through the start, and no step is large enough to share.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    from exogait.live.options import SIMULATOR, GraphOptions
    from exogait.live.run import run_graph
    from exogait.live.source_names import source_of_flags
    from exogait.study.graph import describe_study

    numbers = {'--duration': duration, '--mass': mass, '--leg-length': leg_length}
    for flag, value in (numbers | {'--sample-rate': sample_rate_hz}).items():
        if value is not None and not value > 0:
            raise InputError(f'{flag} must be above 0, not {value:g}')
    asked = GraphOptions(
        source=source_of_flags(sources or [SIMULATOR], note),
        estimator=estimator,
        shadow=shadow,
        composed=composed,
        duration=duration or 0.0,
        record=str(record or ''),
        side=(side or '').lower(),
        mass=mass or 0.0,
        leg_length=leg_length or 0.0,
        calibration=str(calibration or ''),
        params=str(params or ''),
        markers=markers,
        boots=str(boots or ''),
        device=device,
        sensors=sensors,
        stages=stages,
        peers=peers,
        subject=subject,
        protocol=str(protocol or ''),
        console=console,
        map='\n'.join(mappings or ()),
        segment=segment or '',
        sample_rate=sample_rate_hz or 0.0,
        trial=trial,
        rate=rate,
        start=start,
        loop=loop,
    )
    raise typer.Exit(run_graph(asked, options.parse_settings(settings), describe_study))
