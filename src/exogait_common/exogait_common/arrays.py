"""Array types, and the step from a run of samples to columns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Columns = dict[str, Array]


def to_columns(samples: Sequence[NamedTuple], kind: type[NamedTuple]) -> Columns:
    """Turn samples of one flat type into an array per field."""
    fields = zip(*samples, strict=True) if samples else ([] for _ in kind._fields)
    return {
        name: _column(values, each)
        for (name, each), values in zip(kind.__annotations__.items(), fields, strict=True)
    }


def _column(values: Sequence[Any], kind: object) -> Array:
    if kind in (float, str):  # Twice as quick as letting numpy find the type.
        return np.fromiter(values, object if kind is str else float, len(values))
    return np.array(values)
