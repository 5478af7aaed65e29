"""A progress bar, on a terminal only."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

from taildep._batch.store import Store


@contextlib.contextmanager
def progress_bar(store: Store, total: int, wanted: bool) -> Iterator[Callable[[], None]]:
    """Gives the function to call when the store has grown."""
    # rich's own test yields to FORCE_COLOR, which would put the bar in a job's log.
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(bar_width=None),
        progress.MofNCompleteColumn(),
        progress.TextColumn("{task.description}"),
        console=Console(file=sys.stderr),
        refresh_per_second=4,
        redirect_stdout=False,
        expand=True,
    )
    resumed, started = len(store), time.perf_counter()
    task = bar.add_task("starting", total=total, completed=resumed)

    def update() -> None:
        if len(store) == resumed:
            return
        # rich's own estimate is far too short while results arrive in a few large chunks.
        rate = (len(store) - resumed) / (time.perf_counter() - started)
        left = datetime.timedelta(seconds=round((total - len(store)) / rate))
        speed = f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"
        description = f"{store.failed} failed, {speed} fits/s, {left} left"
        bar.update(task, completed=len(store), description=description)

    with bar:
        yield update
