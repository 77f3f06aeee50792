"""A recording in memory: the columns of one subject, trial and side."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from exogait_common.arrays import Array, Columns


@dataclass(frozen=True)
class Stream:
    """Rows in file order, or a consecutive piece of them.

    `columns` are float arrays under the recording table's names, NaN where a row has no new
    sample, and always include `time_s` exactly as the file gave it. `stamp_ns` is the same time
    in integers. `texts` keeps the columns that are not numbers.
    """

    subject: str
    trial: str
    side: str
    stamp_ns: Array
    columns: Columns
    texts: Columns = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.stamp_ns)

    @property
    def key(self) -> tuple[str, str, str]:
        return self.subject, self.trial, self.side

    def has(self, *names: str) -> bool:
        """Tell whether each of these columns holds a value somewhere."""
        return all(
            name in self.columns and bool(np.isfinite(self.columns[name]).any()) for name in names
        )

    def rows(self, selection: slice | Array) -> Self:
        """Return the selected rows as a stream."""
        return replace(
            self,
            stamp_ns=self.stamp_ns[selection],
            columns={name: values[selection] for name, values in self.columns.items()},
            texts={name: values[selection] for name, values in self.texts.items()},
        )
