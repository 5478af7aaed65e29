"""A batch's outcomes by position, as text in a temporary file, so that memory does not grow."""

import itertools
import json
import tempfile
import threading
import weakref
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from taildep._batch.files import naming
from taildep._batch.tasks import FAILURE, FIT, Outcome

# Smaller batches never touch the disk.
_BYTES_IN_MEMORY = 2**22
_NO_WARNINGS = b'"warnings": []'


class Store:
    def __init__(self, outcomes: Iterable[tuple[int, Outcome]] = ()) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._size = 0
        #: Where each text starts, negated for a failure. A newline comes first, so none is 0.
        self._offsets = array("q")
        self.fitted = self.failed = self.warned = 0
        self.add(outcomes)

    def add(self, outcomes: Iterable[tuple[int, Outcome]]) -> None:
        with self._lock:
            self._file.seek(self._size)
            for position, (kind, text) in outcomes:
                self._offsets.extend(itertools.repeat(0, position + 1 - len(self._offsets)))
                self._offsets[position] = (self._size + 1) * (1 if kind == FIT else -1)
                self.fitted += kind == FIT
                self.failed += kind != FIT
                self.warned += kind == FIT and _NO_WARNINGS not in text
                try:
                    self._size += self._file.write(b"\n" + text)
                except OSError:
                    with naming(Path(tempfile.gettempdir())):
                        raise

    def __len__(self) -> int:
        return self.fitted + self.failed

    def kind(self, position: int) -> str | None:
        offset = self._offsets[position] if position < len(self._offsets) else 0
        return None if offset == 0 else FIT if offset > 0 else FAILURE

    def positions(self, kind: str | None = None) -> Iterator[int]:
        """Those of one kind, or all that have an outcome."""
        kinds = (FIT, FAILURE) if kind is None else (kind,)
        return (j for j in range(len(self._offsets)) if self.kind(j) in kinds)

    def text(self, position: int) -> bytes:
        with self._lock:
            self._file.seek(abs(self._offsets[position]))
            return self._file.readline().rstrip()

    def parsed(self, position: int) -> Any:
        return json.loads(self.text(position))

    def __reduce__(self) -> tuple[Any, ...]:
        outcomes = [(j, (self.kind(j), self.text(j))) for j in self.positions()]
        return Store, (outcomes,)
