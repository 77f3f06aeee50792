"""`exogait train NAME`: the module NAME here has `train(job: TrainingJob) -> None`."""

import importlib.util
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from exogait.evaluation.datasets import DATA_SETS, set_name_of
from exogait.recordings.folders import recordings_among
from exogait.recordings.parts import is_named, paths_of
from exogait.recordings.read import read_streams
from exogait.recordings.stream import Stream
from exogait_common import __version__
from exogait_common.errors import InputError, unknown_name
from exogait_common.parameters import Parameters

Options = TypeVar('Options', bound=Parameters)


def require_torch() -> None:
    if not importlib.util.find_spec('torch'):
        raise InputError("training a network needs PyTorch: pip install 'exogait[train]'")


@dataclass(frozen=True)
class TrainingJob:
    """What the user asked for. A trainer writes its model to `output` and prints its scores."""

    name: str
    inputs: Sequence[Path]
    output: Path
    seed: int = 0
    from_model: Path | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    mappings: Sequence[str] = ()
    side: str | None = None

    def options(self, kind: type[Options]) -> Options:
        """Read a trainer's own parameters, which `--set train.*` sets."""
        known = [each.name for each in kind.declarations('train')]
        for key in self.settings:
            if key not in known:
                raise unknown_name('parameter', key, known)
        return kind().updated(self.settings, 'train')

    def _recordings(self) -> list[tuple[str, list[Path]]]:
        return [(set_name_of(paths_of(each)[0]), each) for each in recordings_among(self.inputs)]

    def streams(self) -> Iterator[tuple[str, Stream]]:
        """Yield every stream of the inputs, with the name of its data set."""
        if not self.inputs:
            raise InputError(f'training {self.name} needs at least one recording')
        for set_name, files in self._recordings():
            for stream in read_streams(files, self.side, self.mappings):
                yield set_name, stream

    def provenance(self) -> dict[str, Any]:
        """Say what the model saw, whose it is, and how to make it again."""
        sets = dict(self._recordings())
        # Inputs go by their last name, since a model file gets passed around.
        words = ['exogait', 'train', self.name, *map(_last_name, self.inputs)]
        words += ['-o', self.output.name, '--seed', str(self.seed)]
        words += ['--from', self.from_model.name] if self.from_model else []
        for key, value in self.settings.items():
            words += ['--set', f'{key}={value}']
        return {
            'command': shlex.join(words),
            'exogait_version': __version__,
            'data': {
                name: f'{known.credit}; {known.licence}'
                if (known := DATA_SETS.get(name))
                else "the user's own"
                for name in sets
            },
        }


def _last_name(path: Path) -> str:
    place = str(path).partition('=')[0] + '=' if is_named(path) else ''
    return place + paths_of(path)[0].name
