"""`exogait replay`."""

from collections import Counter

from exogait.cli import options
from gait_estimation.registry import DEFAULT_ESTIMATOR


def replay(
    recording: options.Input,
    output: options.Output,
    estimator: options.EstimatorName = DEFAULT_ESTIMATOR,
    settings: options.Settings = None,
    side: options.Side = None,
    mass: options.Mass = None,
    leg_length: options.LegLength = None,
    calibration: options.CalibrationFile = None,
    mappings: options.Mappings = None,
    force: options.Force = False,
) -> None:
    """Run the whole chain over a recording, without ROS."""
    from exogait.chain import check_settings
    from exogait.console import note, note_dropped, progress
    from exogait.legs import survey_legs
    from exogait.recordings.read import read_pieces
    from exogait.recordings.stream import Key
    from exogait.recordings.write import open_writer
    from exogait.replay import LegReplay
    from imu_attitude.calibration import load_calibration

    values = options.parse_settings(settings)
    check_settings(values, [estimator])
    given = load_calibration(calibration) if calibration else None
    # Notes wait until the end, so that a refusal is the only line.
    notes: dict[str, None] = {}
    dropped: Counter[str] = Counter()
    rows = valid_rows = 0
    with open_writer(output, force, replace_alike=True, inputs=[recording]) as writer:
        pieces = read_pieces(recording, side, mappings, notes.setdefault)
        legs = survey_legs(pieces, given, mass, leg_length, notes.setdefault)
        running: dict[Key, LegReplay] = {}
        with progress('Replaying', sum(leg.rows for leg in legs.values())) as advance:
            for piece in read_pieces(recording, side, mappings):
                if piece.key not in running:
                    running[piece.key] = LegReplay(legs[piece.key], estimator, values)
                for rows_read, results in running[piece.key].results(piece):
                    if len(results):
                        writer.write(results)
                    rows += len(results)
                    valid_rows += int(results.columns['valid'].sum())
                    advance(rows_read)
                if running[piece.key].finished:
                    dropped += running.pop(piece.key).chain.attitude.dropped
    for text in notes:
        note(text)
    note_dropped(dropped)
    print(f'wrote {output}: {rows:,} rows from {estimator}, {valid_rows / max(rows, 1):.0%} valid')
