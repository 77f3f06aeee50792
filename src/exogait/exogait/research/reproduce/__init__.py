"""`exogait reproduce PAPER`: the module PAPER here has `reproduce(job) -> Iterator[Finding]`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from exogait.recordings.folders import recordings_among
from exogait.recordings.read import read_streams
from exogait.recordings.stream import Stream
from exogait.research.data_folder import read_set


class Finding(NamedTuple):
    """One figure of a paper beside ours. `note` says how the data differ, or why it has none."""

    experiment: str
    measure: str
    paper: str
    ours: str = 'not testable'
    note: str = ''


@dataclass(frozen=True)
class ReproductionJob:
    """`quick` asks for a small part of each experiment: seconds of work, and rough figures."""

    data_root: Path
    inputs: Sequence[Path] = ()
    quick: bool = False
    mappings: Sequence[str] = ()

    def streams(self, *set_names: str) -> list[Stream]:
        """Read the user's recordings if there are any, else these public sets."""
        if not self.inputs:
            return [stream for name in set_names for stream in read_set(self.data_root, name)]
        return [
            stream
            for files in recordings_among(self.inputs)
            for stream in read_streams(files, None, self.mappings)
        ]
