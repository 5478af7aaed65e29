"""A batch as rows: one for each fit or failure, under the union of the fits' parameters."""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from taildep._batch.store import Store
from taildep._batch.tasks import FIT

#: The columns that follow the parameters, with their pandas types.
DETAILS = {
    "criterion": "float64",
    "k": "Int64",
    "n": "Int64",
    "n_omitted": "Int64",
    "converged": "boolean",
    "columns": "string",
    "tail": "string",
    "warnings": "string",
    "failure": "string",
}
_ROWS_AT_ONCE = 2000


class ResultTable:
    def __init__(self, names: Sequence[Hashable], levels: Sequence[str], store: Store) -> None:
        self._names, self._store, self.levels = names, store, list(levels)
        fits = map(store.parsed, store.positions(FIT))
        self._parameters = list(dict.fromkeys(name for fit in fits for name in fit["param_names"]))
        #: Every column but the names.
        self.types = dict.fromkeys(self._headings(), "float64") | DETAILS

    def _headings(self) -> Iterator[str]:
        taken = {*self.levels, *DETAILS}
        for heading in (*self._parameters, *(f"{name}_stderr" for name in self._parameters)):
            # A plugin may well call a parameter k or n.
            while heading in taken:
                heading = f"param_{heading}"
            taken.add(heading)
            yield heading

    def labels(self) -> Iterator[Sequence[Any]]:
        """Each row's name, with a part for each level."""
        names: Iterator[Any] = (self._names[j] for j in self._store.positions())
        return names if len(self.levels) > 1 else ((name,) for name in names)

    def rows(self) -> Iterator[list[Any]]:
        for position in self._store.positions():
            found = self._store.parsed(position)
            if self._store.kind(position) != FIT:
                yield [None] * (len(self.types) - 1) + [found]
                continue
            row: list[Any] = []
            for field in ("params", "stderr"):
                row += map(
                    dict(zip(found["param_names"], found[field], strict=True)).get, self._parameters
                )
            row += [found[field] for field in ("criterion", "k", "n", "n_omitted", "converged")]
            tails = found["tail"][:1] if len(set(found["tail"])) == 1 else found["tail"]
            codes = dict.fromkeys(warning["code"] for warning in found["warnings"])
            yield [*row, ", ".join(found["columns"]), ", ".join(tails), ", ".join(codes), None]

    def indexes(self) -> list[Any]:
        """A pandas index for each level."""
        import pandas as pd

        return [
            pd.Index([label[j] for label in self.labels()], name=level, tupleize_cols=False)
            for j, level in enumerate(self.levels)
        ]

    def frames(self) -> Iterator[Any]:
        """The rows in pieces, without their names. There is always a first piece."""
        import pandas as pd

        rows = self.rows()
        for _ in range(0, max(len(self._store), 1), _ROWS_AT_ONCE):
            piece = list(itertools.islice(rows, _ROWS_AT_ONCE))
            yield pd.DataFrame(piece, columns=list(self.types), dtype=object).astype(self.types)

    def frame(self) -> Any:
        import pandas as pd

        indexes = self.indexes()
        index = indexes[0] if len(indexes) == 1 else pd.MultiIndex.from_arrays(indexes)
        return pd.concat(self.frames()).set_axis(index)
