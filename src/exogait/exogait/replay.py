"""Runs the whole chain over a recording of any length, a piece at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from exogait.chain import Chain, ChainOutput
from exogait.legs import Leg
from exogait.offline import rows_with_stamps
from exogait.recordings.samples import sensor_samples
from exogait.recordings.stream import Stream, join_pieces
from exogait_common.arrays import to_columns
from exogait_common.samples import GaitState

GAIT_COLUMNS = (
    'phase',
    'phase_rate_hz',
    'stance',
    'stance_phase',
    'valid',
    'stride_length_m',
    'speed_m_s',
    'incline_rad',
    'phase_sd',
    'activity',
    'support',
)
_BLOCK_ROWS = 8192


class LegReplay:
    """Takes one stream's pieces in order, and gives a row of results for each accepted sample."""

    def __init__(self, leg: Leg, estimator: str, settings: Mapping[str, object]) -> None:
        self.chain = Chain(leg, estimator, settings)
        self._rows_left = leg.rows
        self._unanswered: list[Stream] = []

    @property
    def finished(self) -> bool:
        return self._rows_left <= 0

    def results(self, piece: Stream) -> Iterator[tuple[int, Stream]]:
        """Yield, block by block, how many rows were read and the results that they completed."""
        for start in range(0, len(piece), _BLOCK_ROWS):
            block = piece.rows(slice(start, start + _BLOCK_ROWS))
            outputs = []
            for sample in sensor_samples(block):
                outputs += self.chain.step(sample)
            self._rows_left -= len(block)
            if self.finished:
                outputs += self.chain.flush()
            yield len(block), self._table(block, outputs)

    def _table(self, block: Stream, outputs: list[ChainOutput]) -> Stream:
        """Give each output the `time_s` of its row, which may have come in an earlier block."""
        times = replace(block, columns={'time_s': block.columns['time_s']}, texts={})
        times = join_pieces([*self._unanswered, times])
        gait = to_columns([output.gait for output in outputs], GaitState)
        rows = rows_with_stamps(times.stamp_ns, gait['stamp_ns'].tolist())
        self._unanswered = [times.rows(slice(rows[-1] + 1 if len(rows) else 0, None))]
        answered = times.rows(rows)
        columns = answered.columns | {name: gait[name] for name in GAIT_COLUMNS}
        columns['torque_nm'] = np.array([output.torque.torque_nm for output in outputs])
        return replace(answered, columns=columns)
