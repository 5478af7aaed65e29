"""Files that one run holds alone, and files that are replaced whole or not at all."""

import contextlib
import errno
import io
import os
import shutil
import sys
import uuid
import weakref
from collections.abc import Iterator
from pathlib import Path

_held: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        # Windows bars readers from a locked byte, so it is one far past the end.
        os.lseek(descriptor, 2**40, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _let_go() -> None:
        for file in list(_held):
            file.close()

    # The forked workers of a caller's executor would keep the lock after the run is killed.
    os.register_at_fork(after_in_child=_let_go)


def open_alone(path: Path) -> io.FileIO:
    """Open a file, new or not, to read and append. The lock ends with the file or the process."""
    if path.exists() and not path.is_file():
        raise OSError(errno.EINVAL, "a journal must be an ordinary file", str(path))
    while True:
        with contextlib.ExitStack() as on_failure:
            file = on_failure.enter_context(io.FileIO(path, "a+"))
            _held.add(file)
            try:
                _lock(file.fileno())
            except (BlockingIOError, PermissionError):
                raise OSError(errno.EBUSY, "another run holds this journal", str(path)) from None
            # The last holder may have replaced or removed the file between the two steps.
            if path.exists() and os.path.samestat(path.stat(), os.fstat(file.fileno())):
                on_failure.pop_all()
                return file


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if all goes well."""
    target = path.resolve()
    draft = target.with_name(f".taildep-{uuid.uuid4().hex[:12]}.tmp")
    try:
        with naming(path):
            draft.touch()
            if target.exists():
                shutil.copymode(target, draft)
            yield draft
            with draft.open("ab") as written:
                os.fsync(written.fileno())
            draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """The error of a full disk names no file by itself."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
