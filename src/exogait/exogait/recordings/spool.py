"""Holding pieces of streams on disk until all of an output's columns and streams are known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from exogait.recordings.stream import Key, Stream


@dataclass(frozen=True)
class _Entry:
    key: Key
    offset: int
    rows: int
    columns: dict[str, np.dtype]
    texts: dict[str, list[str]]  # Each column's distinct values; the file holds their numbers.


class Spool:
    """Pieces in the order in which they were added."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._entries: list[_Entry] = []
        self.keys: dict[Key, list[_Entry]] = {}
        self.columns: dict[str, np.dtype] = {}
        self.texts: dict[str, None] = {}

    def add(self, piece: Stream) -> None:
        """Keep a piece."""
        offset = self._file.seek(0, 2)
        columns = {name: np.asarray(values) for name, values in piece.columns.items()}
        arrays = [piece.stamp_ns.astype(np.int64), *columns.values()]
        texts = {}
        for name, values in piece.texts.items():
            cells = values.tolist()
            codes = {text: code for code, text in enumerate(dict.fromkeys(cells))}
            texts[name] = list(codes)
            arrays.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))
        for array in arrays:
            self._file.write(array.tobytes())
        kinds = {name: values.dtype for name, values in columns.items()}
        entry = _Entry(piece.key, offset, len(piece), kinds, texts)
        self._entries.append(entry)
        self.keys.setdefault(piece.key, []).append(entry)
        self.texts |= dict.fromkeys(texts)
        for name, kind in kinds.items():
            if len(piece) or name not in self.columns:
                self.columns[name] = kind

    def pieces(self, key: Key | None = None) -> Iterator[Stream]:
        """Yield the pieces of one stream, or of all."""
        return map(self._load, self.keys[key] if key else self._entries)

    def stamps(self, key: Key) -> np.ndarray:
        """Return all the stamps of one stream."""
        return np.concatenate([piece.stamp_ns for piece in self.pieces(key)])

    def _load(self, entry: _Entry) -> Stream:
        def next_array(kind: np.dtype | type) -> np.ndarray:
            return np.frombuffer(self._file.read(entry.rows * np.dtype(kind).itemsize), kind)

        self._file.seek(entry.offset)
        return Stream(
            *entry.key,
            stamp_ns=next_array(np.int64),
            columns={name: next_array(kind) for name, kind in entry.columns.items()},
            texts={
                name: np.array(distinct, object)[next_array(np.int32)]
                for name, distinct in entry.texts.items()
            },
        )
